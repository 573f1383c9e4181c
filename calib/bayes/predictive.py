"""The resistance of a member from a new test programme, averaged over the posterior."""

import numpy as np
from scipy.special import ndtr

from calib.bayes.draws import Draws
from calib.bayes.numerics import blocks
from calib.core.arrays import Array
from calib.factors import Tabulated
from calib.reliability.laws.law import finite_normal

NODES = 40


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


def typical_scale(draws: Draws) -> float:
    return float(np.median(np.hypot(draws.sigma, draws.tau)))


def tabulate(draws: Draws, names: tuple[str, ...]) -> Tabulated:
    scale, (weights, variances) = typical_scale(draws), mixture(draws)
    location = draws.mu if names else draws.mu.mean()
    x = Tabulated.grid(scale) + (location - draws.mu)[:, None]
    parts = blocks(len(draws), x.shape[1] * weights.shape[1])
    below = np.vstack([mixture_below(x[b], weights[b, None], variances[b, None]) for b in parts])
    table = finite_normal(below if names else below.mean(axis=0, keepdims=True))
    return Tabulated(location, scale, None, dict(zip(names, draws.coefficients.T, strict=True)), table)
