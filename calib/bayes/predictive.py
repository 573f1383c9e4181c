"""The resistance of a member from a new test programme, averaged over the posterior."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from calib.bayes.draws import Draws
from calib.bayes.numerics import blocks
from calib.core.arrays import Array, Indices
from calib.factors import ErrorDraws

NODES = 40
_REACH, _STEPS = 7.0, 256  # of the table of the distribution, in the arsinh of standard deviations


def mixture(draws: Draws) -> tuple[Array, Array]:
    """Each draw's new effect plus error as a mixture of centred normals: weights and variances (draw, node).

    A Student-t error is normal with variance sigma² / lambda, where lambda is gamma with mean 1. That is
    integrated by the trapezoidal rule in ln lambda, out to where its density has fallen by e^22.
    """
    sigma, tau, nu = draws.sigma[:, None], draws.tau[:, None], draws.nu[:, None]
    if np.isinf(nu).all():
        return np.ones_like(sigma), sigma**2 + tau**2
    reach = 44 / nu + np.sqrt(88 / nu)
    logs = -reach + (np.log1p(reach) + reach) * np.linspace(0, 1, NODES)
    weights = np.exp(nu / 2 * (logs - np.expm1(logs)))
    return weights / weights.sum(axis=1, keepdims=True), sigma**2 * np.exp(-logs) + tau**2


def mixture_below(x: Array, weights: Array, variances: Array) -> Array:
    """The probability of less than x; the nodes are the last axis of the other two."""
    return (weights * ndtr(x[..., None] / np.sqrt(variances))).sum(axis=-1)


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


def typical_scale(draws: Draws) -> float:
    return float(np.median(np.hypot(draws.sigma, draws.tau)))


def tabulate(draws: Draws, names: tuple[str, ...]) -> Tabulated:
    scale, (weights, variances) = typical_scale(draws), mixture(draws)
    location = draws.mu if names else draws.mu.mean()
    x = Tabulated.grid(scale) + (location - draws.mu)[:, None]
    parts = blocks(len(draws), _STEPS * weights.shape[1])
    below = np.vstack([mixture_below(x[b], weights[b, None], variances[b, None]) for b in parts])
    table = ndtri(np.clip(below if names else below.mean(axis=0, keepdims=True), 1e-300, 1 - 1e-16))
    return Tabulated(location, scale, None, dict(zip(names, draws.coefficients.T, strict=True)), table)
