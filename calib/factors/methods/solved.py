"""What a calibration asks of a method."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from calib.core.arrays import Array, Mask
from calib.factors.assumptions.designs import Designs

CONVERGED = "converged"


@dataclass(frozen=True, eq=False)
class Solved:
    """One number for each case: NaN, with the reason in `status`, where there is none."""

    values: Array
    status: NDArray[Any]
    stderr: Array | None = None  # if sampled

    @classmethod
    def where(cls, good: Mask, values: Array, reason: str, stderr: Array | None = None) -> "Solved":
        good = good & np.isfinite(values)
        return cls(np.where(good, values, np.nan), np.array([reason, CONVERGED], object)[1 * good], stderr)

    @property
    def converged(self) -> Mask:
        return np.isfinite(self.values)


class Method(Protocol):
    @property
    def name(self) -> str: ...

    def design_values(self, designs: Designs, beta: float) -> Solved:
        """The resistance r_d that each case falls short of with probability Φ(−β)."""


class Verifier(Method, Protocol):
    def reliability(self, designs: Designs, demand: Array) -> Solved:
        """The index β of each case's resistance against `demand`."""
