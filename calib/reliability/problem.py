"""The problem file."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import Field

from calib.core.errors import InputError
from calib.core.schema import FORMAT, Schema, check_format, place_of, read_toml, validate
from calib.expressions import Expression, Implicit, System, is_name, parse
from calib.reliability.limit_state import LimitState
from calib.reliability.variables import VariableSpec, check_count

ProblemLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

OUTPUT = "limit state"  # no name in a file can clash with it


class ImplicitSpec(Schema):
    solve: str
    between: list[str | float] = Field(min_length=2, max_length=2)


class ProblemFile(Schema):
    limit_state: str
    variables: dict[str, VariableSpec]
    constants: dict[str, float] = {}
    equations: dict[str, str | ImplicitSpec] = {}
    correlation: dict[str, dict[str, float]] = {}


def load_problem(problem: ProblemLike) -> LimitState:
    """From a problem file, or a dictionary with the same keys."""
    source: Path | str
    if isinstance(problem, Mapping):
        source, content = "problem", dict(problem)
        check_format(content.pop("format", FORMAT), source)
    elif isinstance(problem, str | os.PathLike):
        source = Path(problem).expanduser()
        content = read_toml(source)
    else:
        raise InputError(f"problem: give a file name or a dictionary, not a {type(problem).__name__}.")
    place = partial(place_of, source)
    pairs = content.get("correlation", {})
    if not (isinstance(pairs, dict) and all(isinstance(entry, dict) for entry in pairs.values())):
        raise InputError(f"{place('correlation')}: under [correlation], write each pair as R.S = 0.5.")
    if isinstance(content.get("variables"), dict):
        check_count(content["variables"], place("variables"))
    file = validate(ProblemFile, content, source)
    seen: dict[str, str] = {}
    for table in ("variables", "constants", "equations"):
        for name in getattr(file, table):
            if not is_name(name):
                cause = "it is a function or keyword, or holds more than letters, digits and _"
                raise InputError(f"{place(table, name)}: {name!r} cannot be a name: {cause}.")
            if seen.setdefault(name, table) != table:
                raise InputError(f"{place(table, name)}: {name!r} is already in [{seen[name]}]. Rename one.")
    equations = {name: _parse(entry, place("equations", name)) for name, entry in file.equations.items()}
    equations[OUTPUT] = formula = parse(file.limit_state, place("limit_state"))
    if formula.is_condition:
        raise InputError(f'{formula.place}: write a margin that is negative at failure, such as "R - S".')
    system = System(equations, known=[*file.variables, *file.constants])
    variables = {name: spec.variable() for name, spec in file.variables.items()}
    if not any(name in variables and variables[name].sd > 0 for name in system.needs(OUTPUT)):
        raise InputError(f"{formula.place}: nothing in it is random. Use a variable whose sd is above 0.")
    correlation = {(a, b): rho for a, entry in file.correlation.items() for b, rho in entry.items()}
    try:
        return LimitState(system, OUTPUT, variables, file.constants, correlation)
    except InputError as error:
        raise InputError(f"{source}, {error}") from None


def _parse(entry: str | ImplicitSpec, place: str) -> Expression | Implicit:
    if isinstance(entry, str):
        return parse(entry, place)
    return Implicit(parse(entry.solve, place), *(parse(str(bound), place) for bound in entry.between))
