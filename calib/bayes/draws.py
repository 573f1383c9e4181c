"""Draws of the model's quantities, from the sampler's coordinates or from the priors."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from calib.bayes.coordinates import Coordinates, Levels
from calib.bayes.hierarchy import Hierarchy
from calib.bayes.numerics import blocks
from calib.bayes.priors import BIAS_WINDOW, NU_LEAST, NU_SCALE, SIGMA_WINDOW
from calib.core.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Draws:
    """One row for each draw, chain after chain."""

    mu: Array
    sigma: Array  # within a source; the scale of Student-t errors
    tau: Array  # between sources; 0 without effects
    nu: Array  # infinite for normal errors
    coefficients: Array  # (draw, coefficient)
    effects: Array  # (draw, source); one column of 0 without effects

    def __len__(self) -> int:
        return len(self.mu)

    def take(self, rows: Indices) -> "Draws":
        return Draws(*(getattr(self, field.name)[rows] for field in fields(self)))

    def in_blocks(self, width: int) -> Iterator["Draws"]:
        return map(self.take, blocks(len(self), width))


def posterior_draws(coordinates: Coordinates, x: Array, rng: np.random.Generator) -> Draws:
    h, count = coordinates.hierarchy, len(x)
    point = coordinates.unpack(x, h.between_scale)
    if h.priors.names:
        coefficients = point.coefficients
        means = np.vstack([coordinates.means(h.residuals(coefficients[b])) for b in blocks(count, h.cases.n)])
    else:
        coefficients, means = np.empty((count, 0)), coordinates.means(h.log_ratios)
    z_mu, z_effects = point.z_mu, point.z_effects
    if h.gaussian:
        z_mu, z_effects = rng.standard_normal((count, 1)), rng.standard_normal((count, h.count))
    levels = Levels(means, coordinates.counts, np.exp(point.log_sigma), point.tau, h.free_bias)
    mu = levels.mu(z_mu)
    columns = (mu, levels.sigma, point.tau, point.nu if h.student else np.inf)
    mu_, sigma, tau, nu = (np.broadcast_to(column, (count, 1))[:, 0].copy() for column in columns)
    effects = point.tau * levels.standard_effects(mu, z_effects) if h.sources else np.zeros((count, 1))
    return Draws(mu_, sigma, tau, nu, coefficients, effects)


def prior_draws(h: Hierarchy, count: int, rng: np.random.Generator) -> Draws:
    def log_uniform(low: float, high: float) -> Array:
        return rng.uniform(np.log(low), np.log(high), count)

    tau = np.abs(rng.normal(0, h.between_scale, count)) * h.infers_tau + (h.between or 0.0)
    fixed_nu = h.nu if h.student else np.inf
    return Draws(
        mu=log_uniform(*BIAS_WINDOW) * h.free_bias,
        sigma=np.exp(log_uniform(*SIGMA_WINDOW)),
        tau=tau,
        nu=np.full(count, fixed_nu) if fixed_nu else NU_LEAST + rng.gamma(2, NU_SCALE, count),
        coefficients=h.priors.from_normal(rng.standard_normal((count, len(h.priors.names)))),
        effects=tau[:, None] * rng.standard_normal((count, h.count)),
    )


def replicate(h: Hierarchy, draws: Draws, rng: np.random.Generator) -> Array:
    """For each draw, `h.log_ratios` as new programmes on the same specimens might give them.

    NaN where the draw's coefficients give no positive prediction.
    """
    shape = (len(draws), h.cases.n)
    errors = rng.standard_t(draws.nu[:, None], shape) if h.student else rng.standard_normal(shape)
    effects = draws.tau[:, None] * rng.standard_normal(draws.effects.shape)
    shift = h.log_ratios - h.residuals(draws.coefficients)
    return shift + draws.mu[:, None] + effects[:, h.group] + draws.sigma[:, None] * errors
