"""Eight-node bricks with one integration point and small strains: quadrilaterals drawn out along z.

The strain is the element's mean. The four bending patterns that the mean misses (hourglass modes) get a
small elastic stiffness, and are orthogonal to every linear field, so the patch test holds on any mesh.
Strains and stresses are in the order xx, yy, zz, xy, yz, zx, with engineering shear strains.
"""

from typing import Any, Protocol

import numpy as np

from calib.core.arrays import Array, Indices
from calib.mechanics.solid.blocks import LANES, Elements, inlined, kernel, layout, packed, unblocked

HOURGLASS = 0.02  # the stiffness of those modes, as a share of what the shear modulus would give them

BRICK = layout(
    d_dx=4, d_dy=4, mean=4, twist=4, per_height=0, volume=0, stiffness=4, hourglass=12, strain=6, stress=6
)


class Material(Protocol):
    shear_modulus: float

    def update(self, bricks: np.ndarray) -> None:
        """Set the blocks' `stress` from their `strain`."""


def quadrilaterals(corners: Array) -> tuple[Array, dict[str, Array]]:
    """Areas, and the weights of the four corners (anticlockwise) in a field's mean slopes, mean and twist."""
    x, y = corners[..., 0], corners[..., 1]
    (x_next, x_last), (y_next, y_last) = ((np.roll(v, -1, 1), np.roll(v, 1, 1)) for v in (x, y))
    area = (x * (y_next - y_last)).sum(axis=1, keepdims=True) / 2
    d_dx, d_dy = (y_next - y_last) / (2 * area), (x_last - x_next) / (2 * area)
    at_corner = ((x_next - x) * (y_last - y) - (x_last - x) * (y_next - y)) / 2
    signs = np.array([1.0, -1, 1, -1])
    twist = (signs - (x @ signs)[:, None] * d_dx - (y @ signs)[:, None] * d_dy) / 4
    return area[:, 0], {"d_dx": d_dx, "d_dy": d_dy, "mean": (1 + at_corner / area) / 6, "twist": twist}


class Bricks(Elements):
    def __init__(self, nodes: Indices, corners: Array, material: Material) -> None:
        """`corners` holds x, y and z of the lower four nodes, anticlockwise, and then of the upper four."""
        super().__init__(nodes, 3)
        area, weights = quadrilaterals(corners[:, :4])
        height = corners[:, 4, 2] - corners[:, 0, 2]
        # The mean square of each mode's gradient in a box, from 1 / side² in each direction.
        x, y, z = (weights["d_dx"] ** 2).sum(axis=1), (weights["d_dy"] ** 2).sum(axis=1), height**-2
        modes = np.column_stack([4 / 3 * (x + y), (1 + z / x) / 12, (1 + z / y) / 12, (x + y + z) / 9])
        self.volume, self.material = area * height, material
        stiffness = HOURGLASS * material.shear_modulus * self.volume[:, None] * modes
        self.blocks = packed(
            BRICK,
            ("volume", "stiffness"),
            volume=self.volume,
            stiffness=stiffness,
            per_height=1 / height,
            **weights,
        )

    def add_forces(self, displacement: Array, force: Array) -> None:
        _strains(self.blocks, self.nodes, displacement)
        self.material.update(self.blocks)
        _forces(self.blocks, self.nodes, force)

    @property
    def stress(self) -> Array:
        return unblocked(self.blocks["stress"], self.count)


@inlined
def _weighted(weights: Any, i: int, values: Any) -> float:
    first, second = weights[0, i] * values[0], weights[1, i] * values[1]
    return first + second + weights[2, i] * values[2] + weights[3, i] * values[3]


@inlined
def _gradient(brick: Any, nodal: Array, axis: int, i: int) -> tuple[float, float, float]:
    """Of the displacement along one axis. Its hourglass amplitudes are stored on the way."""
    row = 8 * axis
    a, b, c, d = nodal[row, i], nodal[row + 1, i], nodal[row + 2, i], nodal[row + 3, i]
    rise = nodal[row + 4, i] - a, nodal[row + 5, i] - b, nodal[row + 6, i] - c, nodal[row + 7, i] - d
    middle = a + rise[0] / 2, b + rise[1] / 2, c + rise[2] / 2, d + rise[3] / 2
    brick.hourglass[4 * axis, i] = _weighted(brick.twist, i, middle)
    brick.hourglass[4 * axis + 1, i] = _weighted(brick.d_dx, i, rise)
    brick.hourglass[4 * axis + 2, i] = _weighted(brick.d_dy, i, rise)
    brick.hourglass[4 * axis + 3, i] = _weighted(brick.twist, i, rise)
    along_z = _weighted(brick.mean, i, rise) * brick.per_height[i]
    return _weighted(brick.d_dx, i, middle), _weighted(brick.d_dy, i, middle), along_z


@kernel
def _strains(bricks: np.ndarray, nodes: np.ndarray, displacement: Array) -> None:
    nodal = np.empty((24, LANES))
    for block in range(len(bricks)):
        brick = bricks[block]
        for corner in range(8):
            for i in range(LANES):
                first = np.int64(nodes[block, corner, i])
                for axis in range(3):
                    nodal[8 * axis + corner, i] = displacement[first + axis]
        for i in range(LANES):
            xx, xy, xz = _gradient(brick, nodal, 0, i)
            yx, yy, yz = _gradient(brick, nodal, 1, i)
            zx, zy, zz = _gradient(brick, nodal, 2, i)
            brick.strain[0, i], brick.strain[1, i], brick.strain[2, i] = xx, yy, zz
            brick.strain[3, i], brick.strain[4, i], brick.strain[5, i] = xy + yx, yz + zy, zx + xz


@inlined
def _spread(brick: Any, nodal: Array, axis: int, on_x: int, on_y: int, on_z: int) -> None:
    """The transpose of `_gradient`. The three numbers are the rows of the stresses that act along `axis`."""
    for i in range(LANES):
        volume = brick.volume[i]
        x, y = volume * brick.stress[on_x, i], volume * brick.stress[on_y, i]
        z = volume * brick.stress[on_z, i] * brick.per_height[i]
        twist = brick.stiffness[0, i] * brick.hourglass[4 * axis, i]
        bend_x = brick.stiffness[1, i] * brick.hourglass[4 * axis + 1, i]
        bend_y = brick.stiffness[2, i] * brick.hourglass[4 * axis + 2, i]
        warp = brick.stiffness[3, i] * brick.hourglass[4 * axis + 3, i]
        for corner in range(4):
            d_dx, d_dy, pattern = brick.d_dx[corner, i], brick.d_dy[corner, i], brick.twist[corner, i]
            middle = (d_dx * x + d_dy * y + pattern * twist) / 2
            rise = brick.mean[corner, i] * z + d_dx * bend_x + d_dy * bend_y + pattern * warp
            nodal[8 * axis + corner, i], nodal[8 * axis + corner + 4, i] = middle - rise, middle + rise


@kernel
def _forces(bricks: np.ndarray, nodes: np.ndarray, force: Array) -> None:
    nodal = np.empty((24, LANES))
    for block in range(len(bricks)):
        brick = bricks[block]
        _spread(brick, nodal, 0, 0, 3, 5)
        _spread(brick, nodal, 1, 3, 1, 4)
        _spread(brick, nodal, 2, 5, 4, 2)
        for corner in range(8):
            for i in range(LANES):
                first = np.int64(nodes[block, corner, i])
                for axis in range(3):
                    force[first + axis] += nodal[8 * axis + corner, i]
