"""Rows of values on grids of factors, each grid as fine as its row needs.

The script interpolates linearly along each axis, in the factor or, if it divides, in its inverse. Most design
equations are straight in those, and the corners are then enough. A row that bends has its grid halved until
the points in between are predicted.
"""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices

MOST_VALUES = 600_000  # worked out in one halving
SMALL = 0.25  # the error of a smaller ratio is taken relative to this
LEAST, MOST = 0.05, 8.0  # of a ratio that governs
NO_VALUE = "its design equation has no value, or an extreme one, for some factors near these"

Values = Callable[[Indices, Mapping[str, Array]], Array]  # (rows, points), from each factor's points


class Untabulated(Exception):
    """No table of a fair size would be true to the formula. The message says why."""


@dataclass(frozen=True)
class Axis:
    name: str
    low: float
    high: float
    power: float = 1.0

    def nodes(self, count: int) -> Array:
        return np.linspace(self.low**self.power, self.high**self.power, count) ** self.power


@dataclass(frozen=True, eq=False)
class Grids:
    axes: Sequence[Axis]
    rows: Sequence[Array]  # each with as many nodes along every axis
    run: int = 1  # a value is the greatest of so many rows in a run

    @property
    def ends(self) -> Array:
        """The logarithms of bounds on what interpolation can give."""
        low = np.reshape([row.min() for row in self.rows], (-1, self.run)).max(axis=1).min()
        if low < LEAST:
            raise Untabulated(NO_VALUE)
        return np.log([low, max(row.max() for row in self.rows)])

    def to_dict(self, keys: Mapping[str, str]) -> dict[str, Any]:
        ratios = np.concatenate([row.ravel() for row in self.rows])
        return {
            "axes": [vars(axis) | {"name": keys[axis.name]} for axis in self.axes],
            "nodes": [max(row.shape, default=1) for row in self.rows],
            "run": self.run,
            "ratios": packed(ratios, int(32_000 / np.abs(ratios).max())),
        }


def tabulate(values: Values, rows: int, axes: Sequence[Axis], tolerance: float, run: int = 1) -> Grids:
    """`values` are ratios near 1, and `tolerance` is relative."""
    found: dict[int, Array] = {}
    rough, count = np.arange(rows), 3
    while rough.size:
        if rough.size * count ** len(axes) > MOST_VALUES:
            raise Untabulated("it bends too sharply, or has too many factors, for a table")
        mesh = np.meshgrid(*(axis.nodes(count) for axis in axes), indexing="ij")
        points = {axis.name: x.ravel() for axis, x in zip(axes, mesh, strict=True)}
        fine = values(rough, points).reshape(len(rough), *[count] * len(axes))
        if not (np.abs(fine) < MOST).all():
            raise Untabulated(NO_VALUE)
        coarse = fine[(slice(None), *[slice(None, None, 2)] * len(axes))]
        error = (
            (np.abs(_with_midpoints(coarse) - fine) / np.maximum(fine, SMALL))
            .reshape(len(rough), -1)
            .max(axis=1)
        )
        for table, most in ((fine, 2 * tolerance), (coarse, tolerance)):  # halving at least halves the error
            found |= zip(rough[error <= most].tolist(), table[error <= most], strict=True)
        rough, count = rough[error > 2 * tolerance], 2 * count - 1
    return Grids(axes, [found[row] for row in range(rows)], run)


def _with_midpoints(table: Array) -> Array:
    for axis in range(1, table.ndim):
        twice = np.arange(2 * table.shape[axis] - 1)
        table = (table.take(twice // 2, axis) + table.take((twice + 1) // 2, axis)) / 2
    return table


def packed(values: Array, per_unit: int) -> dict[str, Any]:
    """As 16-bit integers, which take half the room of their digits."""
    whole = np.round(values * per_unit)
    assert np.abs(whole).max() < 2**15
    return {"perUnit": per_unit, "base64": base64.b64encode(whole.astype("<i2").tobytes()).decode()}
