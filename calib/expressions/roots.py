"""Roots of many scalar equations at once.

This runs inside every step of FORM, a fit and a sampler. With the exact slope at hand, Newton's method
inside a bracket needs a few evaluations, and none of the set-up that SciPy's finder does on each call.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from calib.core.arrays import Array

ITERATIONS = 200
TOLERANCE = 1e-13


def find_root(residual: Callable[[Any], list[Any]], lower: Any, upper: Any) -> Array:
    """`residual(x)` gives the value and its slope. NaN where the bounds hold no root."""
    at_lower, at_upper = residual(lower)[0], residual(upper)[0]
    lower, upper, at_lower, at_upper = np.broadcast_arrays(lower, upper, at_lower, at_upper)
    bracketed = np.sign(at_lower) * np.sign(at_upper) <= 0
    below, above = np.where(at_lower < at_upper, lower, upper), np.where(at_lower < at_upper, upper, lower)
    x = np.where(at_lower == 0, lower, np.where(at_upper == 0, upper, (lower + upper) / 2))
    last = np.abs(upper - lower)
    floor, active = 1e-9 * last, bracketed
    for _ in range(ITERATIONS):
        value, slope = residual(x)
        below, above = np.where(value < 0, x, below), np.where(value > 0, x, above)
        newton = x - value / slope
        safe = ((newton - below) * (newton - above) <= 0) & (2 * np.abs(newton - x) <= last)
        following = np.where(value == 0, x, np.where(safe & np.isfinite(slope), newton, (below + above) / 2))
        last = np.abs(following - x)
        active = active & (last > TOLERANCE * (np.abs(x) + floor))
        if not active.any():
            break
        x = np.where(active, following, x)
    # At a pole or a jump the sign changes too, but the residual does not vanish.
    ends = np.abs(at_lower), np.abs(at_upper)
    at_bound = np.minimum(np.abs(x - lower), np.abs(x - upper)) <= 1e-6 * np.abs(x)
    vanishes = np.abs(value) <= 1e-6 * np.where(at_bound, np.maximum(*ends), np.minimum(*ends))
    return np.where(bracketed & ~active & vanishes, x, np.nan)
