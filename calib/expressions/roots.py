"""Roots of many scalar equations at once.

This runs inside every step of FORM, a fit and a sampler. With the exact slope at hand, Newton's method
inside a bracket needs a few evaluations, and none of the set-up that SciPy's finder does on each call.
Most equations converge within a few steps of each other; the rest go on by themselves.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from calib.core.arrays import Array, Mask

ITERATIONS = 200
TOLERANCE = 1e-13
LAST_STEP = 1e-8
NEAREST = 0.02  # that the search starts to a bound, as a share of their distance
FEWEST_TO_DROP = 500  # converged equations; with fewer, leaving them out costs more than it saves

Function = Callable[..., Sequence[Any]]  # of x and the known values


class _Search(NamedTuple):
    x: Array
    below: Array  # where the residual is negative
    above: Array
    last: Array  # the length of the last step
    floor: Array  # the size below which x counts as zero
    small: Array  # the size below which the residual does


def find_root(
    residual: Function, with_slope: Function, lower: Any, upper: Any, known: Sequence[Any], wanted: Any = True
) -> Array:
    """NaN where the bounds hold no root. Where it is not `wanted`, any value may come back."""
    if not np.any(wanted):
        return np.broadcast_arrays((lower + upper) / 2, *known)[0]
    at_lower, at_upper = residual(lower, *known)[0], residual(upper, *known)[0]
    lower, upper, at_lower, at_upper = np.broadcast_arrays(lower, upper, at_lower, at_upper)
    if np.broadcast_shapes(np.shape(wanted), lower.shape) != lower.shape:
        wanted = True
    bracketed = np.sign(at_lower) * np.sign(at_upper) <= 0
    below, above = np.where(at_lower < at_upper, lower, upper), np.where(at_lower < at_upper, upper, lower)
    chord = np.fmin(np.fmax(at_lower / (at_lower - at_upper), NEAREST), 1 - NEAREST)  # its zero, as a share
    x = np.where(at_lower == 0, lower, np.where(at_upper == 0, upper, lower + chord * (upper - lower)))
    width = np.abs(upper - lower)
    ends = np.abs(at_lower), np.abs(at_upper)
    search = _Search(x, below, above, width, 1e-9 * width, 1e-6 * np.minimum(*ends))
    x, value = _newton(with_slope, search, known, bracketed & wanted, ITERATIONS)
    # At a pole or a jump the sign changes too, but the residual does not vanish.
    at_bound = np.minimum(np.abs(x - lower), np.abs(x - upper)) <= 1e-6 * np.abs(x)
    vanishes = np.abs(value) <= 1e-6 * np.where(at_bound, np.maximum(*ends), np.minimum(*ends))
    return np.where((bracketed & vanishes) | np.logical_not(wanted), x, np.nan)


def _newton(
    with_slope: Function, search: _Search, known: Sequence[Any], active: Mask, iterations: int
) -> tuple[Array, Array]:
    """Each x and its residual, which is NaN if the search did not converge."""
    x, below, above, last, floor, small = search
    value = np.full(x.shape, np.nan)
    for left in range(iterations, 0, -1):
        if x.size - np.count_nonzero(active) >= max(x.size / 3, FEWEST_TO_DROP):
            rest = _Search(*(part[active] for part in (x, below, above, last, floor, small)))
            given = [np.broadcast_to(part, x.shape)[active] if np.ndim(part) else part for part in known]
            x, value = x.copy(), np.broadcast_to(value, x.shape).copy()
            x[active], value[active] = _newton(with_slope, rest, given, active[active], left)
            return x, value
        value, slope = with_slope(x, *known)
        below, above = np.where(value < 0, x, below), np.where(value > 0, x, above)
        newton = x - value / slope
        safe = ((newton - below) * (newton - above) <= 0) & (2 * np.abs(newton - x) <= last)
        safe &= np.isfinite(slope)
        following = np.where(value == 0, x, np.where(safe, newton, (below + above) / 2))
        before, last, size = last, np.abs(following - x), np.abs(x) + floor
        active = active & (last > TOLERANCE * size)
        x = np.where(active, following, x)
        # Once the steps shrink quadratically, the next is known to be negligible without working it out.
        final = safe & (last <= LAST_STEP * size) & (last <= 1e-3 * before) & (np.abs(value) <= small)
        active = active & ~final
        if not active.any():
            break
    return x, np.where(active, np.nan, value)
