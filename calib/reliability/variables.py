"""Random variables, given by their own moments, as functions of a standard normal variable."""

import copy
import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError, choose, suggest
from calib.core.schema import Schema

DISTRIBUTIONS = ("normal", "lognormal", "gumbel", "weibull", "gamma", "uniform")
_POSITIVE = ("lognormal", "weibull", "gamma")
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


class Variable:
    """`mean` and `sd` are those of the variable itself: numbers, or arrays with one value per case.

    Gumbel is the law of largest values, Weibull has two parameters, and sd = 0 gives a constant.
    """

    def __init__(self, distribution: str, mean: ArrayLike, sd: ArrayLike) -> None:
        self.distribution = choose("distribution", distribution, DISTRIBUTIONS)
        self.mean, self.sd = np.asarray(mean, dtype=float), np.asarray(sd, dtype=float)
        if max(self.mean.ndim, self.sd.ndim) > 1 or len({self.mean.size, self.sd.size} - {1}) > 1:
            raise InputError("mean and sd must be numbers, or lists of one length with a value per case.")
        if not (np.isfinite(self.mean).all() and np.isfinite(self.sd).all() and (self.sd >= 0).all()):
            raise InputError(f"a {distribution} variable needs a finite mean and a finite sd of 0 or more.")
        if distribution in _POSITIVE and (self.mean <= 0).any():
            raise InputError(f"a {distribution} variable needs a positive mean, not {self.mean.min():g}.")
        self._parameters = _parameters(distribution, self.mean, self.sd)
        self._one_shape = self._parameters[1].size == 1

    def from_normal(self, u: ArrayLike) -> Array:
        """The value with the same probability as `u`. Cases lie along the first axis of `u`."""
        u = np.asarray(u, dtype=float)
        a, b = (along_cases(p, u.ndim) for p in self._parameters)
        if self.distribution == "normal":
            return a + b * u
        if self.distribution == "lognormal":
            return a * np.exp(b * u)
        from scipy import special

        with np.errstate(all="ignore"):
            if self.distribution == "uniform":
                return a + b * special.ndtr(u)
            if self.distribution == "gumbel":
                return a - b * np.log(-special.log_ndtr(u))
            if self.distribution == "weibull":
                return a * (-special.log_ndtr(-u)) ** b
            sampling = self._one_shape and u.ndim == 2 and u.shape[1] >= 512
            if sampling and 0 < b.flat[0] < 9 and np.abs(u).max() < 12:
                return a * _tabulated_gamma(b.flat[0], u)
            return a * _gamma(b, u)

    def slope(self, u: Array, x: Array) -> Array:
        """dx/du, where x = from_normal(u)."""
        a, b = (along_cases(p, np.ndim(u)) for p in self._parameters)
        if self.distribution == "normal":
            return b
        if self.distribution == "lognormal":
            return b * x
        from scipy import special

        log_density = -(u**2) / 2 - _LOG_ROOT_2PI
        with np.errstate(all="ignore"):
            if self.distribution == "uniform":
                return b * np.exp(log_density)
            if self.distribution == "gamma":
                y = x / (a * b)
                ratio = np.exp(log_density + y - np.log(y) / b + special.gammaln(1 / b))
                return np.where((b > 0) & (x > 0), x * ratio, 0.0)
            log_tail = special.log_ndtr(u if self.distribution == "gumbel" else -u)
            rate = np.exp(log_density - log_tail) / -log_tail
            return b * rate if self.distribution == "gumbel" else b * rate * x

    def fractile(self, p: ArrayLike) -> Array:
        from scipy.special import ndtri

        return self.from_normal(ndtri(p))

    def take(self, rows: Indices | slice) -> "Variable":
        part = copy.copy(self)
        part.mean, part.sd = take_cases(self.mean, rows), take_cases(self.sd, rows)
        part._parameters = tuple(take_cases(p, rows) for p in self._parameters)
        return part

    def __repr__(self) -> str:
        return f"Variable({self.distribution!r}, mean={self.mean}, sd={self.sd})"


def along_cases(values: Any, ndim: int) -> Any:
    """Values per case, shaped to broadcast along the first of `ndim` axes."""
    return values.reshape(-1, *[1] * (ndim - 1)) if ndim > 1 and values.ndim else values


def take_cases(values: Any, rows: Indices | slice) -> Any:
    """Some cases of an array that may instead hold one value for all."""
    return values[rows] if values.ndim and len(values) > 1 else values


def _gamma(cov2: Array, u: Array) -> Array:
    """A gamma variable with a mean of 1."""
    from scipy import special

    shape, u = np.broadcast_arrays(1 / cov2, u)
    x, upper = np.empty(u.shape), u > 0
    x[upper] = special.gammainccinv(shape[upper], special.ndtr(-u[upper]))
    x[~upper] = special.gammaincinv(shape[~upper], special.ndtr(u[~upper]))
    return np.where(cov2 > 0, cov2 * x, 1.0)


def _tabulated_gamma(cov2: float, u: Array) -> Array:
    """The same to six digits for |u| < 12: the exact inverse would take most of a sampler's time."""
    place = (u + 12) * 1000
    cell, table = place.astype(np.intp), _gamma_table(cov2)
    return np.exp(table[cell] + (place - cell) * (table[cell + 1] - table[cell]))


@lru_cache(maxsize=128)
def _gamma_table(cov2: float) -> Array:
    return np.log(_gamma(np.asarray(cov2), np.arange(24_002) / 1000 - 12))


def _parameters(distribution: str, mean: Array, sd: Array) -> tuple[Array, ...]:
    """The a and b of `from_normal`."""
    if distribution == "normal":
        return mean, sd
    if distribution == "uniform":
        return mean - math.sqrt(3) * sd, math.sqrt(12) * sd
    if distribution == "gumbel":
        scale = sd * math.sqrt(6) / math.pi
        return mean - np.euler_gamma * scale, scale
    cov2 = (sd / mean) ** 2
    if distribution == "lognormal":
        return mean / np.sqrt(1 + cov2), np.sqrt(np.log1p(cov2))
    if distribution == "gamma":
        return mean, cov2
    from scipy.special import digamma, gammaln

    # Weibull: Newton's method for 1/shape. The function is convex, so it converges from any start above 0.
    target = np.log1p(cov2)
    b = np.sqrt(6 * target) / math.pi
    for _ in range(12):
        excess = gammaln(1 + 2 * b) - 2 * gammaln(1 + b) - target
        b = b - np.where(b > 1e-5, excess, 0.0) / (2 * (digamma(1 + 2 * b) - digamma(1 + b)) + 1e-300)
    return mean / np.exp(gammaln(1 + b)), b


class VariableSpec(Schema):
    """A variable as a file gives it: `mean` with `sd` or `cov`, or a uniform one's `min` and `max`."""

    distribution: str
    mean: float | None = None
    sd: float | None = Field(None, ge=0)
    cov: float | None = Field(None, ge=0)
    min: float | None = None
    max: float | None = None

    @field_validator("distribution")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in DISTRIBUTIONS:
            raise ValueError(f"unknown distribution {name!r}. {suggest(name, DISTRIBUTIONS)}")
        return name

    @model_validator(mode="after")
    def _complete(self) -> "VariableSpec":
        self.variable()
        return self

    def variable(self) -> Variable:
        if (self.min, self.max) != (None, None):
            if self.distribution != "uniform":
                raise InputError(f"only a uniform variable takes min and max, not a {self.distribution} one.")
            if (self.mean, self.sd, self.cov) != (None, None, None):
                raise InputError("give min and max, or the mean with sd or cov, not both.")
            if self.min is None or self.max is None or self.min >= self.max:
                raise InputError("a uniform variable needs both min and max, with min < max.")
            return Variable("uniform", (self.min + self.max) / 2, (self.max - self.min) / math.sqrt(12))
        if self.mean is None or (self.sd is None) == (self.cov is None):
            other = ", or min and max" if self.distribution == "uniform" else ""
            raise InputError(f"give the mean with either sd or cov{other}.")
        if self.cov is None:
            return Variable(self.distribution, self.mean, self.sd or 0.0)
        if self.mean == 0:
            raise InputError("a cov says nothing about a variable whose mean is 0. Give sd.")
        return Variable(self.distribution, self.mean, self.cov * abs(self.mean))
