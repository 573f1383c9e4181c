"""Robust losses and the likelihood of a censored test, each written as a square.

With every cost as the square of something, one least-squares solver serves them all.
"""

import numpy as np

from calib.core.arrays import Array, Mask

# Both are 95% as efficient as least squares when the errors are normal.
HUBER = 1.345
TUKEY = 4.685
NORMAL_MAD = 0.6744897501960817


def influence(loss: str, z: Array) -> tuple[Array, Array]:
    """ψ, half the slope of the cost of a standardised residual, and its derivative."""
    if loss == "huber":
        return np.clip(z, -HUBER, HUBER), (np.abs(z) <= HUBER).astype(float)
    if loss == "tukey":
        u = np.minimum((z / TUKEY) ** 2, 1)
        return z * (1 - u) ** 2, (1 - u) * (1 - 5 * u)
    return z, np.ones_like(z)


def robust_root(loss: str, z: Array) -> tuple[Array, Array]:
    """The signed root of the cost, and its slope."""
    if loss == "huber":
        root = np.where(np.abs(z) <= HUBER, z, np.sign(z) * np.sqrt(HUBER * np.abs(2 * np.abs(z) - HUBER)))
    else:
        u = np.minimum((z / TUKEY) ** 2, 1)
        root = np.clip(z, -TUKEY, TUKEY) * np.sqrt(1 - u + u**2 / 3)
    root = np.where(np.isfinite(z), root, np.nan)
    return root, np.divide(influence(loss, z)[0], root, out=np.ones_like(z), where=root != 0)


def hazard(z: Array) -> Array:
    """φ(z) / Φ(−z)."""
    from scipy.special import erfcx

    return np.sqrt(2 / np.pi) / erfcx(z / np.sqrt(2))


def censored_root(z: Array) -> tuple[Array, Array]:
    """The root of −2 ln P(the strength exceeds the load reached), and its slope."""
    from scipy.special import log_ndtr

    root = np.sqrt(-2 * log_ndtr(-z))
    return root, np.divide(hazard(z), root, out=np.zeros_like(z), where=root > 0)


def normal_scale(r: Array, counts: Array, censored: Mask) -> Array:
    """The maximum-likelihood SD along the last axis, each row counted `counts` times."""
    scale = np.sqrt((counts * r**2).sum(-1) / counts.sum(-1))
    if not censored.any():
        return scale
    squares = (counts * r**2)[..., ~censored].sum(-1)
    for _ in range(500):  # expectation-maximisation
        z = r[..., censored] / scale[..., None]
        expected = scale**2 * (counts[..., censored] * (1 + z * hazard(z))).sum(-1)
        scale, before = np.sqrt((squares + expected) / counts.sum(-1)), scale
        if not (np.abs(scale - before) > 1e-12 * scale).any():
            break
    return scale


def robust_scale(r: Array, counts: Array) -> Array:
    """The median absolute residual, scaled to estimate the SD of normal errors."""
    order = np.argsort(np.abs(r), axis=-1)
    sizes = np.take_along_axis(np.abs(r), order, -1)
    total = np.take_along_axis(np.broadcast_to(counts, r.shape), order, -1).cumsum(-1)
    half = total[..., -1:] / 2
    middle = np.stack([(total < half).sum(-1), (total <= half).sum(-1)], axis=-1)
    return np.take_along_axis(sizes, middle, -1).mean(-1) / NORMAL_MAD
