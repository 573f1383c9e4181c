"""One input's line in a statistics file: its law, its scatter, and what its nominal value means."""

from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from calib.core.arrays import Array
from calib.core.errors import InputError
from calib.core.schema import Schema
from calib.reliability import Variable
from calib.reliability.variables import check_bounds, known_distribution

K_CHARACTERISTIC = 1.645


class Fractile(Schema):
    fractile: float = Field(gt=0, lt=1)


class Entry(Schema):
    """`sd`, `min` and `max` are in the input's unit; `cov` and the two ratios are multiples of its mean."""

    cov: float | None = Field(default=None, ge=0)
    sd: float | None = Field(default=None, ge=0)
    distribution: str = "lognormal"
    min: float | None = None
    max: float | None = None
    min_ratio: float | None = Field(default=None, lt=1)
    max_ratio: float | None = Field(default=None, gt=1)
    nominal: Literal["characteristic", "mean"] | Fractile | None = None
    bias: float | None = Field(default=None, gt=0)  # mean / nominal
    follows: str | None = None

    _known = field_validator("distribution")(known_distribution)

    @field_validator("nominal", mode="before")
    @classmethod
    def _a_convention(cls, value: Any) -> Any:
        if not (isinstance(value, dict | Fractile) or value in (None, "characteristic", "mean")):
            raise ValueError(f'write "characteristic", "mean" or {{ fractile = 0.05 }}, not {value!r}.')
        return value

    @model_validator(mode="after")
    def _one_kind(self) -> "Entry":
        if self.model_fields_set == {"follows"}:
            return self
        if self.follows or (self.cov is None) == (self.sd is None):
            raise ValueError("give a cov or an sd, or follows alone.")
        if self.bias is not None and self.nominal is not None:
            raise ValueError("give nominal or bias, not both.")
        if None not in (self.min, self.min_ratio) or None not in (self.max, self.max_ratio):
            raise ValueError("give each bound once: in the input's unit, or as a ratio to its mean.")
        check_bounds(self.distribution, *(bound is not None for bound in self._bounds(np.ones(1))))
        return self

    @property
    def scatters(self) -> bool:
        return bool(self.cov or self.sd)

    @property
    def is_relative(self) -> bool:
        """Whether the variable is its mean times one and the same variable in every case."""
        return (self.sd, self.min, self.max) == (None, None, None)

    def sd_at(self, mean: Array) -> Array:
        return (self.cov or 0.0) * np.abs(mean) if self.sd is None else np.full(np.shape(mean), self.sd)

    def variable(self, mean: Array) -> Variable:
        return Variable(self.distribution, mean, self.sd_at(mean), *self._bounds(mean))

    def _bounds(self, mean: Array) -> list[Any]:
        pairs = ((self.min, self.min_ratio), (self.max, self.max_ratio))
        return [bound if ratio is None else ratio * mean for bound, ratio in pairs]

    def nominal_of(self, mean: Array) -> Array:
        if self.nominal == "characteristic":
            shift = K_CHARACTERISTIC * (mean * self.cov if self.cov else self.sd or 0.0)
            return mean - shift
        if isinstance(self.nominal, Fractile) and self.scatters:
            return self.variable(mean).fractile(self.nominal.fractile)
        return mean / (self.bias or 1.0)

    def mean_of(self, nominal: Array) -> Array:
        """The inverse of `nominal_of`."""
        if self.nominal == "characteristic" and self.sd is not None:
            return nominal + K_CHARACTERISTIC * self.sd
        if not (isinstance(self.nominal, Fractile) and self.scatters):
            return nominal / self.nominal_of(np.ones(1))
        if self.is_relative and (nominal > 0).all():
            return nominal / self.nominal_of(np.ones(1))
        return self._mean_with_fractile(nominal, self.nominal.fractile)

    def _mean_with_fractile(self, nominal: Array, p: float) -> Array:
        """Newton's method, from the mean that a normal variable would have."""
        from scipy.special import ndtri

        levels, level = np.unique(nominal, return_inverse=True)
        scale = self.sd_at(levels) + 1e-300
        mean = levels - max(min(ndtri(p), 0), -1.5) * scale
        for _ in range(50):
            reached = self.nominal_of(mean)
            if np.allclose(reached, levels, 1e-12, 1e-9 * scale.min()):
                return mean[level]
            slope = (self.nominal_of(mean + 1e-5 * scale) - reached) / (1e-5 * scale)
            mean = mean + np.clip((levels - reached) / np.maximum(slope, 1e-3), -scale, scale)
        raise InputError(f"no mean gives this {self.distribution} variable its nominal value as a fractile.")

    def law(self) -> str:
        """The distribution with its bounds, in words."""
        bounds = [f"{key} {value:g}" for key in ("min", "max") if (value := getattr(self, key)) is not None]
        ratios = {"min": self.min_ratio, "max": self.max_ratio}
        bounds += [f"{key} {ratio:g} × mean" for key, ratio in ratios.items() if ratio is not None]
        return ", ".join([self.distribution, *bounds])
