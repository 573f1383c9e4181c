"""The result of a simulation."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.core.errors import InputError
from calib.core.export import with_units
from calib.core.result import Plots, Result, jsonable
from calib.mechanics.definitions import MICRO, STRAIN_LIMIT, UNITS
from calib.mechanics.saving import save_table
from calib.specimens import Dataset


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Made by `simulate`."""

    data: Dataset  # the inputs and results, with origin = "simulated" and Nu also as N_test
    steps: int | None  # None where the table gave the forces
    strain: Array
    load: Array  # kN; a row for each specimen and a column for each of `strain`
    tested: Array  # kN; the test load of each row that came with one, else NaN
    files: tuple[str, ...]  # that it was made from
    cautions: tuple[Caution, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.data.to_frame()

    def to_dict(self) -> dict[str, Any]:
        content = {"origin": "simulated", "n": self.data.n, "steps": self.steps, "rows": self.data.frame}
        content |= {"units": self.data.units, "excluded": self.data.excluded, "notes": self.data.notes}
        return jsonable(content | self.cautions_dict())

    def summary(self) -> list[str]:
        n, frame = self.data.n, self.data.frame
        if self.steps is None:
            lines = [f"{n} rows of the table's own results, labelled simulated."]
        else:
            limited = (frame["eps_c"] >= STRAIN_LIMIT * MICRO).sum()
            lines = [
                *self._opening(),
                f"Nu is the first peak for {frame['eps_c'].count() - limited}, "
                f"and the load at a strain of {STRAIN_LIMIT} for {limited}.",
            ]
        ratio = (self.tested / frame["Nu"]).dropna() if "Nu" in frame else []
        if len(ratio) > 1:
            lines.append(
                f"Test / simulated for the {len(ratio)} rows with a test load: "
                f"mean {np.mean(ratio):.3f}, SD {np.std(ratio, ddof=1):.3f}."
            )
        if len(self.data.excluded):
            lines.append(f"{len(self.data.excluded)} row(s) were excluded.")
        return [*lines, *self.data.notes]

    def _opening(self) -> list[str]:
        return [f"{self.data.n} simulated circular stub column(s), in {self.steps} strain steps."]

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("id", "D", "H", "B", "t", "fy", "fc", *UNITS, "status")
        shown = [name for name in names if name in self.data.frame]
        rows = with_units(self.data.frame[shown].dropna(axis=1, how="all"), self.data.units)
        excluded = {"Excluded": self.data.excluded} if len(self.data.excluded) else {}
        return {"Simulated rows": rows} | excluded

    def plots(self) -> Plots:
        from calib.plots.mechanics import relative_loads

        if not self.strain.size:
            raise InputError(
                "These rows came with their results, so there are no load-strain curves to draw."
            )
        return {"curves": lambda: relative_loads(self.strain, self.load / self.data.column("Nu")[:, None])}

    def save(self, path: str | PathLike[str]) -> Path:
        """A CSV file that reads back as the same rows, still labelled simulated."""
        return save_table(with_units(self.data.frame, self.data.units), path, self.files)
