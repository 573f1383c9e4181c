"""The few functions that let one formula serve the sampler, in PyTensor, and its draws, in NumPy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array, Indices

BLOCK = 500_000  # numbers in the largest array held at once


@dataclass(frozen=True)
class Functions:
    exp: Callable[..., Any]
    log: Callable[..., Any]
    softplus: Callable[..., Any]
    where: Callable[..., Any]
    ndtr: Callable[..., Any]
    ndtri: Callable[..., Any]
    sum_by: Callable[..., Any]  # (values, group, count): totals along the last axis


def _sum_by(values: Array, group: Indices, count: int) -> Any:
    rows = values.reshape(-1, len(group))
    cells = group + count * np.arange(len(rows))[:, None]
    return np.bincount(cells.ravel(), rows.ravel(), count * len(rows)).reshape(*values.shape[:-1], count)


ARRAYS = Functions(np.exp, np.log, lambda x: np.logaddexp(0, x), np.where, ndtr, ndtri, _sum_by)


def blocks(count: int, width: int) -> list[Indices]:
    """Positions 0 to count − 1 in runs, so that a run times `width` stays small."""
    return np.array_split(np.arange(count), min(count, 1 + count * width // BLOCK))


def evenly(count: int, most: int) -> Indices:
    """At most `most` positions, spread over `count`."""
    return np.arange(min(count, most)) * count // min(count, most)
