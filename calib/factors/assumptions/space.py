"""Design space files: the nominal values of the members that the factors are meant for."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError, listing
from calib.core.files import bundled, locate
from calib.core.schema import place_of, read_toml, validate
from calib.core.wording import option
from calib.expressions import parse
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.grid import Grid
from calib.factors.assumptions.scatter import inputs_of, make_designs
from calib.factors.assumptions.statistics import Statistics
from calib.models import DESIGN, Cases, Model, over_rows, prepare, subgroup_labels
from calib.models.cases import NOT_COVERED
from calib.models.inputs import match_columns
from calib.specimens import FIELDS, load_data

MOST_CASES = 2_000_000  # rows times load situations

UNUSED_KEY = Kind("space-unused", "matters", "A key of the design space reaches no input.", "space")
DEFAULTED = Kind("space-default", "note", "The design space leaves an input to the model's default.", "space")
LEFT_OUT = Kind("space-left-out", "matters", "The model cannot take some designs of the space.", "space")


class SpaceFile(Grid):
    where: str | None = None
    cov: dict[str, Annotated[float, Field(ge=0)]] = {}
    bias: dict[str, Annotated[float, Field(gt=0)]] = {}  # mean / nominal


def find_space(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "spaces"), "design space", base)


def check_size(rows: int, situations: int, place: object) -> None:
    if rows * situations > MOST_CASES:
        under = f" under {situations:,} load situations" if situations > 1 else ""
        raise InputError(
            f"{place}: {rows:,} rows{under} make {rows * situations:,} cases, but the limit is "
            f"{MOST_CASES:,}. Use fewer load situations, or a smaller design space ({option('space')})."
        )


def load_space(
    name: str,
    model: Model,
    statistics: Statistics,
    cov: Mapping[str, float],
    situations: int = 1,
    by: str = "",
) -> tuple[Designs, list[Caution]]:
    """The designs of a design space file, in the model's units. `cov` overrides the file's own."""
    path = find_space(name)
    file, frame, cases = _rows(model, path, situations, repr(read_toml(path)), option("where"))
    statistics = statistics.changed(model, {**file.cov, **cov}, file.bias, str(path))
    designs = make_designs(cases, statistics, cases.data.column("space_weight"))
    cautions = [*cases.cautions, *_defaults_taken(designs)]
    if cases.n < len(frame) and not NOT_COVERED.among(cases.cautions):
        reasons = listing([f"{count} × {reason}" for reason, count in cases.data.exclusion_counts.items()])
        cautions.append(LEFT_OUT(f"{len(frame) - cases.n} of {len(frame)} designs are left out: {reasons}."))
    if not path.is_relative_to(bundled("data")):  # those are written for many models
        cautions += _unused_keys(file, frame, designs, by)
    return designs, [caution.about(f"In the {designs.name}") for caution in cautions]


@lru_cache(maxsize=2)
def _rows(model: Model, path: Path, situations: int, *_key: str) -> tuple[SpaceFile, pd.DataFrame, Cases]:
    """Kept, for groups that share a space. The key is the file's content and the wording of messages."""
    file = validate(SpaceFile, read_toml(path), path)
    frame, weights = file.table(str(path))
    if file.where:
        frame = _meeting(frame, file.where, model, place_of(path, "where"))
    check_size(len(frame), situations, path)
    frame = frame.assign(id=[f"design {i + 1}" for i in frame.index], space_weight=weights[frame.index])
    cases = _bound(model, frame, str(path))
    try:
        cases.predict()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    cases = replace(cases, data=replace(cases.data, name=f"design space {path.stem}"))
    return file, frame, cases


def _is_given(cases: Cases, name: str) -> bool:
    return name in match_columns(cases.model, cases.data, observed=False)


def _deciding(cases: Cases) -> list[str]:
    """The inputs whose values decide the resistance: its own, and the sources of the defaults taken."""
    model = cases.model
    found = [name for name in model.system.needs(model.output, DESIGN) if name in model.inputs]
    for name in found:
        if name in model.defaults and not _is_given(cases, name):
            found += [source for source in model.defaults[name].names if source not in found]
    return found


def _defaults_taken(designs: Designs) -> Iterator[Caution]:
    cases, taken = designs.cases, []
    for name in _deciding(cases):
        if name in cases.model.defaults and not _is_given(cases, name):
            default = cases.model.defaults[name]
            value = (
                default.text
                if default.names
                else f"{default.text.removesuffix('.0')} {cases.model.units[name]}"
            )
            long = len(value) > 40
            taken.append(f"{name} from {', '.join(default.names)}" if long else f"{name} = {value.strip()}")
    if taken:
        yield DEFAULTED(f"the model's defaults are taken for what it does not give: {'; '.join(taken)}.")


def _unused_keys(file: SpaceFile, frame: pd.DataFrame, designs: Designs, by: str) -> Iterator[Caution]:
    """A key is used if it decides the resistance, a key that does, or which designs go where."""
    deciding, keys = _deciding(designs.cases), [*file.grid, *file.derived]
    sample = frame.iloc[:: 1 + len(frame) // 50]
    used = list(parse(file.where).names) if file.where else []
    used += [name for name in keys if name in deciding or name in re.findall(r"\w+", by)]
    for pending in [None, *reversed(keys)]:
        if pending and pending not in used and _moves(pending, sample, designs.cases, deciding):
            used.append(pending)
        for name in used:
            if name in file.derived:
                used += [source for source in parse(file.derived[name]).names if source not in used]
    if unused := [name for name in keys if name not in used]:
        yield UNUSED_KEY(
            f"{', '.join(unused)} {'does' if len(unused) == 1 else 'do'} not reach the resistance of "
            f"{designs.model.name}, which takes {', '.join(deciding)}."
        )


def _moves(name: str, frame: pd.DataFrame, cases: Cases, deciding: list[str]) -> bool:
    """Whether a column is read under another name, as Fy is for fy and a cube strength for fc."""
    is_number = frame[name].dtype.kind == "f"
    if not is_number and name in FIELDS[cases.data.field].leading:  # it says what the members are
        return True
    other = frame.assign(**{name: 1.001 * frame[name] + 1e-9}) if is_number else frame.drop(columns=name)
    try:
        before, after = (_bound(cases.model, table, "").inputs for table in (frame, other))
    except InputError:
        return True
    return not all(np.array_equal(before[one], after[one]) for one in deciding)


def _meeting(frame: pd.DataFrame, condition: str, model: Model, place: str) -> pd.DataFrame:
    """The designs that meet a condition, which like the rest of the file is in the model's units.

    A condition on the grid alone is applied before the model sees the rows, so it can drop impossible ones.
    """
    if set(parse(condition, place).names) <= set(frame):
        return frame[over_rows(load_data(frame, field="other"), condition, place) == 1]
    cases = _bound(model, frame.assign(grid_row=frame.index), place)
    met = over_rows(cases, condition, place, side="observed") == 1
    return frame.loc[cases.data.column("grid_row")[met].astype(int)]


def _bound(model: Model, frame: pd.DataFrame, place: str) -> Cases:
    units = {name: entry.unit for name, entry in model.inputs.items() if name in frame and entry.unit}
    try:
        return prepare(model, frame, observed=False, units=units)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def subgroups_of(designs: Designs, by: str, tests: Cases) -> np.ndarray:
    """Each design's subgroup. Tests are grouped by their measured values, so designs by their means."""
    cases, frame = designs.cases, designs.cases.data.frame
    means = {name: designs.constants[name] for name in cases.inputs}
    dependent = [name for name in means if name in designs.system.equations]
    means |= zip(dependent, designs.system.program(dependent)(designs.constants), strict=True)
    statistics, used = designs.statistics, inputs_of(designs, designs.model.output, DESIGN)
    for name in (name for name in statistics.entries if name not in used):
        means[name] = means[name] * statistics.bias(name)
    # Other measures of a quantity, whether the model has them or not, share the bias of the one in use.
    family = {leader: leader for leader in statistics.leaders.values()} | dict(statistics.leaders)
    with np.errstate(all="ignore"):
        biases = {name: means[name] / cases.inputs[name] for name in used if name in family}
    shared = {family[name]: bias for name, bias in biases.items() if np.isfinite(bias).all()}
    biases = {
        name: shared[leader] for name, leader in family.items() if leader in shared and name not in used
    }
    means |= {name: cases.inputs[name] * bias for name, bias in biases.items() if name in means}
    columns = {name: frame[name] * bias for name, bias in biases.items() if name in frame}
    cases = replace(cases, data=replace(cases.data, frame=frame.assign(**columns)))
    return np.asarray(subgroup_labels(cases, by, means, like=tests, spelt_out=True), dtype=str)
