"""The distribution of ln δ, as the sampling methods integrate it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import gammaln, ndtr, stdtr

from calib.core.arrays import Array
from calib.factors.errors.estimate import ModelError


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
