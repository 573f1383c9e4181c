"""What the solver is given for one stub, and what it gives back."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array
from calib.mechanics.solid.materials import Materials
from calib.mechanics.solid.mesh import GRADING, Body, Geometry, bodies

OK, SLOWED, DYNAMIC, FAILED = "ok", "ok, slowed", "not quasi-static", "failed"


@dataclass(frozen=True, eq=False)
class Stub:
    geometry: Geometry
    materials: Materials
    As: float
    Ac: float
    cells: int  # across half the shorter side of the core
    steps: int  # up to the strain limit
    imperfection: float  # over the width of the wall
    solid_wall: bool
    grading: float = GRADING
    crest: float = 0.0  # the height of the imperfection's first crest above mid-height, over H

    def bodies(self) -> tuple[Body, Body]:
        return bodies(self.geometry, self.cells, self.solid_wall, self.grading)


@dataclass(frozen=True, eq=False)
class Run:
    """Compression is positive here, and forces are those of the whole section, in kN."""

    status: str
    steps: int
    strain: Array  # evenly spaced, up to where the run stopped
    steel: Array  # at mid-height
    concrete: Array
    peak: int  # the place of Nu in these
    kinetic: float  # the kinetic over the strain energy at Nu
    imbalance: float  # the load at the end over that at mid-height, less 1, at Nu
    displacement: np.ndarray  # at Nu and at the last strain: of the core's nodes and then the tube's
    stress: np.ndarray  # likewise, of the core's elements, with tension positive
    reason: str = ""  # why it failed

    @property
    def usable(self) -> bool:
        return self.status in (OK, SLOWED)

    @classmethod
    def failed(cls, reason: str) -> "Run":
        nothing = np.empty(0)
        return cls(FAILED, 0, nothing, nothing, nothing, 0, np.nan, np.nan, nothing, nothing, reason)
