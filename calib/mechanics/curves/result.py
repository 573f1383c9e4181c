"""A load-strain curve, with what was read off it."""

import os
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from calib.core.cautions import Caution
from calib.core.export import with_units
from calib.core.result import Plots, Result, format_number, jsonable
from calib.mechanics.curves.extraction import Reading
from calib.mechanics.definitions import SECANT_LEVEL, STRAIN_LIMIT, UNITS, Ultimate
from calib.mechanics.saving import save_table

ULTIMATE_UNITS = {name: UNITS[name] for name in ("Nu", "EA", "eps_c")}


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
    cautions: tuple[Caution, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.frame

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {"name": self.name, "origin": self.origin}
        content |= asdict(self.ultimate) if self.ultimate else {}
        if reading := self.reading:
            content |= {key: getattr(reading, key) for key in ("eps_c_range", "N_max", "noise", "loops")}
        units = {**self.units, **(ULTIMATE_UNITS if self.ultimate else {})}
        content |= {"constants": self.constants, "rows": self.frame, "units": units}
        return jsonable(content | {"notes": self.notes} | self.cautions_dict())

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
        title = "Curve" if every == 1 else f"Curve, one point in {every}"
        constants = pd.DataFrame(rows, columns=["name", "value", "unit"])
        return {"Constants": constants, title: with_units(self.frame[::every], self.units)}

    def plots(self) -> Plots:
        from calib.plots.mechanics import curve

        envelope = self.reading.envelope if self.reading else None
        peak = (self.ultimate.Nu, self.ultimate.EA, self.ultimate.eps_c) if self.ultimate else None
        unit = self.units.get(self.output)
        return {"curve": lambda: curve(self.frame, self.output, unit, self.origin, envelope, peak)}

    def save(self, path: str | os.PathLike[str]) -> Path:
        """A law's curve, or a record's smoothed envelope, as a CSV file."""
        frame = self.reading.envelope if self.reading else self.frame.assign(origin=self.origin)
        return save_table(with_units(frame, self.units), path, self.files)
