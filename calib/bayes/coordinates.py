"""Coordinates in which the posterior is close to a standard normal, so that it has no funnels.

Given sigma and tau, normal errors make mu and the source effects exactly normal. They are then integrated
out, and drawn afterwards. With other errors they are sampled in standard deviations from that normal, which
centres a source with many tests and leaves one with few uncentred. The coefficients are sampled along the
axes of a pilot least-squares fit. None of this changes the posterior.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib.bayes.hierarchy import Hierarchy, start
from calib.bayes.numerics import ARRAYS, Functions
from calib.bayes.priors import NU_LEAST, NU_SCALE
from calib.core.arrays import Array


class Levels:
    """The normal distribution of mu and the effects, from each group's mean residual and number of tests.

    The group is the last axis, where sigma and tau have length one.
    """

    def __init__(self, means: Any, counts: Any, sigma: Any, tau: Any, free_bias: bool) -> None:
        self.means, self.sigma, self.tau, self.free_bias = means, sigma, tau, free_bias
        self.spread = sigma**2 + counts * tau**2
        self.weights = counts / self.spread
        self.precision = self.weights.sum(axis=-1, keepdims=True)
        self.centre = (
            (self.weights * means).sum(axis=-1, keepdims=True) / self.precision if free_bias else 0.0
        )
        self.shrunk = sigma / self.spread**0.5  # an effect's SD as a share of tau

    def mu(self, z: Any) -> Any:
        return self.centre + z / self.precision**0.5 if self.free_bias else 0 * self.precision

    def standard_effects(self, mu: Any, z: Any) -> Any:
        """The effects divided by tau."""
        return self.tau * self.weights * (self.means - mu) + z * self.shrunk


class Point(NamedTuple):
    log_sigma: Any
    tau: Any
    nu: Any
    coefficients: Any
    z_mu: Any
    z_effects: Any
    log_prior: Any  # of tau, nu and the coefficients, as a density in these coordinates


@dataclass(frozen=True, eq=False)
class Coordinates:
    hierarchy: Hierarchy
    weights: Array  # of the rows in the group means: none if censored, little for an outlier
    sigma: float
    tau: float
    mode: Array
    axes: Array

    @property
    def counts(self) -> Any:
        return np.bincount(self.hierarchy.group, self.weights, self.hierarchy.count)

    @property
    def sizes(self) -> list[int]:
        """How many coordinates belong to sigma, tau, nu, the coefficients, mu and the effects."""
        h = self.hierarchy
        levels = [0, 0] if h.gaussian else [int(h.free_bias), len(h.sources)]
        return [1, int(h.infers_tau), int(h.student and h.nu is None), len(self.mode), *levels]

    @property
    def origin(self) -> Array:
        origin = np.zeros(sum(self.sizes))
        origin[0] = np.log(self.sigma)
        if self.hierarchy.infers_tau:
            share = self.tau / self.hierarchy.between_scale
            origin[1] = share + np.log(-np.expm1(-share))  # the inverse of softplus
        return origin

    @property
    def scales(self) -> Array:
        """Roughly the posterior SD of each coordinate."""
        scales = np.ones(sum(self.sizes))
        scales[0] = 1 / np.sqrt(2 * self.weights.sum())
        if self.hierarchy.infers_tau:
            scales[1] = 1.5 / np.sqrt(self.hierarchy.count)
        return scales

    def means(self, residuals: Any, f: Functions = ARRAYS) -> Any:
        group = self.hierarchy.group
        return f.sum_by(
            residuals * (self.weights / np.maximum(self.counts, 1e-300)[group]), group, self.hierarchy.count
        )

    def unpack(self, x: Any, between_scale: Any, f: Functions = ARRAYS) -> Point:
        """The quantities at coordinates `x` (last axis), each keeping that axis."""
        sizes, ends = self.sizes, np.cumsum(self.sizes).tolist()
        log_sigma, x_tau, x_nu, x_coefficients, z_mu, z_effects = (
            x[..., end - size : end] if size else None for size, end in zip(sizes, ends, strict=True)
        )
        tau, nu, coefficients, log_prior = self.hierarchy.between or 0.0, self.hierarchy.nu, None, 0.0
        # Softplus, unlike exp, leaves the upper tails of these priors no steeper than a normal's.
        if x_tau is not None:
            tau = between_scale * f.softplus(x_tau)
            log_prior += -(f.softplus(x_tau) ** 2) / 2 - f.softplus(-x_tau)
        if x_nu is not None:
            excess = f.softplus(x_nu)
            nu = NU_LEAST + NU_SCALE * excess
            log_prior += f.log(excess) - excess - f.softplus(-x_nu)
        if x_coefficients is not None:
            z = self.mode + (self.axes * x_coefficients[..., None, :]).sum(axis=-1)
            coefficients = self.hierarchy.priors.from_normal(z, f)
            log_prior += -(z**2).sum(axis=-1, keepdims=True) / 2
        return Point(log_sigma, tau, nu, coefficients, 0.0 if z_mu is None else z_mu, z_effects, log_prior)


def pilot(hierarchy: Hierarchy) -> Coordinates:
    """Rough values of everything, by reweighted least squares."""
    from scipy.optimize import least_squares

    priors, group, failed = hierarchy.priors, hierarchy.group, np.where(hierarchy.censored, 0.0, 1.0)
    z = start(hierarchy)
    found = Coordinates(hierarchy, failed, 1.0, 0.0, z, np.eye(len(z)))

    def standardised(z: Array) -> Array:
        residuals = hierarchy.residuals(priors.from_normal(z))
        levels = Levels(found.means(residuals), found.counts, found.sigma, found.tau, hierarchy.free_bias)
        explained = levels.means - levels.shrunk * (levels.means - levels.centre)
        return np.concatenate([np.sqrt(found.weights) * (residuals - explained[group]) / found.sigma, z])

    for _ in range(6):
        residuals = hierarchy.residuals(priors.from_normal(z))
        means, seen = found.means(residuals), found.counts > 0
        within = residuals - means[group]
        sigma = max(np.sqrt(found.weights @ within**2 / (failed.sum() - seen.sum())), 1e-12)
        between = means[seen].var() - np.mean(sigma**2 / found.counts[seen])
        tau = np.sqrt(max(between, sigma**2 / 16)) if hierarchy.infers_tau else hierarchy.between or 0.0
        nu = hierarchy.nu or 5.0
        weights = failed * (nu + 1) / (nu + (within / sigma) ** 2) if hierarchy.student else failed
        found = Coordinates(hierarchy, weights, sigma, tau, z, found.axes)
        if len(z):
            with np.errstate(all="ignore"):
                fit = least_squares(standardised, z, max_nfev=100)
            _, singular, directions = np.linalg.svd(fit.jac, full_matrices=False)
            z = fit.x
            found = Coordinates(hierarchy, weights, sigma, tau, z, directions.T / singular)
    return found
