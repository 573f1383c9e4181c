"""What a calibration asks of a method."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import listing
from calib.factors.assumptions.designs import Designs

CONVERGED = "converged"
NO_LOAD = "the load effect is too seldom positive to need any resistance"
TOO_RARE = "failure is too rare for the sample to find"
MOST_FAILED = 0.05  # share of the cases without an answer, beyond which the rest no longer stand for the set

UNSOLVED = Kind("unsolved-cases", "matters", "Cases without an answer are left out.", "method")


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

    def only(self, good: Mask, reason: Any) -> "Solved":
        """Without the other cases, which get the reason: one for all, or one each."""
        return Solved(np.where(good, self.values, np.nan), np.where(good, self.status, reason), self.stderr)


def least(turns: Sequence[Solved], if_infinite: str) -> Solved:
    """Each case's least value over Turkstra's turns. It has none if a turn has none; +∞ is no answer yet."""
    values = np.array([turn.values for turn in turns])
    worst = values.argmin(axis=0), np.arange(values.shape[1])  # a NaN comes first
    status = np.array([turn.status for turn in turns], object)[worst]
    stderr = None if turns[0].stderr is None else np.array([turn.stderr for turn in turns])[worst]
    return Solved(values[worst], status, stderr).only(~np.isinf(values[worst]), if_infinite)


class Method(Protocol):
    @property
    def name(self) -> str: ...

    def design_values(self, designs: Designs, beta: float) -> Solved:
        """The resistance r_d that each case falls short of with probability Φ(−β)."""


class Verifier(Method, Protocol):
    def reliability(self, designs: Designs, demand: Array) -> Solved:
        """The index β of each case's resistance against `demand`."""


def unsolved(designs: Designs, solved: Solved, what: str) -> tuple[list[Caution], str | None]:
    """A caution about the cases without an answer, and the failure if they are too many."""
    lost = np.flatnonzero(~solved.converged)
    if not lost.size:
        return [], None
    names = designs.cases.data.frame["id"].to_numpy()[np.unique(designs.rows[lost])]
    message = (
        f"{lost.size} of {designs.n} cases have no {what} "
        f"({listing(np.unique(solved.status[lost]).tolist())}) and are left out of the result: "
        f"{listing(names.tolist())}."
    )
    too_many = designs.weights[lost].sum() > MOST_FAILED * designs.weights.sum()
    failure = f"{message} Try another method, or leave out what the model does not cover."
    return [UNSOLVED(message)], failure if too_many else None
