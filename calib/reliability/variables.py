"""Random variables, given by their own moments, as functions of a standard normal variable."""

import copy
import math
from collections.abc import Sized
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError, choose, suggest
from calib.core.schema import Schema
from calib.reliability.laws import LAWS
from calib.reliability.laws.bounded import cut_moments

DISTRIBUTIONS = tuple(LAWS)
MOST_VARIABLES = 300  # the search for design points needs memory in proportion to their cube


class Variable:
    """`mean` and `sd` are those of the variable itself: numbers, or arrays with one value per case.

    Gumbel and Fréchet are laws of largest values, Weibull has two parameters, and sd = 0 gives a constant.
    `min` and `max` bound a shifted lognormal, truncated normal, beta or triangular variable.
    """

    def __init__(
        self,
        distribution: str,
        mean: ArrayLike,
        sd: ArrayLike,
        min: ArrayLike | None = None,
        max: ArrayLike | None = None,
    ) -> None:
        self.distribution = choose("distribution", distribution, DISTRIBUTIONS)
        check_bounds(distribution, min is not None, max is not None)
        given = (mean, sd, -np.inf if min is None else min, np.inf if max is None else max)
        arrays = [np.asarray(values, dtype=float) for values in given]
        self.mean, self.sd, self.min, self.max = arrays
        if any(array.ndim > 1 for array in arrays) or len({array.size for array in arrays} - {1}) > 1:
            raise InputError("mean and sd must be numbers, or lists of one length with a value per case.")
        if not (np.isfinite(self.mean).all() and np.isfinite(self.sd).all() and (self.sd >= 0).all()):
            raise InputError(f"a {distribution} variable needs a finite mean and a finite sd of 0 or more.")
        if LAWS[distribution].positive and (self.mean <= 0).any():
            raise InputError(f"a {distribution} variable needs a positive mean, not {self.mean.min():g}.")
        self._parameters = self._fit()

    @np.errstate(all="ignore")
    def _fit(self) -> tuple[Array, ...]:
        law = LAWS[self.distribution]
        self._constant = law.bounds != ("",) and bool((self.sd == 0).any())
        if law.bounds == ("",):
            return law.fit(self.mean, self.sd)
        mean, sd, low, high = np.broadcast_arrays(self.mean, self.sd, self.min, self.max)
        if (outside := np.flatnonzero(~((low < mean) & (mean < high)) & (sd > 0))).size:
            at = outside[0]
            raise InputError(
                f"the mean of a {self.distribution} variable must lie between its bounds, but "
                f"{mean.flat[at]:g} is not between {low.flat[at]:g} and {high.flat[at]:g}."
            )
        self.mean = mean  # so that bounds with a value per case count as cases
        if self._constant:  # any shape serves for those cases; these are a symmetric triangle's bounds
            low = np.where((sd == 0) & np.isfinite(low), mean - math.sqrt(6), low)
            high = np.where((sd == 0) & np.isfinite(high), mean + math.sqrt(6), high)
        return tuple(map(np.asarray, law.fit(mean, np.where(sd == 0, 1.0, sd), low, high)))

    def _apply(self, function: Any, *values: Array) -> Array:
        parameters = [along_cases(p, np.ndim(values[0])) for p in self._parameters]
        if self.distribution in ("normal", "lognormal") and function is not LAWS[self.distribution].normal:
            return function(*values, *parameters)
        with np.errstate(all="ignore"):
            return function(*values, *parameters)

    def from_normal(self, u: ArrayLike) -> Array:
        """The value with the same probability as `u`. Cases lie along the first axis of `u`."""
        u = np.asarray(u, dtype=float)
        x = self._apply(LAWS[self.distribution].value, u)
        if self._constant:
            return np.where(along_cases(self.sd, u.ndim) == 0, along_cases(self.mean, u.ndim), x)
        return x

    def slope(self, u: Array, x: Array) -> Array:
        """dx/du, where x = from_normal(u)."""
        slope = self._apply(LAWS[self.distribution].slope, u, x)
        return np.where(along_cases(self.sd, np.ndim(u)) == 0, 0.0, slope) if self._constant else slope

    def to_normal(self, x: ArrayLike) -> Array:
        """The u for which Φ(u) is the probability of x or less: infinite beyond the variable's range."""
        x = np.asarray(x, dtype=float)
        u = self._apply(LAWS[self.distribution].normal, x)
        if self.sd.all():
            return u
        step = np.where(x < along_cases(self.mean, x.ndim), -np.inf, np.inf)
        return np.where(along_cases(self.sd, x.ndim) == 0, step, u)

    def fractile(self, p: ArrayLike) -> Array:
        from scipy.special import ndtri

        return self.from_normal(ndtri(p))

    def take(self, rows: Indices | slice) -> "Variable":
        part = copy.copy(self)
        part.mean, part.sd = take_cases(self.mean, rows), take_cases(self.sd, rows)
        part.min, part.max = take_cases(self.min, rows), take_cases(self.max, rows)
        part._parameters = tuple(take_cases(p, rows) for p in self._parameters)
        return part

    @property
    def bounds(self) -> dict[str, Array]:
        """`min` and `max`, as far as they were given."""
        return {key: x for key, x in (("min", self.min), ("max", self.max)) if np.isfinite(x).all()}

    def __repr__(self) -> str:
        bounds = "".join(f", {key}={x}" for key, x in self.bounds.items())
        return f"Variable({self.distribution!r}, mean={self.mean}, sd={self.sd}{bounds})"


def along_cases(values: Any, ndim: int) -> Any:
    """Values per case, shaped to broadcast along the first of `ndim` axes."""
    return values.reshape(-1, *[1] * (ndim - 1)) if ndim > 1 and values.ndim else values


def take_cases(values: Any, rows: Indices | slice) -> Any:
    """Some cases of an array that may instead hold one value for all."""
    return values[rows] if values.ndim and len(values) > 1 else values


def check_bounds(distribution: str, has_min: bool, has_max: bool) -> None:
    allowed = LAWS[distribution].bounds
    if " ".join(key for key, given in (("min", has_min), ("max", has_max)) if given) in allowed:
        return
    if allowed == ("",):
        bounded = ", ".join(name for name, law in LAWS.items() if law.bounds != allowed)
        raise InputError(
            f"a {distribution} variable takes no min or max beside its mean. These do: {bounded}."
        )
    only = {"min": "min, and no max", "min max": "both min and max"}
    needs = only[allowed[0]] if len(allowed) == 1 else "min, max or both"
    raise InputError(f"a {distribution} variable needs {needs}.")


def check_count(variables: Sized, place: object) -> None:
    if len(variables) > MOST_VARIABLES:
        raise InputError(
            f"{place}: {len(variables):,} random variables, but the limit is {MOST_VARIABLES:,}. "
            "Make constants of those that matter least, or replace a sum of many by one."
        )


def known_distribution(name: str) -> str:
    if name not in DISTRIBUTIONS:
        raise ValueError(f"unknown distribution {name!r}. {suggest(name, DISTRIBUTIONS)}")
    return name


def triangle_moments(low: float, mode: float, high: float) -> tuple[float, float]:
    """The mean and the SD."""
    width, rise = high - low, mode - low
    return (low + mode + high) / 3, math.sqrt((width**2 + rise**2 - width * rise) / 18)


class Uncut(Schema):
    """The normal variable that a truncated one is cut from."""

    mean: float
    sd: float = Field(gt=0)


class VariableSpec(Schema):
    """A variable as a file gives it: `mean` with `sd` or `cov`, and any bounds that its law needs.

    In place of the moments, a uniform variable takes `min` and `max`, a triangular one those and `mode`,
    and a truncated normal one `uncut`.
    """

    distribution: str
    mean: float | None = None
    sd: float | None = Field(None, ge=0)
    cov: float | None = Field(None, ge=0)
    min: float | None = None
    max: float | None = None
    mode: float | None = None
    uncut: Uncut | None = None

    _known = field_validator("distribution")(known_distribution)

    @model_validator(mode="after")
    def _complete(self) -> "VariableSpec":
        self.variable()
        return self

    def variable(self) -> Variable:
        law, low, high = self.distribution, self.min, self.max
        for key, owner in (("mode", "triangular"), ("uncut", "truncated-normal")):
            if getattr(self, key) is not None and law != owner:
                raise InputError(f"only a {owner} variable takes {key}, not a {law} one.")
        bounded_uniform = law == "uniform" and (low, high) != (None, None)
        if not (bounded_uniform or self.uncut or self.mode is not None):
            check_bounds(law, low is not None, high is not None)
            return Variable(law, *self._moments(), low, high)
        if (self.mean, self.sd, self.cov) != (None, None, None):
            keys = "min and max" if bounded_uniform else "uncut" if self.uncut else "min, mode and max"
            raise InputError(f"give {keys}, or the mean with sd or cov, not both.")
        if self.uncut and None in (low, high):
            check_bounds(law, low is not None, high is not None)
        elif low is None or high is None or low >= high:
            raise InputError(f"a {law} variable needs both min and max, with min < max.")
        ends = (-math.inf if low is None else low, math.inf if high is None else high)
        if self.uncut:
            return Variable(law, *cut_moments(self.uncut.mean, self.uncut.sd, *ends), low, high)
        if self.mode is None:
            return Variable(law, sum(ends) / 2, (ends[1] - ends[0]) / math.sqrt(12))
        if not ends[0] <= self.mode <= ends[1]:
            raise InputError(f"mode = {self.mode:g} lies outside min and max.")
        return Variable(law, *triangle_moments(ends[0], self.mode, ends[1]), low, high)

    def _moments(self) -> tuple[float, float]:
        if self.mean is None or (self.sd is None) == (self.cov is None):
            others = {"uniform": ", or min and max", "triangular": ", or min, mode and max"}
            raise InputError(f"give the mean with either sd or cov{others.get(self.distribution, '')}.")
        if self.cov is None:
            return self.mean, self.sd or 0.0
        if self.mean == 0:
            raise InputError("a cov says nothing about a variable whose mean is 0. Give sd.")
        return self.mean, self.cov * abs(self.mean)
