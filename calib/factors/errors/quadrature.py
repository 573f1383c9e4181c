"""The error of a model in a test programme that has not been run yet, without a sampler.

ln(test / predicted) = μ + the programme's level (SD τ) + the specimen's own error (SD σ), with flat priors on
μ and ln σ and a half-normal prior on τ. Given σ and τ the levels and μ integrate out, and a new ln δ is
normal. Summing over a grid of σ and τ makes it a mixture of normals. The grid closes in on the posterior, so
it serves four tests as well as a million.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array
from calib.factors.errors.draws import Tabulated

BETWEEN_SCALE = 0.15  # of the half-normal prior on τ, unless the tests scatter more than this
NODES = 40  # along each of σ and τ
DEPTH = 28.0  # the grid covers the posterior until its density has fallen by e to this power
LEAST_SCATTER = 1e-9


@dataclass(frozen=True, eq=False)
class Programmes:
    """All that the tests tell: each programme's size, mean, and sum of squares about that mean."""

    counts: Array
    means: Array
    squares: Array

    @classmethod
    def of(cls, log_ratios: Array, labels: Any) -> "Programmes":
        group = np.unique(np.asarray(labels), return_inverse=True)[1]
        counts = np.bincount(group).astype(float)
        means = np.bincount(group, log_ratios) / counts
        squares = np.bincount(group, (log_ratios - means[group]) ** 2).astype(float)
        return cls(counts, means, squares)

    def take(self, chosen: Any) -> "Programmes":
        return Programmes(self.counts[chosen], self.means[chosen], self.squares[chosen])

    @property
    def mean(self) -> float:
        return float(np.average(self.means, weights=self.counts))

    @property
    def sd(self) -> float:
        """Of all the tests together."""
        total = self.squares.sum() + self.counts @ (self.means - self.mean) ** 2
        return max(float(np.sqrt(total / max(self.counts.sum() - 1, 1))), LEAST_SCATTER)


@dataclass(frozen=True, eq=False)
class Predictive:
    """ln δ in a new programme: a normal variable for each node of the grid, with the node's probability."""

    programmes: int
    weights: Array
    sigma: Array
    tau: Array
    centres: Array
    sds: Array

    @property
    def within(self) -> float:
        """The posterior median of σ."""
        return _fractile(self.sigma, self.weights, 0.5)

    @property
    def between(self) -> float:
        """The posterior median of τ, or the value given."""
        return self.between_at(0.5)

    def between_at(self, probability: float) -> float:
        return _fractile(self.tau, self.weights, probability)

    @property
    def centre(self) -> float:
        return float(self.weights @ self.centres)

    @property
    def scale(self) -> float:
        """A typical SD; the tails are heavier than a normal's."""
        return float(np.exp(self.weights @ np.log(self.sds)))

    def cdf(self, x: Any) -> Array:
        """P(ln δ < x), exactly. For many values `draws.below` is far faster."""
        return ndtr((np.asarray(x)[..., None] - self.centres) / self.sds) @ self.weights

    def quantile(self, probability: float) -> float:
        """Of ln δ."""
        from scipy.optimize import brentq

        each = self.centres + ndtri(probability) * self.sds
        return brentq(lambda x: self.cdf(x) - probability, each.min() - 1e-9, each.max() + 1e-9, xtol=1e-10)

    @cached_property
    def draws(self) -> Tabulated:
        """The form that the sampling methods integrate."""
        below = self.cdf(self.centre + Tabulated.grid(self.scale))
        return Tabulated(self.centre, self.scale, table=ndtri(np.clip(below, 1e-300, 1 - 1e-16))[None])


def predictive(
    log_ratios: Array, labels: Any, between: float | None = None, *, lost_dof: int = 0
) -> Predictive:
    """From ln(test / predicted) and the programme of each test. `between` is τ, if it is taken as known."""
    return integrate(Programmes.of(log_ratios, labels), between, lost_dof)


def integrate(
    tests: Programmes, between: float | None, lost_dof: int = 0, prior_scale: float | None = None
) -> Predictive:
    sd = tests.sd
    prior_scale = prior_scale or max(BETWEEN_SCALE, sd)
    # τ = unit · sinh(u) is even near 0, where the posterior is flat, and logarithmic beyond.
    unit = min(sd / np.sqrt(tests.counts.max()), prior_scale)
    # If no programme has two tests, nothing but this lower end keeps σ from 0.
    log_sigmas = (np.log(sd) - 7, np.log(max(sd, between or 0)) + 10)
    us = (0.0, np.arcsinh(8 * max(prior_scale, sd) / unit))
    for _ in range(8):
        log_sigma, u = _midpoints(*log_sigmas)[:, None], _midpoints(*us)
        sigma, tau = np.exp(log_sigma), unit * np.sinh(u) if between is None else np.array([between])
        log_density, centres, precision = _given(tests, sigma, tau, lost_dof)
        if between is None:
            log_density += np.log(np.cosh(u)) - (tau / prior_scale) ** 2 / 2
        alive = log_density > log_density.max() - DEPTH
        along_sigma, along_tau = alive.any(axis=1), alive.any(axis=0)
        if min(along_sigma.mean(), along_tau.mean()) > 0.6:
            break
        log_sigmas, us = _narrowed(log_sigmas, along_sigma), _narrowed(us, along_tau)
    weights = np.exp(log_density[alive] - log_density.max())
    sigma, tau = (np.broadcast_to(x, alive.shape)[alive] for x in (sigma, tau))
    sds = np.sqrt(sigma**2 + tau**2 + 1 / precision[alive])
    return Predictive(len(tests.counts), weights / weights.sum(), sigma, tau, centres[alive], sds)


def _given(tests: Programmes, sigma: Array, tau: Array, lost_dof: int) -> tuple[Array, Array, Array]:
    """By σ and τ: the log likelihood, and the mean and precision of μ."""
    sizes, size_of = np.unique(tests.counts, return_inverse=True)  # programmes of one size share a weight
    offsets = tests.means - tests.mean
    number, first, second = (np.bincount(size_of, offsets**power) for power in (0, 1, 2))
    w = 1 / (tau[..., None] ** 2 + sigma[..., None] ** 2 / sizes)
    W = w @ number
    m = w @ first / W
    dof_within = tests.counts.sum() - len(tests.counts) - lost_dof
    within = -dof_within * np.log(sigma) - tests.squares.sum() / (2 * sigma**2)
    among = (np.log(w) @ number - np.log(W) - (w @ second - W * m**2)) / 2
    return within + among, tests.mean + m, W


def _midpoints(low: float, high: float) -> Array:
    return low + (high - low) * (np.arange(NODES) + 0.5) / NODES


def _narrowed(ends: tuple[float, float], alive: Any) -> tuple[float, float]:
    """The cells that are alive, and one more on each side."""
    edges, cells = np.linspace(*ends, len(alive) + 1), np.flatnonzero(alive)
    return edges[max(cells[0] - 1, 0)], edges[min(cells[-1] + 2, len(alive))]


def _fractile(values: Array, weights: Array, probability: float) -> float:
    levels, level_of = np.unique(values, return_inverse=True)
    mass = np.bincount(level_of, weights)
    return float(np.interp(probability, np.cumsum(mass) - mass / 2, levels))
