"""The result of the three-dimensional solver: a simulation with component curves, pictures and fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.errors import InputError, suggest
from calib.core.export import with_units
from calib.core.files import write_atomically
from calib.core.result import Plots, jsonable
from calib.mechanics.saving import save_table
from calib.mechanics.simulation.fields import picture, vtk
from calib.mechanics.simulation.result import Simulation
from calib.mechanics.solid.stub import FAILED, SLOWED, Run, Stub
from calib.options.mechanics import SimulateOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def padded_curves(runs: Sequence[Run]) -> tuple[Array, Array, Array]:
    """The strains, and a row of the tube's and of the core's forces for each run: NaN where it has none."""
    strain = max((run.strain for run in runs), key=len)
    steel, concrete = np.full((2, len(runs), len(strain)), np.nan)
    for row, run in enumerate(runs):
        if run.usable:
            steel[row, : len(run.strain)], concrete[row, : len(run.strain)] = run.steel, run.concrete
    return strain, steel, concrete


@dataclass(frozen=True, eq=False, repr=False)
class SolidSimulation(Simulation):
    """Made by `simulate` with `solver="3d"`. A curve is NaN beyond the strain at which its run stopped."""

    steel_load: Array  # kN, like `load`
    concrete_load: Array
    stubs: tuple[Stub, ...]
    runs: tuple[Run, ...]
    options: SimulateOptions
    reused: int  # the rows that an earlier call had finished

    @property
    def failure(self) -> str | None:
        return (
            None if any(run.usable for run in self.runs) else "no run gave a result; see each row's status."
        )

    def curves(self) -> pd.DataFrame:
        """The forces at mid-height in kN, with a line for each row and strain."""
        row, point = np.nonzero(np.isfinite(self.load))
        forces = {"N_steel": self.steel_load, "N_concrete": self.concrete_load, "N": self.load}
        columns = {name: values[row, point] for name, values in forces.items()}
        ids = self.data.text("id")[row]
        return pd.DataFrame({"id": ids, "strain": self.strain[point], **columns, "origin": "simulated"})

    def to_dict(self) -> dict[str, Any]:
        curves = [
            {"id": name, "strain": self.strain[kept], "N_steel": steel[kept], "N_concrete": concrete[kept]}
            for name, steel, concrete, kept in zip(
                self.data.text("id"), self.steel_load, self.concrete_load, np.isfinite(self.load), strict=True
            )
        ]
        settings = self.options.model_dump(include={"solver", "mesh", "imperfection", "solid_walls"})
        return super().to_dict() | jsonable(settings | {"reused": self.reused, "curves": curves})

    def _opening(self) -> list[str]:
        lines = [
            f"{self.data.n} stub column(s) simulated in three dimensions, "
            f"with a mesh of {self.options.mesh} and {self.steps} steps."
        ]
        if slowed := sum(run.status == SLOWED for run in self.runs):
            lines.append(f"{slowed} had to be repeated more slowly to be quasi-static.")
        if blank := sum(not run.usable for run in self.runs):
            lines.append(f"{blank} gave no result; see their status.")
        if self.reused:
            lines.append(f"{self.reused} were kept from an earlier run.")
        return lines

    def plots(self) -> Plots:
        return {**super().plots(), "stub": self.picture}

    def picture(self, row: int | str = 0) -> Figure:
        """The buckled tube, the core's confinement and the forces of one row, by position or by id."""
        ids = list(self.data.text("id"))
        if isinstance(row, str) and row not in ids:
            raise InputError(f"No simulated row has the id {row!r}. {suggest(row, ids)}")
        position = ids.index(row) if isinstance(row, str) else row
        if not -len(ids) <= position < len(ids):
            raise InputError(f"There is no row at position {row}: they run from 0 to {len(ids) - 1}.")
        if self.runs[position].status == FAILED:
            raise InputError(f"{ids[position]}: the run failed. {self.runs[position].reason}")
        return picture(self.stubs[position], self.runs[position], ids[position])

    def save_curves(self, path: str | PathLike[str]) -> Path:
        units = dict.fromkeys(["N_steel", "N_concrete", "N"], "kN")
        return save_table(with_units(self.curves(), units), path, self.files)

    def save_pictures(self, folder: str | PathLike[str]) -> list[Path]:
        """A PNG file for each row."""
        from calib.plots.canvas import export

        named = self._files(folder, "png")
        return [write_atomically(path, export(self.picture(row), "png")) for row, path in named]

    def save_vtk(self, folder: str | PathLike[str]) -> list[Path]:
        """A file for ParaView for each row: the whole stub, at Nu and at the last strain."""
        named = self._files(folder, "vtu")
        return [write_atomically(path, vtk(self.stubs[row], self.runs[row])) for row, path in named]

    def _files(self, folder: str | PathLike[str], suffix: str) -> Iterator[tuple[int, Path]]:
        """Numbered, since ids may repeat. A run without results says so in its name."""
        digits = len(str(self.data.n))
        for row, (name, run) in enumerate(zip(self.data.text("id"), self.runs, strict=True)):
            if run.status != FAILED:
                stem = re.sub(r"[^\w.-]+", "-", name[:60] if run.usable else f"{name[:60]} {run.status}")
                yield row, Path(folder) / f"{row + 1:0{digits}}-{stem}.{suffix}"
