"""Profile and bootstrap intervals on the fitted values."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from calib.core.arrays import Array
from calib.core.cautions import Caution, Cautioned, Kind, merged
from calib.core.progress import track
from calib.diagnostics import MANY_SOURCES, independent_units
from calib.fitting.least_squares.marquardt import SETTLED, blocks, solve
from calib.fitting.least_squares.objective import Problem
from calib.fitting.uncertainty.covariance import Covariance

STEPS = 60
FARTHEST = 1e4  # standard errors; a profile still low there is open

OPEN = Kind("profile-open", "matters", "The data set no limit on one side of a value.")
BETTER_FIT = Kind("profile-better-fit", "matters", "Profiling found a better fit.", "starts")
FEW_SOURCES = Kind("bootstrap-few-sources", "note", "The bootstrap draws from under ten sources.")
LOST_REFITS = Kind("bootstrap-unconverged", "matters", "Some bootstrap refits did not converge.")
FEW_REFITS = Kind("bootstrap-few-refits", "matters", "Too few refits for the level asked for.", "bootstrap")


@dataclass(frozen=True, eq=False)
class Profile(Cautioned):
    intervals: Array  # (parameter, side); NaN for an open end
    _curves: pd.DataFrame
    threshold: float  # of delta_chi2
    cautions: tuple[Caution, ...]

    @property
    def curves(self) -> pd.DataFrame:
        """Parameter, value and delta_chi2. Each reader gets a copy."""
        return self._curves.copy()


@dataclass(frozen=True, eq=False)
class Bootstrap(Cautioned):
    unit: str  # "source" or "specimen"
    units: int
    draws: Array  # (refit, parameter); NaN where a refit did not converge
    stderr: Array
    intervals: Array
    cautions: tuple[Caution, ...]

    def to_dict(self) -> dict[str, Any]:
        failed = int(np.isnan(self.draws[:, 0]).sum())
        return {"unit": self.unit, "units": self.units, "refits": len(self.draws), "failed": failed}


def critical_t(dof: float, level: float) -> float:
    return float(stdtrit(dof, (1 + level) / 2))


def profile(problem: Problem, values: Array, scale: Array, spread: Covariance, level: float) -> Profile:
    """Move each parameter both ways, refitting the others, until χ² has risen by t²."""
    p, t = len(values), critical_t(spread.dof_of_intervals, level)
    held, sign = np.repeat(np.eye(p, dtype=bool), 2, axis=0), np.tile([-1.0, 1.0], p)
    origin, least = values.repeat(2), solve(problem, values, scale=scale, iterations=0).cost[0]
    room = np.abs(np.column_stack([problem.lower, problem.upper]).ravel() - origin)
    alone = 1 / np.maximum(np.linalg.norm(spread.jacobian, axis=0), 1e-12)
    unit = np.where(np.isnan(spread.stderr), alone, np.fmin(spread.stderr, 100 * np.abs(values) + alone))
    unit = unit.repeat(2)
    # The farthest point known to be inside and the nearest outside: distance, and the root of the rise.
    inside, outside = np.zeros((2, 2 * p)), np.full((2, 2 * p), np.inf)
    starts, ends = np.tile(values, (2 * p, 1)), np.where(room == 0, origin, np.nan)
    todo, points = np.flatnonzero(room > 0), [(np.arange(p), values, np.zeros(p))]
    for step in track(range(STEPS), STEPS, "Profile steps"):
        if not todo.size:
            break
        (near, low), (far, high) = inside[:, todo], outside[:, todo]
        share = np.where(np.isfinite(high) & (step % 3 > 0), (t - low) / (high - low), 0.5)
        onward = np.minimum(1.3 * near + 0.3 * unit[todo] * 1.2 ** max(step - 10, 0), room[todo])
        distance = np.where(np.isfinite(far), near + share * np.nan_to_num(far - near, posinf=0), onward)
        at = origin[todo] + sign[todo] * distance
        start = np.clip(np.where(held[todo], at[:, None], starts[todo]), problem.lower, problem.upper)
        found = solve(problem, start, held=held[todo], scale=scale, tolerance=1e-10)
        rise = (found.cost - least) / spread.dispersion
        root = np.sqrt(np.maximum(rise, 0))
        points.append((todo // 2, at, rise))
        within = root <= t
        inside[:, todo[within]], starts[todo[within]] = (distance[within], root[within]), found.values[within]
        outside[:, todo[~within]] = distance[~within], root[~within]
        narrow = outside[0, todo] - inside[0, todo] < 1e-6 * distance
        done = (np.abs(root - t) < 1e-5) | narrow | (within & (distance >= room[todo]))
        ends[todo[done]] = start[held[todo]][done]
        todo = todo[~done & ~(within & (distance > FARTHEST * unit[todo]))]
    index, at, rise = map(np.concatenate, zip(*points, strict=True))
    curves = pd.DataFrame({"parameter": np.array(problem.names)[index], "value": at, "delta_chi2": rise})
    curves = curves.iloc[np.lexsort([at, index])].query("delta_chi2 < inf").reset_index(drop=True)
    intervals, cautions = ends.reshape(p, 2), []
    if unbounded := ", ".join(np.array(problem.names)[np.isnan(intervals).any(1)]):
        cautions.append(OPEN(f"The profile interval is open for {unbounded}: the data set no limit."))
    if rise.min() < -SETTLED - problem.noise(scale):
        cautions.append(BETTER_FIT("Profiling found a better fit than the one shown. Try more starts."))
    return Profile(intervals, curves, t**2, tuple(cautions))


def bootstrap(problem: Problem, values: Array, refits: int, level: float, seed: int) -> Bootstrap:
    """Refit to sources drawn with replacement.

    Plain percentile intervals are too narrow when the units are few, so the percentiles are widened
    as a t interval widens a normal one.
    """
    groups, fallback = independent_units(problem.sources, "the bootstrap")
    units, rng = int(groups.max()) + 1, np.random.default_rng(seed)
    draws = np.empty((refits, len(values)))
    for block in blocks(problem, refits, "Bootstrap"):
        counts = rng.multinomial(units, np.full(units, 1 / units), len(block))[:, groups]
        found = solve(problem, values, counts=counts)
        draws[block] = np.where(found.settled[:, None], found.values, np.nan)
    good = draws[~np.isnan(draws[:, 0])]
    cautions = merged(fallback, _about_draws(len(good), refits, 0 if fallback else units, level))
    if len(good) < 2:
        good = np.full((2, len(values)), np.nan)
    dof = max(units - (len(values) if fallback else 1), 1)
    tail = ndtr(-np.sqrt(units / dof) * critical_t(dof, level))
    intervals = np.quantile(good, [tail, 1 - tail], axis=0, method="weibull").T
    unit = "specimen" if fallback else "source"
    return Bootstrap(unit, units, draws, good.std(0, ddof=1), intervals, cautions)


def _about_draws(good: int, refits: int, sources: int, level: float) -> Iterator[Caution]:
    if 0 < sources < MANY_SOURCES:
        yield FEW_SOURCES(f"With only {sources} sources to draw from, the bootstrap intervals are rough.")
    if good < refits:
        yield LOST_REFITS(
            f"{refits - good} of {refits} bootstrap refits did not converge and are left out, "
            "so the intervals may be too narrow."
        )
    if good * (1 - level) < 10:
        yield FEW_REFITS(f"{good} bootstrap refits are too few for {level:.0%} intervals; use 1000 or more.")
