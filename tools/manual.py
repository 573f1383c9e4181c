"""The manual's pages of options and of cautions, made from their declarations."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from calib.cli.flags import Flag, flags_of
from calib.core.cautions import Kind, Severity
from calib.core.schema import Schema
from calib.options.bayes import BayesOptions, LooOptions
from calib.options.data import DataOptions
from calib.options.factors import CalibrationOptions, EvaluateOptions, GivenFactors, VerifyOptions
from calib.options.fitting import CompareOptions, FitOptions
from calib.options.mechanics import CurveOptions, SimulateOptions
from calib.options.reliability import ReliabilityOptions
from calib.options.study import RunOptions

STAMP = "<!-- Written by `make generate` from the declarations: do not edit. -->"

OPTIONS = """# Options

A Python keyword or study key is the flag with `_` for `-`, unless it is given in brackets.
Defaults are **bold**. Every analysis takes `--json`, and those that draw at random `--seed` (0).
`calib COMMAND --help` adds the flags that save files.
"""

# A title, a line under it, the schemas, and a schema whose options are listed elsewhere.
SECTIONS: list[tuple[str, str, list[type[Schema]], type[Schema]]] = [
    ("Data", "Wherever a [table](data.md) is read.", [DataOptions], Schema),
    ("evaluate", "", [EvaluateOptions], Schema),
    ("fit", "See [fitting](fitting.md).", [FitOptions], Schema),
    ("compare", "", [CompareOptions], FitOptions),
    ("verify", "See [methods](methods.md).", [GivenFactors, VerifyOptions], Schema),
    ("calibrate", "Those of `verify` but `--factors`, and:", [CalibrationOptions], VerifyOptions),
    (
        "posterior",
        "Also for the method [`bayes`](bayes.md), where Python and studies put them in `bayes = {...}`.",
        [BayesOptions],
        Schema,
    ),
    ("loo", "Those of `posterior`, and:", [LooOptions], BayesOptions),
    ("reliability", "See [reliability](reliability.md).", [ReliabilityOptions], Schema),
    ("simulate", "See [mechanics](mechanics.md).", [SimulateOptions], Schema),
    ("curve", "", [CurveOptions], Schema),
    ("run", "See [study files](study-files.md).", [RunOptions], Schema),
]

CAUTIONS = """# Cautions

Each of a result's `cautions` has a `code`, a `severity`, a `message` and any `option` that settles it
(here in brackets). The command line prints the gravest first.
"""

SEVERITIES = {
    "blocks": "No factors are [recommended](recommendation.md).",
    "matters": "The answer stands, but needs your judgement.",
    "note": "For the record.",
}


def table(header: str, rows: list[tuple[str, str]]) -> str:
    lines = ["|".join(cell.replace("|", r"\|") for cell in ("", *row, "")) for row in rows]
    return "\n".join([f"|{header}|Meaning|", "|---|---|", *lines, ""])


def option_row(flag: Flag) -> tuple[str, str]:
    default, metavar = flag.field.default, flag.usage.metavar
    usage = f"`{flag.spelling} {metavar}`" if metavar else f"`{flag.spelling}`"
    if flag.usage.flag:
        usage += f" (`{flag.name}`)"
    if flag.choices and not metavar:
        usage += " " + " · ".join(f"**{word}**" if word == default else word for word in flag.choices)
    elif isinstance(default, str | int | float) and not isinstance(default, bool):
        usage += f" **{default}**"
    return usage, flag.field.description or ""


def own_flags(schema: type[Schema]) -> list[Flag]:
    return [flag for flag in flags_of(schema) if not flag.table]


def options_page() -> str:
    parts = [STAMP, OPTIONS]
    for title, lead, schemas, base in SECTIONS:
        listed = [option_row(flag) for flag in own_flags(base)]
        flags = [flag for schema in schemas for flag in own_flags(schema)]
        if shared := [f"`{flag.spelling}`" for flag in flags if option_row(flag) in listed]:
            lead = lead or f"{', '.join(shared)} as above, and:"
        rows = [option_row(flag) for flag in flags if option_row(flag) not in listed]
        parts += [f"## {title}\n", *([f"{lead}\n"] if lead else []), table("Option", rows)]
    return "\n".join(parts)


def declared_kinds(package: Path) -> Iterator[tuple[str, Kind]]:
    """Each kind of caution with its place. The source is read, not imported, so that PyMC stays unloaded."""
    for path in sorted(package.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)) if "Kind(" in source else ():
            match node:
                case ast.Call(func=ast.Name(id="Kind"), args=[ast.Constant(), *_]):
                    keywords = {str(key.arg): ast.literal_eval(key.value) for key in node.keywords}
                    kind = Kind(*map(ast.literal_eval, node.args), **keywords)
                    yield f"{path.relative_to(package)}:{node.lineno}", kind


def cautions_page(package: Path) -> str:
    places: dict[str, str] = {}
    kinds = []
    for place, kind in declared_kinds(package):
        if kind.code in places:
            raise ValueError(
                f"The caution {kind.code!r} is declared in both {places[kind.code]} and {place}."
            )
        places[kind.code] = place
        kinds.append(kind)
    parts = [STAMP, CAUTIONS]
    for severity in get_args(Severity):
        rows = [
            (f"`{kind.code}`", f"{kind.meaning} (`{kind.option}`)" if kind.option else kind.meaning)
            for kind in kinds
            if kind.severity == severity
        ]
        parts += [f"## {severity}\n", f"{SEVERITIES[severity]}\n", table("Code", sorted(rows))]
    return "\n".join(parts)
