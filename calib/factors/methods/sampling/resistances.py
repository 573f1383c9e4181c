"""Each design's resistance r_t(X), sampled once and kept for any loads, factors, target and model error.

The first coordinate of the Sobol points runs along the direction in which the design's resistance falls
fastest, and reaches far into that tail; the others are spread a little wider than normal, for other ways to
fail. Weights undo both, so one sample serves every β.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np
from scipy.special import ndtri

from calib.core.arrays import Array, Indices
from calib.reliability import LimitState

REPLICATES = 8  # independent scramblings, whose spread gives the standard error
BLOCK = 65_536  # designs × points in one sample
CACHED = 8192  # values per array in one evaluation, which then stay in the processor's cache
KEPT = 192  # samples: about 3,000 designs in 70 MB
SHIFT, REACH = 1.5, 2.0  # the mean and the SD of the first coordinate
BINS = 64


@dataclass(frozen=True, eq=False)
class Nodes:
    """Values of ln r_t with their probabilities: (designs, nodes), or (designs, replicates, nodes)."""

    logs: Any  # −∞ where r_t is not positive or has no value: these points fail
    masses: Array


@dataclass(frozen=True, eq=False)
class Sample:
    """`pooled` and `replicates` stand for the `points` wherever a tail is smooth over a bin's `width`."""

    points: Nodes
    pooled: Nodes  # two nodes to a bin, with its mean and variance
    replicates: Nodes  # one node to a bin
    width: Array
    mean: Array
    sd: Array
    undefined: Array  # the probability of the points with no value
    rows: Indices  # the designs in use

    def take(self, rows: Indices) -> "Sample":
        return replace(self, rows=rows)


@dataclass(frozen=True, eq=False)
class Request:
    """Equal to another if it asks for the same sample. A posterior gives each point its own draw."""

    state: LimitState
    points: int
    seed: int
    drawn: Mapping[str, Array]  # coefficients
    location: Array | float  # of ln δ, where it is drawn with them

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        draws = np.concatenate([np.ravel(self.location), *self.drawn.values()]).tobytes()
        return self.state.identity(), self.points, self.seed, tuple(self.drawn), blake2b(draws).digest()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Request) and self._key == other._key


def whole_points(points: int) -> int:
    """The next number that gives each replicate a power of two."""
    return REPLICATES * 2 ** max(int(np.ceil(np.log2(points / REPLICATES))), 1)


def sample_of(request: Request) -> Sample:
    return _kept(request) if request.points <= BLOCK else _sample(request)


def _sample(request: Request) -> Sample:
    state = request.state
    base, masses = _points(len(state.names), request.points, request.seed)
    mirrors, program = _mirror(state), state.system.program([state.output])
    r_t = np.empty((state.cases, request.points))
    for rows, part in state.blocks(CACHED // request.points):
        mirror = mirrors[:, rows]
        u = base[:, None, :] - 2 * mirror[:, :, None] * np.einsum("nc,np->cp", mirror, base)
        r_t[rows] = part.run(program, u, **request.drawn)[0]
    logs = np.log(np.clip(np.fmax(r_t, 0), 0, 1e300)) + request.location
    return _condensed(logs, masses, np.isnan(r_t) @ masses)


_kept = lru_cache(maxsize=KEPT)(_sample)


@lru_cache(maxsize=4)
def _points(size: int, points: int, seed: int) -> tuple[Array, Array]:
    """(variables, points), replicate after replicate, and their probabilities."""
    from scipy.stats import qmc

    rng = np.random.default_rng(seed)
    cube = np.concatenate([qmc.Sobol(size, rng=rng).random(points // REPLICATES) for _ in range(REPLICATES)])
    normal = np.ascontiguousarray(ndtri(cube + 2.0**-31).T)
    u = normal * (1 + 0.4 / max(size - 1, 1))
    u[0] = SHIFT + REACH * normal[0]
    weights = np.exp((normal**2 - u**2).sum(axis=0) / 2).reshape(REPLICATES, -1)
    return u, (weights / weights.sum(axis=1, keepdims=True)).ravel() / REPLICATES


def _mirror(state: LimitState) -> Array:
    """(variables, designs): the unit normal of the mirror that turns the first axis downhill.

    The slopes of ln r_t are secants, which see across kinks.
    """
    size = len(state.names)
    logs = np.log(np.fmax(state.evaluate(np.vstack([np.eye(size), -np.eye(size)])[None]), 1e-300))
    slopes = np.nan_to_num(logs[:, :size] - logs[:, size:], posinf=0, neginf=0).T
    normal = np.nan_to_num(slopes / np.linalg.norm(slopes, axis=0))
    normal[0] += 1
    length = np.linalg.norm(normal, axis=0)
    return np.where(length > 1e-9, normal / length, 0.0)


def _condensed(logs: Array, masses: Array, undefined: Array) -> Sample:
    """The first bin holds the points that always fail."""
    count, positive = len(logs), logs > -np.inf
    high = np.nan_to_num(logs.max(axis=1), neginf=0)
    low = np.minimum(logs.min(axis=1, where=positive, initial=np.inf), high)
    width = np.maximum(high - low, 1e-12) / (BINS - 1.001)
    above = np.maximum(logs - low[:, None], 0)
    bins = (above / width[:, None]).astype(np.intp) + positive
    bins += BINS * np.arange(count * REPLICATES).repeat(len(masses) // REPLICATES).reshape(count, -1)
    weighted = above * masses
    mass, first, second = (
        np.bincount(bins.ravel(), moment.ravel(), count * REPLICATES * BINS).reshape(count, REPLICATES, BINS)
        for moment in (np.broadcast_to(masses, logs.shape), weighted, weighted * above)
    )
    start = np.where(np.arange(BINS) > 0, low[:, None], -np.inf)
    replicates = Nodes(start[:, None] + first / np.maximum(mass, 1e-300), mass.astype(float) * REPLICATES)
    mass, first, second = mass.sum(axis=1), first.sum(axis=1), second.sum(axis=1)
    centres, spreads = _mean_and_sd(mass, first, second)
    pooled = Nodes(np.hstack([start + centres - spreads, start + centres + spreads]), np.tile(mass / 2, 2))
    mean, sd = _mean_and_sd(*(moment[:, 1:].sum(axis=1) for moment in (mass, first, second)))
    points = Nodes((logs - (low + mean)[:, None]).astype(np.float32), masses)  # about the mean
    return Sample(points, pooled, replicates, width, low + mean, sd, undefined, np.arange(count))


def _mean_and_sd(mass: Array, first: Array, second: Array) -> tuple[Array, Array]:
    mass = np.maximum(mass, 1e-300)
    return first / mass, np.sqrt(np.maximum(second / mass - (first / mass) ** 2, 0))
