"""The distribution of ln δ, as the sampling methods integrate it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtr, stdtr

from calib.core.arrays import Array, Indices
from calib.factors.errors.estimate import ModelError

_REACH, _STEPS = 7.0, 256  # of the table of the distribution, in the arsinh of standard deviations


@dataclass(frozen=True, eq=False)
class ErrorDraws:
    """ln δ is normal, or Student t with `nu`. Arrays hold a posterior's draws, which are mixed evenly."""

    location: Any
    scale: Any
    nu: Any = None
    coefficients: Mapping[str, Array] = field(default_factory=dict)  # drawn with them

    @classmethod
    def of(cls, error: ModelError) -> "ErrorDraws":
        return cls(error.log_mean, error.s)

    def spread(self, points: int, rng: np.random.Generator) -> "ErrorDraws":
        """One draw for each point, every draw about equally often."""
        draws = max(np.size(self.location), np.size(self.scale))
        pick = rng.permutation(np.resize(rng.permutation(draws), points))
        location, scale, nu = (
            x if np.ndim(x) == 0 else x[pick] for x in (self.location, self.scale, self.nu)
        )
        coefficients = {name: values[pick] for name, values in self.coefficients.items()}
        return ErrorDraws(location, np.maximum(scale, 1e-9), nu, coefficients)

    def below(self, x: Array) -> Array:
        """P(ln δ < x)."""
        z = (x - self.location) / self.scale
        return ndtr(z) if self.nu is None else stdtr(self.nu, z)

    def density(self, x: Array) -> Array:
        z, nu = (x - self.location) / self.scale, self.nu
        if nu is None:
            return np.exp(-(z**2) / 2) / (np.sqrt(2 * np.pi) * self.scale)
        log_density = gammaln((nu + 1) / 2) - gammaln(nu / 2) - (nu + 1) / 2 * np.log1p(z**2 / nu)
        return np.exp(log_density) / (np.sqrt(np.pi * nu) * self.scale)


@dataclass(frozen=True, eq=False)
class Tabulated(ErrorDraws):
    """The distribution of ln δ as a table of Φ⁻¹(P), which is nearly straight; `scale` is only rough.

    With fixed coefficients one row holds the average over all draws. Otherwise each draw has a row, to go
    with its coefficients.
    """

    table: Array = field(default_factory=lambda: np.empty(0))
    rows: Indices | int = 0

    @staticmethod
    def grid(scale: float) -> Array:
        return scale * np.sinh(np.linspace(-_REACH, _REACH, _STEPS + 1))

    def spread(self, points: int, rng: np.random.Generator) -> "Tabulated":
        if not self.coefficients:
            return self
        rows = rng.permutation(np.resize(rng.permutation(len(self.table)), points))
        coefficients = {name: values[rows] for name, values in self.coefficients.items()}
        return replace(self, location=self.location[rows], coefficients=coefficients, rows=rows)

    def _probit(self, x: Array) -> tuple[Array, Array]:
        """Φ⁻¹(P) and its slope."""
        grid = self.grid(self.scale)
        x = np.clip(np.nan_to_num(x - self.location, nan=np.inf), grid[0], grid[-1])
        j = np.minimum(((np.arcsinh(x / self.scale) / _REACH + 1) * (_STEPS / 2)).astype(np.intp), _STEPS - 1)
        left = self.table[self.rows, j]
        slope = (self.table[self.rows, j + 1] - left) / np.diff(grid)[j]
        return left + slope * (x - grid[j]), slope

    def below(self, x: Array) -> Array:
        return ndtr(self._probit(x)[0])

    def density(self, x: Array) -> Array:
        z, slope = self._probit(x)
        return np.exp(-(z**2) / 2) * slope / np.sqrt(2 * np.pi)
