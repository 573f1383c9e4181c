"""Load-strain curves: made from a law, or measured and read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import Field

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

ULTIMATE_UNITS = {"Nu": "kN", "EA": "kN", "eps_c": "microstrain"}


class CurveOptions(Schema):
    inputs: dict[str, float] | None = None
    history: list[float] | None = Field(None, min_length=1)
    points: int | None = Field(None, ge=2, le=1_000_000)
    length: float | None = Field(None, gt=0)
    drop: float | None = Field(None, ge=0, lt=1)


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Result):
    """Made by `curve`."""

    name: str
    origin: str  # "simulated" for a law, "measured" for a record
    frame: pd.DataFrame  # strain, then stresses and loads, in the order of loading
    output: str  # the column to draw against the strain
    units: Mapping[str, str]
    ultimate: Ultimate | None  # None for a law that gives no column load
    reading: Reading | None  # how a record was read
    constants: Mapping[str, float]  # a law's inputs and what follows from them
    files: tuple[str, ...]  # that it was made from
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.frame.copy()

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {"name": self.name, "origin": self.origin}
        content |= asdict(self.ultimate) if self.ultimate else {}
        if reading := self.reading:
            content |= {key: getattr(reading, key) for key in ("eps_c_range", "N_max", "noise", "loops")}
        units = {**self.units, **(ULTIMATE_UNITS if self.ultimate else {})}
        content |= {"constants": self.constants, "rows": self.frame, "units": units}
        return jsonable(content | {"notes": self.notes, "warnings": self.warnings})

    def summary(self) -> list[str]:
        lines = [f"{self.name}: {len(self.frame)} {self.origin} points."]
        if found := self.ultimate:
            rule = (
                "the first peak" if found.governed_by == "peak" else f"the load at a strain of {STRAIN_LIMIT}"
            )
            lines.append(
                f"Nu = {format_number(found.Nu)} kN, {rule}; eps_c = {found.eps_c:.0f} microstrain; "
                f"EA = {format_number(found.EA)} kN, the secant at {SECANT_LEVEL} Nu."
            )
        else:
            top = self.frame.iloc[int(self.frame[self.output].argmax())]
            lines.append(
                f"The largest {self.output} is {format_number(top[self.output])} {self.units[self.output]}, "
                f"at a strain of {top['strain']:.4g}."
            )
        if reading := self.reading:
            lines.append(
                f"The largest load is {format_number(reading.N_max)} kN. The noise is about "
                f"{round(reading.noise, 3):.3g} kN, and {reading.loops} unloading loop(s) were left out."
            )
            low, high = reading.eps_c_range
            if high > low:
                lines.append(f"From {low:.0f} to {high:.0f} microstrain the load is within its noise of Nu.")
        return [*lines, *self.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        if self.reading:
            return {}
        rows = [(name, value, self.units.get(name, "")) for name, value in self.constants.items()]
        every = -(-len(self.frame) // 41)
        return {
            "Constants": pd.DataFrame(rows, columns=["name", "value", "unit"]),
            "Curve" if every == 1 else f"Curve, one point in {every}": with_units(
                self.frame[::every], self.units
            ),
        }

    def save(self, path: str | os.PathLike[str]) -> Path:
        """A law's curve, or a record's smoothed envelope, as a CSV file."""
        frame = self.reading.envelope if self.reading else self.frame.assign(origin=self.origin)
        return save_table(with_units(frame, self.units), path, self.files)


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
        warnings=(*cases.warnings, *made.warnings),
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
            raise InputError(f"curve: '{name}' does not apply to {what}. Leave it out.")


def _measured(source: DataLike, options: CurveOptions, selection: Selection) -> Curve:
    data, strain, load = record_of(load_record(source, selection), options.length)
    try:
        reading = read_off(strain, load, drop=DROP if options.drop is None else options.drop)
    except (InputError, AnalysisError) as error:
        raise type(error)(f"{data.name}: {error}") from None
    counts = data.excluded.groupby("reason").size()
    left_out = [f"Left out {count} row(s): {reason}." for reason, count in counts.items()]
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
        warnings=(*data.warnings, *left_out, *reading.warnings),
    )
