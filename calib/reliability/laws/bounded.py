"""The laws with a least value, a greatest, or both. A bound that is not given is infinite."""

import math

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import InputError
from calib.reliability.laws.law import Law, from_tails, log_density, special
from calib.reliability.laws.unbounded import LOGNORMAL

ROUNDING = 1e-9


def _require(good: Mask, law: str, mean: Array, sd: Array, advice: str) -> None:
    if not np.all(good):
        first = np.argmin(good)
        m, s = (np.broadcast_to(moment, np.shape(good)).flat[first] for moment in (mean, sd))
        raise InputError(f"no {law} variable with these bounds has mean {m:g} and sd {s:g}. {advice}")


UNIFORM = Law(
    fit=lambda mean, sd: (mean - math.sqrt(3) * sd, math.sqrt(12) * sd),
    value=lambda u, low, width: low + width * special().ndtr(u),
    slope=lambda u, x, low, width: width * np.exp(log_density(u)),
    normal=lambda x, low, width: special().ndtri(np.clip((x - low) / width, 0, 1)),
)

SHIFTED_LOGNORMAL = Law(
    fit=lambda mean, sd, low, high: (low, *LOGNORMAL.fit(mean - low, sd)),
    value=lambda u, low, median, s: low + median * np.exp(s * u),
    slope=lambda u, x, low, median, s: s * median * np.exp(s * u),
    normal=lambda x, low, median, s: LOGNORMAL.normal(x - low, median, s),
    bounds=("min",),
)


# Triangular. `left` is the probability below the mode, and so the mode's place between the bounds.


def _fit_triangular(mean: Array, sd: Array, low: Array, high: Array) -> tuple[Array, ...]:
    """Symmetric without bounds. One bound sets the skew; with both, the SD must be the one that follows."""
    if np.isinf(low).all() and np.isinf(high).all():
        return mean - math.sqrt(6) * sd, math.sqrt(24) * sd, np.asarray(0.5)
    from_low = bool(np.isfinite(low).all())
    total = 3 * (mean - low if from_low else high - mean)  # from that bound to the mode and to the other one
    gap2 = 24 * sd**2 - total**2 / 3  # the square of their difference
    fits = (gap2 > -ROUNDING * total**2) & (gap2 < (1 + ROUNDING) * total**2)
    _require(fits, "triangular", mean, sd, "A bound lies between 1.42 and 2.82 sd from the mean.")
    width = (total + np.sqrt(np.clip(gap2, 0, total**2))) / 2
    if from_low and np.isfinite(high).all():
        _require(np.isclose(width, high - low, 1e-6, 0), "triangular", mean, sd, "Give one bound only.")
        width = high - low
    near = np.clip(total / width - 1, 0, 1)
    return (low, width, near) if from_low else (high - width, width, 1 - near)


def _triangular(u: Array, low: Array, width: Array, left: Array) -> Array:
    below, above = special().ndtr(u), special().ndtr(-u)
    rising = np.where(u < 0, below < left, above >= 1 - left)
    return low + width * np.where(rising, np.sqrt(below * left), 1 - np.sqrt(above * (1 - left)))


def _triangular_slope(u: Array, x: Array, low: Array, width: Array, left: Array) -> Array:
    rising, falling = np.log(left) - special().log_ndtr(u), np.log1p(-left) - special().log_ndtr(-u)
    return width * np.exp(log_density(u) + np.maximum(rising, falling) / 2) / 2


def _triangular_normal(x: Array, low: Array, width: Array, left: Array) -> Array:
    y = np.clip((x - low) / width, 0, 1)
    rising = (y < left) | (left == 1)
    return np.where(rising, special().ndtri(y**2 / left), -special().ndtri((1 - y) ** 2 / (1 - left)))


TRIANGULAR = Law(
    _fit_triangular, _triangular, _triangular_slope, _triangular_normal, bounds=("", "min", "max", "min max")
)


def _fit_beta(mean: Array, sd: Array, low: Array, high: Array) -> tuple[Array, ...]:
    count = (mean - low) * (high - mean) / sd**2 - 1
    _require(count > 0, "beta", mean, sd, "The sd must be below √((mean − min)(max − mean)).")
    share = (mean - low) / (high - low)
    return low, high - low, share * count, (1 - share) * count


def _beta_part(u: Array, p: Array, q: Array) -> Array:
    """The distance to the bound on u's side, as a share of the range."""
    near, far, tail = np.where(u > 0, q, p), np.where(u > 0, p, q), -np.abs(u)
    # The first term of the series is exact very near the bound, where SciPy's inverse can fail.
    first = np.exp((special().log_ndtr(tail) + np.log(near) + special().betaln(p, q)) / near)
    return np.where(first * (1 + far) < 1e-12, first, special().betaincinv(near, far, special().ndtr(tail)))


def _beta(u: Array, low: Array, width: Array, p: Array, q: Array) -> Array:
    part = _beta_part(u, p, q)
    return low + width * np.where(u > 0, 1 - part, part)


def _beta_slope(u: Array, x: Array, low: Array, width: Array, p: Array, q: Array) -> Array:
    part, near, far = _beta_part(u, p, q), np.where(u > 0, q, p), np.where(u > 0, p, q)
    density = (near - 1) * np.log(part) + (far - 1) * np.log1p(-part) - special().betaln(p, q)
    return np.where((part > 0) & (part < 1), width * np.exp(log_density(u) - density), 0.0)


def _beta_normal(x: Array, low: Array, width: Array, p: Array, q: Array) -> Array:
    y = np.clip((x - low) / width, 0, 1)
    return from_tails(special().betainc(p, q, y), special().betainc(q, p, 1 - y))


BETA = Law(_fit_beta, _beta, _beta_slope, _beta_normal, bounds=("min max",))


# Truncated normal. `centre` and `scale` are those of the uncut normal, and a and b the bounds in its units.


def _log_mass(a: Array, b: Array) -> Array:
    """ln(Φ(b) − Φ(a)), from the nearer tail."""
    mirrored = a > 0
    lower, upper = (special().log_ndtr(np.where(mirrored, -x, y)) for x, y in ((b, a), (a, b)))
    return np.where(a < b, upper + np.log(-np.expm1(lower - upper)), -np.inf)


def _cut_powers(a: Array, b: Array) -> list[Array]:
    """The means of z⁰ to z⁴ for a standard normal z between a and b."""
    log_mass = _log_mass(a, b)
    at_a, at_b = (np.exp(log_density(bound) - log_mass) for bound in (a, b))
    a, b = (np.where(np.isfinite(bound), bound, 0) for bound in (a, b))
    powers = [np.ones_like(log_mass), at_a - at_b]
    for k in (1, 2, 3):
        powers.append(k * powers[k - 1] + a**k * at_a - b**k * at_b)
    return powers


@np.errstate(all="ignore")
def cut_moments(centre: float, scale: float, low: float, high: float) -> tuple[float, float]:
    """The mean and SD of what is left of a normal variable between two bounds."""
    _, first, second, *_ = _cut_powers(
        np.asarray((low - centre) / scale), np.asarray((high - centre) / scale)
    )
    return float(centre + scale * first), float(scale * np.sqrt(second - first**2))


def _fit_truncated(mean: Array, sd: Array, low: Array, high: Array) -> tuple[Array, ...]:
    """Newton's method on the coefficients of z and z² in the log density: their moments are monotone."""
    low, high = (low - mean) / sd, (high - mean) / sd
    centre, scale = np.zeros(np.broadcast(low, high).shape), np.ones(np.broadcast(low, high).shape)
    for _ in range(60):
        _, z1, z2, z3, z4 = _cut_powers((low - centre) / scale, (high - centre) / scale)
        lack1, lack2 = -centre / scale - z1, (1 + centre**2) / scale**2 - z2
        v11, v12, v22 = z2 - z1**2, z3 - z1 * z2, z4 - z2**2
        error = np.abs(centre + scale * z1) + np.abs(scale**2 * v11 - 1)
        if np.all(error < 1e-12):
            break
        determinant = v11 * v22 - v12**2
        linear, square = (v22 * lack1 - v12 * lack2) / determinant, (v11 * lack2 - v12 * lack1) / determinant
        step = np.minimum(1, 0.3 / np.abs(square))  # so that the variance stays positive
        variance = 1 / (1 - 2 * step * square)
        centre, scale = centre + scale * step * linear * variance, scale * np.sqrt(variance)
    advice = (
        "They are the moments after the cut, which leaves less scatter. Lower the sd or widen the bounds."
    )
    _require(error < 1e-7, "truncated-normal", mean, sd, advice)
    a, b = (low - centre) / scale, (high - centre) / scale
    return mean + sd * centre, sd * scale, a, b, _log_mass(a, b)


def _truncated(u: Array, centre: Array, scale: Array, a: Array, b: Array, log_mass: Array) -> Array:
    log_ndtr = special().log_ndtr
    below = np.logaddexp(log_ndtr(a), log_ndtr(u) + log_mass)
    above = np.logaddexp(log_ndtr(-b), log_ndtr(-u) + log_mass)
    z = np.where(below < above, 1, -1) * special().ndtri_exp(np.minimum(below, above))
    return centre + scale * np.clip(z, a, b)


def _truncated_slope(u: Array, x: Array, centre: Array, scale: Array, *cut: Array) -> Array:
    return scale * np.exp(log_density(u) - log_density((x - centre) / scale) + cut[2])


def _truncated_normal(x: Array, centre: Array, scale: Array, a: Array, b: Array, log_mass: Array) -> Array:
    z = np.clip((x - centre) / scale, a, b)
    return from_tails(np.exp(_log_mass(a, z) - log_mass), np.exp(_log_mass(z, b) - log_mass))


TRUNCATED_NORMAL = Law(
    _fit_truncated, _truncated, _truncated_slope, _truncated_normal, bounds=("min", "max", "min max")
)
