"""Each fitted value with its uncertainty. What is missing is None, never zero."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from calib.core.arrays import Array
from calib.core.result import jsonable
from calib.diagnostics import MANY_SOURCES, number
from calib.fitting.identifiability import Identifiability
from calib.fitting.least_squares.objective import Problem
from calib.fitting.uncertainty.covariance import Covariance
from calib.fitting.uncertainty.intervals import Bootstrap, Profile, critical_t

Interval: TypeAlias = tuple[float | None, float | None]


@dataclass(frozen=True)
class FittedParameter:
    """None stands for a figure that is missing or was not asked for, and for the open end of an interval."""

    value: float
    initial: float
    stderr: float | None
    stderr_by_source: float | None
    interval: Interval | None
    profile_interval: Interval | None
    bootstrap_stderr: float | None
    bootstrap_interval: Interval | None
    status: str  # "fitted", "on a bound" or "undetermined"


def describe(
    problem: Problem,
    values: Array,
    spread: Covariance,
    verdict: Identifiability,
    level: float,
    profile: Profile | None,
    bootstrap: Bootstrap | None,
) -> dict[str, FittedParameter]:
    groups, t = number(problem.sources), critical_t(spread.dof_of_intervals, level)
    missing = spread.on_bound | (np.isin(problem.names, verdict.without_stderr) & (problem.strength == 0))
    stderr = np.where(missing | (spread.stderr == 0), np.nan, spread.stderr)
    enough = groups.max() + 1 >= MANY_SOURCES and not problem.strength
    by_source = spread.stderr_by_group(groups) if enough else stderr * np.nan
    ends = np.clip(values + np.outer([-t, t], stderr), problem.lower, problem.upper).T
    parameters = {}
    for j, name in enumerate(problem.names):
        known = not np.isnan(stderr[j])
        # Resampling never moves a value that the data do not determine, which would look like certainty.
        drawn = bootstrap if bootstrap and bootstrap.stderr[j] > 0 and (known or spread.on_bound[j]) else None
        status = "on a bound" if spread.on_bound[j] else "fitted"
        parameters[name] = FittedParameter(
            value=float(values[j]),
            initial=float(problem.initial[j]),
            stderr=jsonable(stderr[j]),
            stderr_by_source=jsonable(by_source[j]) if known and by_source[j] > 0 else None,
            interval=_pair(ends[j]) if known else None,
            profile_interval=_pair(profile.intervals[j]) if profile else None,
            bootstrap_stderr=float(drawn.stderr[j]) if drawn else None,
            bootstrap_interval=_pair(drawn.intervals[j]) if drawn else None,
            status="undetermined" if name in verdict.undetermined else status,
        )
    return parameters


def _pair(ends: Array) -> Interval:
    return jsonable(ends[0]), jsonable(ends[1])
