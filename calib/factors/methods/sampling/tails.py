"""The distribution of ln δ, or of ln δ − ln E, as a table of Φ⁻¹(P), which is nearly straight."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array
from calib.factors.errors.draws import ErrorDraws
from calib.factors.methods.sampling.effects import LOGS, STEP, Effects
from calib.factors.methods.sampling.resistances import whole_points

REACH, CELLS = 7.0, 320  # of a table, in the arsinh of its scale
STRATA = (0, 0.5, 0.8, 0.95, 0.99, 1)  # of a posterior's draws, from the narrowest error to the widest
_GRID = np.sinh(np.linspace(-REACH, REACH, CELLS + 1))


@dataclass(frozen=True, eq=False)
class Tail:
    centre: float
    scale: float
    probabilities: Array  # (situations, grid)
    spread: Array  # by situation: about the standard deviation

    @cached_property
    def _lines(self) -> tuple[Array, Array]:
        """Each cell's intercept and slope, row after row."""
        z = ndtri(np.clip(self.probabilities, 1e-300, 1 - 1e-16))
        slopes = np.diff(z) / np.diff(_GRID)
        return (z[:, :-1] - slopes * _GRID[:-1]).ravel(), slopes.ravel()

    def probit(self, rows: Any, x: Array) -> tuple[Array, Array]:
        """Φ⁻¹ of the probability of a value under x, and its slope by x / scale."""
        x = np.fmax(np.fmin((x - self.centre) / self.scale, _GRID[-1]), _GRID[0])
        cells = (np.arcsinh(x) * (CELLS / (2 * REACH)) + (CELLS / 2 - 1e-9)).astype(np.intp) + rows * CELLS
        intercepts, slopes = self._lines
        slope = slopes[cells]
        return intercepts[cells] + slope * x, slope


@dataclass(frozen=True, eq=False)
class Stratum:
    """A share of the model error, with what its points carry of it."""

    share: float
    tail: Tail
    points: int
    drawn: Mapping[str, Array]
    location: Array | float


def strata_of(error: ErrorDraws, points: int, seed: int) -> list[Stratum]:
    """One, unless coefficients are drawn with δ.

    Then each point takes a draw's coefficients and location. Wide errors go with outlying coefficients, so
    draws of like width share a table, and the widest, which rule the tail, get extra points.
    """
    if not error.coefficients:
        scale = max(np.sqrt(np.mean(np.square(error.scale)) + np.var(error.location)), 1e-9)
        centre = float(np.mean(error.location))
        with np.errstate(all="ignore"):
            parts = [_mixed(error, x) for x in np.array_split(centre + scale * _GRID + 1e-15, 8)]
        tail = Tail(centre, scale, np.concatenate(parts)[None], np.array([scale]))
        return [Stratum(1.0, tail, whole_points(points), {}, 0.0)]
    rng, count = np.random.default_rng(seed), len(next(iter(error.coefficients.values())))
    draws, points = error.spread(count, rng), whole_points(points // 4)
    location, scale = np.broadcast_to(draws.location, count), float(np.mean(draws.scale))
    below = np.array([draws.below(location + x) for x in scale * _GRID])
    order = np.argsort(below[np.searchsorted(_GRID, -3)], kind="stable")
    strata = []
    for start, stop in pairwise(np.unique(np.round(count * np.array(STRATA)).astype(int))):
        own = order[start:stop]
        pick = rng.permutation(np.resize(rng.permutation(own), points))
        tail = Tail(0.0, scale, below[:, own].mean(axis=1)[None], np.array([scale]))
        drawn = {name: values[pick] for name, values in draws.coefficients.items()}
        strata.append(Stratum(len(own) / count, tail, points, drawn, location[pick]))
    return strata


def _mixed(error: ErrorDraws, x: Array) -> Array:
    return error.below(x[:, None]).mean(axis=1)


@lru_cache(maxsize=16)
def tail_under(error: Tail, effects: Effects) -> Tail:
    """Of ln δ − ln(E / unit), which is +∞ where E is not positive."""
    spread = np.hypot(error.scale, effects.spread)
    scale = float(spread.min())
    used = np.flatnonzero(effects.masses.any(axis=0))
    x = LOGS[used, None] + scale * _GRID
    blur = max(STEP / (2 * error.scale), 1)  # an error narrower than the grid of ln E would show its steps
    below = ndtr(error.probit(0, error.centre + x / blur)[0])
    return Tail(error.centre, scale, effects.masses[:, used] @ below, spread)
