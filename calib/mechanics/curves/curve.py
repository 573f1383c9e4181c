"""`curve`: what its source is, and which options apply to it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import Field

from calib.core.cautions import Caution, Kind, merged
from calib.mechanics.curves.result import Curve
from calib.core.wording import option
from calib.core.errors import AnalysisError, InputError, suggest
from calib.core.export import with_units
from calib.core.files import bundled
from calib.core.result import Result, format_number, jsonable
from calib.core.schema import Schema, validate
from calib.mechanics.curves.extraction import DROP, Reading, read_off
from calib.mechanics.curves.generation import generate, specimen, strains_of
from calib.mechanics.curves.records import load_record, record_of
from calib.mechanics.definitions import SECANT_LEVEL, STRAIN_LIMIT, Ultimate
from calib.mechanics.saving import save_table
from calib.models import Model, load_model
from calib.specimens import DataLike, Selection, load_data




READINGS_LEFT_OUT = Kind("readings-left-out", "note", "Rows of a measured curve were left out.")


class CurveOptions(Schema):
    inputs: dict[str, float] | None = None
    history: list[float] | None = Field(None, min_length=1)
    points: int | None = Field(None, ge=2, le=1_000_000)
    length: float | None = Field(None, gt=0)
    drop: float | None = Field(None, ge=0, lt=1)


def laws() -> list[str]:
    """The names of the bundled stress-strain and load-strain laws."""
    names = (path.stem for path in bundled("data", "models", "curves").glob("*.toml"))
    return sorted(name for name in names if name != "components")


def curve(
    source: Model | DataLike,
    *,
    inputs: Mapping[str, float] | None = None,
    data: DataLike | None = None,
    history: Sequence[float] | None = None,
    points: int | None = None,
    strain: Sequence[float] | DataLike | None = None,
    length: float | None = None,
    drop: float | None = None,
    **selection: Unpack[Selection],
) -> Curve:
    """The curve of a law for one column, or N_u, EA and ε_c of a measured curve.

    A law is a bundled name, or a model with the input `strain`. Its column comes from `inputs`, one row of
    `data`, or both. It is followed through the turning points of `history` in about `points` steps, or
    through each value of `strain`, which may be a table.

    Any other source is a table of strain and load in the order of time. With a gauge `length` it holds
    shortening instead. A peak counts if the load then falls by the share `drop`, and by more than its noise.
    """
    given = {"inputs": inputs, "history": history, "points": points, "length": length, "drop": drop}
    options = validate(CurveOptions, {name: _plain(value) for name, value in given.items()}, "curve")
    model = _law(source)
    if model is None:
        _refuse("a measured curve", inputs=inputs, data=data, history=history, points=points, strain=strain)
        return _measured(source, options, selection)  # type: ignore[arg-type]
    _refuse("a law", length=length, drop=drop)
    if strain is not None:
        _refuse("given strains", history=history, points=points)
    # The data options go to the one table in use: the column's if there is one.
    table = data is None and isinstance(strain, str | os.PathLike | pd.DataFrame)
    strains, files = strains_of(options.history, options.points, strain, selection if table else {})
    row = None if data is None else load_data(data, **selection)
    cases = specimen(model, options.inputs or {}, row, {} if table or row is not None else selection)
    made = generate(cases, strains)
    return Curve(
        name=model.name,
        origin="simulated",
        frame=made.frame,
        output=made.output,
        units=made.units,
        ultimate=made.ultimate,
        reading=None,
        constants=made.constants,
        files=(*files, *(() if row is None else row.origin.files)),
        notes=(*model.notes, *(() if row is None else row.notes)),
        cautions=merged(cases.cautions, made.cautions),
    )


def _plain(value: Any) -> Any:
    """Tuples, arrays and NumPy's numbers as a file would hold them."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    return np.asarray(value).tolist()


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
