"""The failure probability of a block of cases: sampled resistances, each looked up in a tail."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array, Indices
from calib.factors.methods.sampling.resistances import BLOCK, REPLICATES, Sample
from calib.factors.methods.sampling.tails import Tail

SMOOTH = 0.4  # the widest bin of resistances, in standard deviations of the tail
ROOT_2PI = np.sqrt(2 * np.pi)


@dataclass(frozen=True, eq=False)
class Integral:
    """The first three hold an entry for each stratum of the model error; arrays have one for each case."""

    shares: Sequence[float]
    samples: Sequence[Sample]
    tails: Sequence[Tail]
    situation: Indices
    offset: Array  # ln(unit of E / E_d)

    @cached_property
    def undefined(self) -> Array:
        return np.array(self.shares) @ [sample.undefined[sample.rows] for sample in self.samples]

    def failure(self, log_demand: Array) -> tuple[Array, Array]:
        """P(R < demand · E / E_d), and its standard error."""
        return self.probability(log_demand)[0], self._stderr(log_demand)

    def fractile(self, beta: float) -> tuple[Array, Array]:
        """ln r_d and its standard error: Newton's method on the scale of β, where P is nearly straight."""
        sample, tail = self.samples[0], self.tails[0]
        spread = tail.spread[self.situation]
        scatter = np.hypot(sample.sd[sample.rows], spread)
        x = sample.mean[sample.rows] + tail.centre - self.offset - beta * scatter
        unloaded = tail.probabilities[self.situation, -1] <= ndtr(-beta)
        low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
        for _ in range(60):
            pf, density = self.probability(x)
            z = ndtri(np.minimum(pf, 1 - 1e-16))
            # With a narrow tail the sampled density is spikes: rely on the first-order slope instead.
            rate = np.where(spread > 0.05 * scatter, density * ROOT_2PI * np.exp(z**2 / 2), 1 / scatter)
            low, high = np.where(z <= -beta, x, low), np.where(z > -beta, x, high)
            done = (np.abs(z + beta) < 1e-6) | (high - low < 1e-7) | unloaded
            if done.all():
                break
            newton = x - np.clip((z + beta) / np.fmax(rate, 1e-9), -4 * scatter, 4 * scatter)
            x = np.where(done, x, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
        stderr = self._stderr(x) * ROOT_2PI * np.exp(beta**2 / 2) / rate
        return np.where(unloaded, np.inf, np.where(done, x, np.nan)), stderr

    def probability(self, x: Array) -> tuple[Array, Array]:
        """P and its derivative by x, the logarithm of the demand."""
        found = np.zeros((2, len(x)))
        for at, masses, z, slope in self._look_ups(x, pooled=True):
            found[0, at] += (masses * ndtr(z)).sum(axis=(1, 2))
            found[1, at] += (masses * np.exp(-(z**2) / 2) * slope).sum(axis=(1, 2)) / ROOT_2PI
        return found[0], found[1]

    def _stderr(self, x: Array) -> Array:
        found = np.zeros((len(x), REPLICATES))
        for at, masses, z, _ in self._look_ups(x, pooled=False):
            found[at] += (masses * ndtr(z)).sum(axis=2)
        return found.std(axis=1, ddof=1) / np.sqrt(REPLICATES)

    def _look_ups(self, x: Array, pooled: bool) -> Iterator[tuple[Indices, Array, Array, Array]]:
        """Some cases, and by case, replicate and node: the mass, Φ⁻¹(P) and its slope."""
        for share, sample, tail in zip(self.shares, self.samples, self.tails, strict=True):
            smooth = sample.width[sample.rows] <= SMOOTH * tail.spread[self.situation]
            for at, logs, masses in _nodes(sample, smooth, pooled):
                z, slope = tail.probit(
                    self.situation[at, None, None], (x + self.offset)[at, None, None] - logs
                )
                yield at, share * masses, z, slope / tail.scale


def _nodes(sample: Sample, smooth: np.ndarray, pooled: bool) -> Iterator[tuple[Indices, Array, Array]]:
    """The condensed sample for the cases whose tail is smooth enough, and all its points for the others."""
    at, nodes = np.flatnonzero(smooth), sample.pooled if pooled else sample.replicates
    parts = 1 if pooled else REPLICATES
    if at.size:
        rows, shape = sample.rows[at], (len(at), parts, -1)
        yield at, nodes.logs[rows].reshape(shape), nodes.masses[rows].reshape(shape)
    rough, points = np.flatnonzero(~smooth), sample.points
    size = max(BLOCK // len(points.masses), 1)
    for start in range(0, len(rough), size):
        at = rough[start : start + size]
        logs = points.logs[sample.rows[at]] + sample.mean[sample.rows[at], None]
        yield at, logs.reshape(len(at), parts, -1), parts * points.masses.reshape(parts, -1)
