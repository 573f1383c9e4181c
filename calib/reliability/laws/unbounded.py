"""The laws whose range is every number, or every positive one."""

import math
from functools import lru_cache

import numpy as np

from calib.core.arrays import Array
from calib.reliability.laws.law import Law, from_tails, log_density, special

NORMAL = Law(
    fit=lambda mean, sd: (mean, sd),
    value=lambda u, mean, sd: mean + sd * u,
    slope=lambda u, x, mean, sd: sd,
    normal=lambda x, mean, sd: (x - mean) / sd,
)


def _fit_lognormal(mean: Array, sd: Array) -> tuple[Array, Array]:
    cov2 = (sd / mean) ** 2
    return mean / np.sqrt(1 + cov2), np.sqrt(np.log1p(cov2))


LOGNORMAL = Law(
    fit=_fit_lognormal,
    value=lambda u, median, s: median * np.exp(s * u),
    slope=lambda u, x, median, s: s * x,
    normal=lambda x, median, s: np.log(np.maximum(x, 0) / median) / s,
    positive=True,
)


# The three laws of extremes are functions of the unit exponential variable −ln Φ(u).


def _exponential(u: Array) -> Array:
    return -special().log_ndtr(u)


def _rate(u: Array) -> Array:
    """−d/du of the logarithm of that variable."""
    exponential = _exponential(u)
    return np.exp(log_density(u) + exponential) / exponential


def _fit_gumbel(mean: Array, sd: Array) -> tuple[Array, Array]:
    scale = sd * math.sqrt(6) / math.pi
    return mean - np.euler_gamma * scale, scale


def _fit_weibull(mean: Array, sd: Array) -> tuple[Array, Array]:
    """Newton's method for b = 1/shape. The function is convex, so it converges from any start above 0."""
    gammaln, digamma = special().gammaln, special().digamma
    target = np.log1p((sd / mean) ** 2)
    b = np.sqrt(6 * target) / math.pi
    for _ in range(12):
        excess = gammaln(1 + 2 * b) - 2 * gammaln(1 + b) - target
        b = b - np.where(b > 1e-5, excess, 0.0) / (2 * (digamma(1 + 2 * b) - digamma(1 + b)) + 1e-300)
    return mean / np.exp(gammaln(1 + b)), b


def _fit_frechet(mean: Array, sd: Array) -> tuple[Array, Array]:
    """Bisection for b = 1/shape, which a finite SD keeps below 1/2."""
    gammaln = special().gammaln
    target = np.log1p((sd / mean) ** 2)
    small = np.sqrt(6 * target) / math.pi  # an upper bound, and exact as the COV goes to 0
    low, high = np.zeros_like(small), np.minimum(small, 0.5)
    for _ in range(50):
        b = (low + high) / 2
        under = gammaln(1 - 2 * b) - 2 * gammaln(1 - b) < target
        low, high = np.where(under, b, low), np.where(under, high, b)
    b = np.where(small > 1e-5, b, small)
    return mean / np.exp(gammaln(1 - b)), b


GUMBEL = Law(
    fit=_fit_gumbel,
    value=lambda u, mode, scale: mode - scale * np.log(_exponential(u)),
    slope=lambda u, x, mode, scale: scale * _rate(u),
    normal=lambda x, mode, scale: special().ndtri_exp(-np.exp((mode - x) / scale)),
)
WEIBULL = Law(
    fit=_fit_weibull,
    value=lambda u, scale, b: scale * _exponential(-u) ** b,
    slope=lambda u, x, scale, b: b * _rate(-u) * x,
    normal=lambda x, scale, b: -special().ndtri_exp(-((np.maximum(x, 0) / scale) ** (1 / b))),
    positive=True,
)
FRECHET = Law(
    fit=_fit_frechet,
    value=lambda u, scale, b: scale * _exponential(u) ** -b,
    slope=lambda u, x, scale, b: b * _rate(u) * x,
    normal=lambda x, scale, b: special().ndtri_exp(-((np.maximum(x, 0) / scale) ** (-1 / b))),
    positive=True,
)


def _gamma(u: Array, mean: Array, cov2: Array) -> Array:
    sampling = cov2.size == 1 and u.ndim == 2 and u.shape[1] >= 512
    if sampling and 0 < cov2.flat[0] < 9 and np.abs(u).max() < 12:
        return mean * _tabulated_gamma(cov2.flat[0], u)
    return mean * _unit_gamma(cov2, u)


def _unit_gamma(cov2: Array, u: Array) -> Array:
    """A gamma variable with a mean of 1."""
    shape, u = np.broadcast_arrays(1 / cov2, u)
    x, upper = np.empty(u.shape), u > 0
    x[upper] = special().gammainccinv(shape[upper], special().ndtr(-u[upper]))
    x[~upper] = special().gammaincinv(shape[~upper], special().ndtr(u[~upper]))
    return np.where(cov2 > 0, cov2 * x, 1.0)


def _tabulated_gamma(cov2: float, u: Array) -> Array:
    """The same to six digits for |u| < 12: the exact inverse would take most of a sampler's time."""
    place = (u + 12) * 1000
    cell, table = place.astype(np.intp), _gamma_table(cov2)
    return np.exp(table[cell] + (place - cell) * (table[cell + 1] - table[cell]))


@lru_cache(maxsize=128)
def _gamma_table(cov2: float) -> Array:
    return np.log(_unit_gamma(np.asarray(cov2), np.arange(24_002) / 1000 - 12))


def _gamma_slope(u: Array, x: Array, mean: Array, cov2: Array) -> Array:
    y = x / (mean * cov2)
    ratio = np.exp(log_density(u) + y - np.log(y) / cov2 + special().gammaln(1 / cov2))
    return np.where((cov2 > 0) & (x > 0), x * ratio, 0.0)


def _gamma_normal(x: Array, mean: Array, cov2: Array) -> Array:
    y = np.maximum(x, 0) / (mean * cov2)
    return from_tails(special().gammainc(1 / cov2, y), special().gammaincc(1 / cov2, y))


GAMMA = Law(lambda mean, sd: (mean, (sd / mean) ** 2), _gamma, _gamma_slope, _gamma_normal, positive=True)
