"""The mesh of an eighth of a stub: a quarter of the cross-section, drawn out from mid-height to the end.

x runs along the shorter side and y along the longer. A rectangle's cells shrink toward its corner, where
the tube confines the core and the stresses change fastest.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.core.arrays import Array, Indices

GRADING = 10.0  # the cell size at the centre over that at the corner
WALL_CELLS = 0.4  # through a solid wall, for each cell across the core


@dataclass(frozen=True)
class Geometry:
    circular: bool
    H: float  # the longer side, or the diameter
    B: float
    t: float
    L: float

    @property
    def aspect(self) -> float:
        return self.H / self.B


@dataclass(frozen=True, eq=False)
class Plan:
    """One body's part of the cross-section."""

    points: Array  # x, y
    cells: Indices  # anticlockwise quadrilaterals; for a shell, lines
    rim: Indices  # the points where core and tube meet, anticlockwise from the x axis
    outside: Indices  # those on the body's outer face, one for each of the rim


@dataclass(frozen=True, eq=False)
class Body:
    """A plan, repeated at each level. Nodes and elements are numbered level by level."""

    plan: Plan
    levels: Array

    @property
    def is_shell(self) -> bool:
        return self.plan.cells.shape[1] == 2

    @property
    def points(self) -> Array:
        flat = self.plan.points
        return np.column_stack([np.tile(flat, (len(self.levels), 1)), np.repeat(self.levels, len(flat))])

    @property
    def elements(self) -> Indices:
        lower, per_level = self.plan.cells, len(self.plan.points)
        first = np.hstack([lower, per_level + (lower[:, ::-1] if self.is_shell else lower)])
        return (per_level * np.arange(len(self.levels) - 1)[:, None, None] + first).reshape(
            -1, first.shape[1]
        )

    def above(self, points: Indices) -> Indices:
        """The nodes over these points of the plan: a row for each level."""
        return len(self.plan.points) * np.arange(len(self.levels))[:, None] + points


def bodies(geometry: Geometry, cells: int, solid_wall: bool, grading: float) -> tuple[Body, Body]:
    """The core, with `cells` across half its shorter side, and the tube."""
    H, B, t = geometry.H, geometry.B, geometry.t
    half = np.array([B / 2 - t, H / 2 - t])
    longer = round(cells * np.sqrt(geometry.aspect))
    if geometry.circular:
        core = _quadrant(half[0], cells)
    else:
        core = _grid(half[0] * _graded(cells, grading), half[1] * _graded(longer, grading))
    if not solid_wall:
        rim = np.arange(len(core.rim))
        middle = core.points[core.rim] * (1 + t / 2 / half)
        tube = Plan(middle, np.column_stack([rim[:-1], rim[1:]]), rim, rim)
    else:
        depths = np.linspace(0, t, max(round(WALL_CELLS * cells), 2) + 1)
        tube = _ring(core, 1 + depths / half[0]) if geometry.circular else _frame(core, depths)
    levels = np.linspace(0, geometry.L / 2, max(round(longer * geometry.L / H), 2) + 1)
    return Body(core, levels), Body(tube, levels)


def _graded(cells: int, grading: float) -> Array:
    even = np.linspace(0, 1, cells + 1)
    return even if grading == 1 else (1 - grading**-even) / (1 - 1 / grading)


def _grid(x: Array, y: Array) -> Plan:
    number = np.arange(len(x) * len(y)).reshape(len(x), len(y))
    cells = np.stack([number[:-1, :-1], number[1:, :-1], number[1:, 1:], number[:-1, 1:]], axis=-1)
    points = np.stack(np.meshgrid(x, y, indexing="ij"), axis=-1)
    rim = np.r_[number[-1], number[-2::-1, -1]]
    return Plan(points.reshape(-1, 2), cells.reshape(-1, 4), rim, rim)


def _quadrant(radius: float, cells: int) -> Plan:
    """A square grid, whose nested squares become rounder from the centre out."""
    square = _grid(*[np.linspace(0, 1, cells + 1)] * 2)
    x, y = square.points.T
    ring = np.maximum(x, y)[:, None]
    angle = np.pi / 4 * (1 + (y - x) / np.maximum(ring[:, 0], 1e-12))
    circle = ring * np.column_stack([np.cos(angle), np.sin(angle)]) * (square.points > 0)
    return replace(square, points=radius * ((1 - ring) * 0.8 * square.points + ring * circle))


def _ring(core: Plan, scales: Array) -> Plan:
    inner = core.points[core.rim]
    cells = _grid(scales, inner[:, 0]).cells
    points, rim = (scales[:, None, None] * inner).reshape(-1, 2), np.arange(len(inner))
    return Plan(points, cells, rim, len(points) - len(rim) + rim)


def _frame(core: Plan, depths: Array) -> Plan:
    """The core's grid, continued through the walls, without the core's own cells."""
    x, y = (np.unique(values) for values in core.points.T)
    whole = _grid(np.r_[x, x[-1] + depths[1:]], np.r_[y, y[-1] + depths[1:]])
    in_wall = (whole.points[whole.cells].mean(axis=1) > [x[-1], y[-1]]).any(axis=1)
    used, cells = np.unique(whole.cells[in_wall], return_inverse=True)
    rim = core.rim // len(y) * (len(y) + len(depths) - 1) + core.rim % len(y)
    face = np.r_[whole.rim[: len(y) - 1], whole.rim[len(y) + len(depths) - 2], whole.rim[1 - len(x) :]]
    return Plan(whole.points[used], cells.reshape(-1, 4), *np.searchsorted(used, [rim, face]))
