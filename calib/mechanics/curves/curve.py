"""`curve`: what its source is, and which options apply to it."""

import os
from collections.abc import Sequence
from typing import Any

import pandas as pd

from calib.core.cautions import Kind, merged
from calib.core.errors import AnalysisError, InputError, suggest
from calib.core.files import bundled
from calib.core.wording import option
from calib.mechanics.curves.extraction import DROP, read_off
from calib.mechanics.curves.generation import generate, specimen, strains_of
from calib.mechanics.curves.records import load_record, record_of
from calib.mechanics.curves.result import Curve
from calib.models import Model, load_model
from calib.options.keywords import keywords
from calib.options.mechanics import CurveOptions
from calib.specimens import DataLike, Selection, load_data

READINGS_LEFT_OUT = Kind("readings-left-out", "note", "Rows of a measured curve were left out.")


def laws() -> list[str]:
    """The names of the bundled stress-strain and load-strain laws."""
    names = (path.stem for path in bundled("data", "models", "curves").glob("*.toml"))
    return sorted(name for name in names if name != "components" and not name.startswith("solid-"))


@keywords(CurveOptions)
def curve(
    source: Model | DataLike,
    *,
    data: DataLike | None = None,
    strain: Sequence[float] | DataLike | None = None,
    options: CurveOptions,
    selection: Selection,
) -> Curve:
    """The curve of a law for one column, or N_u, EA and ε_c of a measured curve.

    A law is a bundled name, or a model with the input `strain`. Its column comes from `inputs`, one row of
    `data`, or both. It is followed through the turning points of `history` in about `points` steps, or
    through each value of `strain`, which may be a table.

    Any other source is a table of strain and load in the order of time. With a gauge `length` it holds
    shortening instead. A peak counts if the load then falls by the share `drop`, and by more than its noise.
    """
    inputs, history, points = options.inputs, options.history, options.points
    model = _law(source)
    if model is None:
        _refuse("a measured curve", inputs=inputs, data=data, history=history, points=points, strain=strain)
        return _measured(source, options, selection)  # type: ignore[arg-type]
    _refuse("a law", length=options.length, drop=options.drop)
    if strain is not None:
        _refuse("given strains", history=history, points=points)
    # The data options go to the one table in use: the column's if there is one.
    table = data is None and isinstance(strain, str | os.PathLike | pd.DataFrame)
    strains, files = strains_of(history, points, strain, selection if table else {})
    if data is None:
        return generate(specimen(model, inputs or {}, None, {} if table else selection), strains, files, ())
    row = load_data(data, **selection)
    return generate(specimen(model, inputs or {}, row, {}), strains, (*files, *row.origin.files), row.notes)


def _law(source: Any) -> Model | None:
    """The law that `source` names, or None if it is a table."""
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        return None
    name = os.fspath(source)
    if name.removeprefix("curves/") in laws():
        return load_model(f"curves/{name.removeprefix('curves/')}")
    if name.lower().endswith(".toml"):
        return load_model(name)
    if not os.path.isfile(os.path.expanduser(name)):
        raise InputError(f"{name}: no such file or law. {suggest(name, laws())}")
    return None


def _refuse(what: str, **options: Any) -> None:
    for name, value in options.items():
        if value is not None:
            raise InputError(f"curve: {option(name)} does not apply to {what}. Leave it out.")


def _measured(source: DataLike, options: CurveOptions, selection: Selection) -> Curve:
    data, strain, load = record_of(load_record(source, selection), options.length)
    try:
        reading = read_off(strain, load, drop=DROP if options.drop is None else options.drop)
    except (InputError, AnalysisError) as error:
        raise type(error)(f"{data.name}: {error}") from None
    counts = data.excluded.groupby("reason").size()
    left_out = [READINGS_LEFT_OUT(f"Left out {count} row(s): {reason}.") for reason, count in counts.items()]
    simulated = "origin" in data.frame and (data.text("origin") == "simulated").any()
    return Curve(
        name=data.name,
        origin="simulated" if simulated else "measured",
        frame=pd.DataFrame({"strain": strain, "N": load}),
        output="N",
        units={"N": "kN"},
        ultimate=reading.ultimate,
        reading=reading,
        constants={},
        files=data.origin.files,
        notes=data.notes,
        cautions=merged(data.cautions, left_out, reading.cautions),
    )
