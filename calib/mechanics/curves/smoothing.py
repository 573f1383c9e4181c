"""Taking the noise out of a test record without rounding its corners."""

from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Indices, Mask

FEWEST_POINTS = 40  # in a shorter record, noise cannot be told from curvature
CONFIDENCE = 2.5  # half the width of an interval, in standard errors
CLEAN = 1e-4  # noise below this share of the load is left as it is
WANDER = 2e-4  # the spacing in strain at which slow noise is looked for
SPIKE = 10  # in units of the change from point to point nearby


class Envelope(NamedTuple):
    strain: Array  # strictly rising
    load: Array
    error: Array  # the standard error of each load
    noise: float  # the standard deviation of a reading, slow noise included


def noise_of(channel: Array) -> float:
    """From fourth differences, which a smooth curve does not have; the largest are corners, and left out."""
    if len(channel) < FEWEST_POINTS:
        return 0.0
    return _deviation(np.diff(channel, 4, axis=0) / np.sqrt(70))


def _deviation(draws: Array) -> float:
    return float(np.quantile(np.abs(draws), 0.6) / 0.8416)  # the 0.6 quantile of |z|


def noises(strain: Array, load: Array) -> tuple[float, float]:
    """The noise of both channels. Uneven steps look like noise in time, but not in load against strain."""
    in_time = noise_of(strain), noise_of(load)
    five = np.arange(len(strain) - 4)[:, None] + np.arange(5)
    five = five[(np.diff(strain[five]) > 0).all(axis=1)]
    if len(five) < FEWEST_POINTS - 4:
        return in_time
    weights = 1 / (strain[five][:, :, None] - strain[five][:, None] + np.eye(5)).prod(axis=2)
    along = _deviation((weights * load[five]).sum(axis=1) / np.linalg.norm(weights, axis=1))
    return (0.0, along) if along < in_time[1] / 2 else in_time


def _slow_noise(strain: Array, load: Array) -> float:
    """The noise of readings far apart. Neighbours share what comes from a filter, hum or rounding."""
    phases = 8
    count = int(np.ptp(strain) / WANDER)
    spaced = np.interp(strain[0] + WANDER / phases * np.arange(count * phases), strain, load)
    return noise_of(spaced.reshape(count, phases))


def spikes(channel: Array) -> Mask:
    """Single readings that leap away from both neighbours, such as a logger's dropouts."""
    found = np.zeros(len(channel), dtype=bool)
    if len(channel) >= FEWEST_POINTS:
        step = np.diff(channel)
        before, out, back, after = step[:-3], step[1:-2], step[2:-1], step[3:]
        nearby = np.abs([before, out + back, after]).max(axis=0) + noise_of(channel)
        leap = np.minimum(np.abs(out), np.abs(back))
        found[2:-2] = (out * back < 0) & (leap > SPIKE * nearby) & (leap > 0.01 * np.ptp(channel))
    return found


def smooth(strain: Array, load: Array, noise: float) -> Envelope:
    """Local parabolas through readings without unloading, given in the order of time.

    Each point gets the widest window whose estimate agrees with those of all narrower ones (the rule of
    intersecting confidence intervals). So a plateau is averaged over many points and a sharp peak over few.
    """
    from scipy.ndimage import median_filter
    from scipy.optimize import isotonic_regression

    strain = isotonic_regression(strain).x
    together = WANDER * len(strain) / max(np.ptp(strain), WANDER)  # the readings that may share slow noise
    slow = _slow_noise(strain, load) if together > 2 else 0.0
    # Shared noise does not average out: it counts as larger independent noise.
    noise, spread = (slow, slow * np.sqrt(together / 2)) if slow > 1.5 * noise else (noise, noise)
    clean = noise < CLEAN * load.max()
    # Dense readings are pooled: 10 microstrain to a bin at first, and more as the strain grows.
    keys = strain if clean else np.floor(np.arcsinh(strain / 0.005) / 0.002)
    _, bins, count = np.unique(keys, return_inverse=True, return_counts=True)
    strain, load = np.bincount(bins, strain) / count, np.bincount(bins, load) / count
    fits = [(load, spread / np.sqrt(count))]
    low, high = load - 2 * CONFIDENCE * fits[0][1], load + 2 * CONFIDENCE * fits[0][1]
    agrees, widest = np.ones(len(load), dtype=bool), np.zeros(len(load), dtype=int)
    half = 3
    while not clean and half < len(load) / 4 and agrees.any():
        value, gain = _parabolas(strain, load, count, half)
        error = spread * gain
        low, high = np.maximum(low, value - CONFIDENCE * error), np.minimum(high, value + CONFIDENCE * error)
        agrees &= low <= high
        widest += agrees
        fits.append((value, error))
        half = int(np.ceil(1.4 * half))
    # Intervals also part by chance, at a few points in a row; and the last window to agree is already biased.
    chosen = np.maximum(median_filter(widest, 9, mode="nearest") - 1, 0)
    load, error = np.array(fits)[chosen, :, np.arange(len(load))].T
    return Envelope(strain, load, np.minimum(error, noise), noise)


def _parabolas(x: Array, y: Array, count: Indices, half: int) -> tuple[Array, Array]:
    """At each point, the parabola fitted to `half` points each side, and its error per unit noise."""
    near = np.arange(len(x))[:, None] + np.arange(-half, half + 1)
    inside = np.clip(near, 0, len(x) - 1)
    offset = x[inside] - x[:, None]
    offset /= np.abs(offset).max(axis=1, keepdims=True)
    basis = np.stack([np.ones_like(offset), offset, offset**2], axis=1)
    weighted = basis * (count[inside] * (near == inside))[:, None]
    first_row = np.linalg.pinv(weighted @ basis.mT, hermitian=True)[:, :1]
    return (first_row @ weighted @ y[inside][..., None]).ravel(), np.sqrt(first_row[:, 0, 0])
