"""Scatter between and within sources: a mixed model with a random level for each source."""

from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from calib.core.arrays import Array, Indices


@dataclass(frozen=True)
class SourceScatter:
    sources: int
    mean: float  # of the error of a new source
    between: float  # SDs
    within: float
    p: float  # F test of no scatter between sources


def source_scatter(errors: Array, groups: Indices) -> SourceScatter | None:
    """REML estimates; None unless there are two groups and scatter within them.

    The likelihood needs only each group's size and mean, so this takes a millisecond on any table.
    The tests hold it to statsmodels' MixedLM, which takes seconds on a large one.
    """
    from scipy.optimize import minimize_scalar

    sizes = np.bincount(groups)
    means, n, count = np.bincount(groups, errors) / sizes, len(errors), len(sizes)
    inside = ((errors - means[groups]) ** 2).sum()
    if count < 2 or n - count < 2 or inside <= 1e-20 * errors.var() * n:
        return None

    def given(share: float) -> tuple[float, float, float]:
        """−2 ln likelihood, mean and variance within, when this share of the variance is between sources."""
        weights = sizes / (1 + sizes * share / (1 - share))
        mean = weights @ means / weights.sum()
        variance = (inside + weights @ (means - mean) ** 2) / (n - 1)
        deviance = (n - 1) * np.log(variance) + np.log(sizes / weights).sum() + np.log(weights.sum())
        return deviance, mean, variance

    best = minimize_scalar(lambda s: given(s)[0], bounds=(0, 1), method="bounded", options={"xatol": 1e-10})
    share = best.x if best.fun < given(0)[0] else 0.0
    _, mean, variance = given(share)
    ratio = sizes @ (means - errors.mean()) ** 2 / (count - 1) / (inside / (n - count))
    between, p = np.sqrt(variance * share / (1 - share)), fdtrc(count - 1, n - count, ratio)
    return SourceScatter(count, float(mean), float(between), float(np.sqrt(variance)), float(p))
