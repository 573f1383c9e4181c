"""What the samplers share: random numbers, when to stop, and what their estimate is worth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.core.arrays import Array, Indices, Mask
from calib.core.progress import track
from calib.core.schema import validate
from calib.options.declaring import Seeded
from calib.options.reliability import ReliabilityOptions
from calib.reliability.first_order import CONVERGED
from calib.reliability.limit_state import LimitState

IMPRECISE = "target COV not reached"
TOO_FEW = "too few samples"
NO_FAILURE = "no failure seen"
NO_SURVIVAL = "every sample failed"
UNDEFINED = "undefined in too many samples"

TARGET_COV = 0.01
WORST_COV = 0.3  # about ten failures; beyond it the error estimate itself means little
MOST_UNDEFINED = 0.05  # of the probability
DRAWS = 200_000_000  # the default budget, in random numbers


@dataclass(frozen=True, eq=False)
class Estimate:
    """One entry per case. A sample where the output is undefined counts as a failure."""

    pf: Array  # NaN if the samples fell on one side only
    beta: Array
    pf_cov: Array  # standard error / pf
    undefined: Array  # the part of pf that comes from undefined samples
    samples: NDArray[np.int64]
    status: NDArray[Any]
    converged: Mask


class Tally:
    """The running estimates of a sampler. `tail` is the probability of the rarer side, whichever that is."""

    def __init__(self, state: LimitState, samples: int | None, target_cov: float | None, seed: int) -> None:
        asked = validate(ReliabilityOptions, {"samples": samples, "target_cov": target_cov}, "sampling")
        validate(Seeded, {"seed": seed}, "sampling")
        self.budget = asked.samples or DRAWS // max(len(state.names), 4)
        self.target = target_cov or (0.0 if samples else TARGET_COV)
        self.tail, self.cov, self.undefined = np.full((3, state.cases), np.nan)
        self.mostly_fails = np.zeros(state.cases, bool)
        self.samples = np.zeros(state.cases, np.int64)

    def unfinished(self) -> Mask:
        return ~(self.cov < self.target) & (self.samples < self.budget)

    def rounds(self, size: int) -> Iterator[tuple[int, Indices]]:
        """The size of each round and the cases that still need it, which are booked as sampled."""
        starts = range(0, self.budget, size)
        for start in track(starts, len(starts), "Rounds of sampling"):
            rows = np.flatnonzero(self.unfinished())
            if not len(rows):
                return
            drawn = min(size, self.budget - start)
            self.samples[rows] += drawn
            yield drawn, rows

    @np.errstate(all="ignore")
    def estimate(self) -> Estimate:
        from scipy.special import ndtri

        seen = self.tail > 0
        tail = np.where(seen, self.tail, np.nan)
        pf = np.where(self.mostly_fails, 1 - tail, tail)
        status = np.select(
            [
                self.undefined > MOST_UNDEFINED * self.tail,
                ~seen & self.mostly_fails,
                ~seen,
                ~(self.cov <= WORST_COV),
                (self.target > 0) & (self.cov > self.target),
            ],
            [UNDEFINED, NO_SURVIVAL, NO_FAILURE, TOO_FEW, IMPRECISE],
            CONVERGED,
        ).astype(object)
        beta = np.where(self.mostly_fails, 1, -1) * ndtri(tail)
        return Estimate(
            pf, beta, self.cov * tail / pf, self.undefined, self.samples, status, status == CONVERGED
        )


def standard_normal(rng: np.random.Generator, shape: tuple[int, ...], dtype: type = float) -> Array:
    """By Box and Muller's method, which on whole arrays takes half the time of NumPy's own.

    The radius, which makes the tails, is drawn in double precision. Single precision then keeps seven digits
    of it however far out, and is enough for the angle.
    """
    count = math.prod(shape)
    pairs = (count + 1) // 2
    radius = np.subtract(1, rng.random(pairs), out=np.empty(pairs, np.float32))
    np.log(radius, out=radius)  # in place throughout, since fresh memory costs as much as the arithmetic
    radius *= -2
    np.sqrt(radius, out=radius)
    u = np.empty((2, pairs), np.float32)
    angle = rng.random(dtype=np.float32, out=u[1])
    angle *= np.float32(2 * np.pi)
    np.cos(angle, out=u[0])
    np.sin(angle, out=u[1])
    u *= radius
    return u.ravel()[:count].reshape(shape).astype(dtype, copy=False)
