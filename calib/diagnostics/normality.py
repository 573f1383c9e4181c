"""Whether the errors are normal, above all in the lower tail, and which specimens stand out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc, ndtr, stdtr

from calib.core.arrays import Array

LEAST_ROWS = 8
TAIL = (2.0, 2.5, 3.0)  # SDs below the mean


@dataclass(frozen=True)
class Normality:
    test: str
    p: float
    skewness: float
    excess_kurtosis: float
    lowest_z: float
    tail_z: float  # the depth at which the lower tail is most overcrowded
    tail_count: int
    tail_expected: float
    tail_p: float


def outlier_p(errors: Array) -> Array:
    """The one-sided chance that any of n normal errors lies as far from the others as this one does."""
    n, z = len(errors), (errors - errors.mean()) / errors.std(ddof=1)
    t = np.abs(z) * np.sqrt(n * (n - 2) / np.maximum((n - 1) ** 2 - n * z**2, 1e-300))
    p = np.ones(n)
    p[t > 1] = np.minimum(n * stdtr(n - 2, -t[t > 1]), 1)
    return p


def normality(errors: Array) -> Normality:
    """The lower tail has its own test, since the design resistance lies there and overall tests miss it."""
    from scipy.stats import normaltest, shapiro

    n, z = len(errors), (errors - errors.mean()) / errors.std(ddof=1)
    name, test = ("Shapiro-Wilk", shapiro) if n <= 5000 else ("D'Agostino-Pearson", normaltest)
    depth = np.array(TAIL)
    counts = (z[:, None] < -depth).sum(0)
    chances = bdtrc(counts - 1, n, ndtr(-depth))
    worst = chances.argmin()
    # Counting misses one very low test; the two tests share the 5%, the counts among their three depths.
    tail_p = min(1.0, 2 * len(depth) * chances[worst], 2 * outlier_p(errors)[z.argmin()])
    return Normality(
        test=name,
        p=float(test(z).pvalue),
        skewness=float((z**3).mean() / z.std() ** 3),
        excess_kurtosis=float((z**4).mean() / z.std() ** 4 - 3),
        lowest_z=float(z.min()),
        tail_z=float(depth[worst]),
        tail_count=int(counts[worst]),
        tail_expected=float(n * ndtr(-depth[worst])),
        tail_p=float(tail_p),
    )


def influence(errors: Array, leverage: Array | None) -> pd.DataFrame:
    """For each row: its z, its chance as an outlier, the scatter without it, and Cook's distance.

    Without the leverages of a fit, only the mean error is estimated, and each row has 1/n.
    """
    n, deviation = len(errors), errors - errors.mean()
    squares = deviation @ deviation
    h, r = (np.full(n, 1 / n), deviation) if leverage is None else (np.minimum(leverage, 1 - 1e-9), errors)
    rank = max(h.sum(), 1e-9)
    return pd.DataFrame(
        {
            "z": deviation / errors.std(ddof=1),
            "p_outlier": np.minimum(2 * outlier_p(errors), 1),
            "scatter_without": np.sqrt(np.maximum(squares - deviation**2 * n / (n - 1), 0) / (n - 2)),
            "leverage": h,
            "cook": r**2 / (r @ r / (n - rank)) * h / (rank * (1 - h) ** 2),
        }
    )
