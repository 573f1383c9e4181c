"""The tube's wall as flat, upright rectangles: Mindlin shells with one integration point.

A node has three displacements and three rotations. In a facet, s runs around the tube and z along it, and w
points outward. The membrane strains are von Kármán's, with the slopes of an imperfection, so the wall can
buckle while its rotations stay moderate. Transverse shear and the hourglass modes are elastic.
Strains are in the order ss, zz, sz, and then the three curvatures.
"""

from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices
from calib.mechanics.solid.blocks import LANES, Elements, inlined, kernel, layout, packed
from calib.mechanics.solid.bricks import HOURGLASS
from calib.mechanics.solid.steel import LayeredSteel

SHEAR_FACTOR = 5 / 6

SHELL = layout(
    tangent=2, per_side=2, area=0, initial=2, stiffness=6, hourglass=5, slope=2, shear=2, strain=6, stress=6
)
ALONG_S, ALONG_Z, OUTWARD, TILT_S, TILT_Z = range(5)  # a facet's own fields


class Shells(Elements):
    def __init__(self, nodes: Indices, corners: Array, bulge: Array, steel: LayeredSteel) -> None:
        """The corners go first along s, then up and back. `bulge` is the outward imperfection at each."""
        super().__init__(nodes, 6)
        edge = corners[:, 1, :2] - corners[:, 0, :2]
        sides = np.column_stack([np.hypot(*edge.T), corners[:, 3, 2] - corners[:, 0, 2]])
        area, t = sides.prod(axis=1), steel.thickness
        membrane = np.full(len(area), HOURGLASS * steel.shear_modulus * t)
        bending, shear = membrane * t**2, SHEAR_FACTOR * steel.shear_modulus * t * area
        self.steel = steel
        self.blocks = packed(
            SHELL,
            ("area", "stiffness"),
            area=area,
            stiffness=np.column_stack(
                [membrane, membrane, bending / area, bending / 12, bending / 12, shear]
            ),
            tangent=edge / sides[:, :1],
            per_side=1 / sides,
            initial=bulge @ np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) / (2 * sides),
        )

    def add_forces(self, displacement: Array, force: Array) -> None:
        _strains(self.blocks, self.nodes, displacement)
        self.steel.update(self.blocks)
        _forces(self.blocks, self.nodes, force)


@inlined
def _field(shell: Any, local: Array, field: int, i: int) -> tuple[float, float, float]:
    """Its slopes along s and z, and its mean. Its hourglass amplitude is stored on the way."""
    row = 4 * field
    a, b, c, d = local[row, i], local[row + 1, i], local[row + 2, i], local[row + 3, i]
    shell.hourglass[field, i] = (a - b + c - d) / 2
    along_s, along_z = (b + c - a - d) / 2 * shell.per_side[0, i], (c + d - a - b) / 2 * shell.per_side[1, i]
    return along_s, along_z, (a + b + c + d) / 4


@kernel
def _strains(shells: np.ndarray, nodes: np.ndarray, displacement: Array) -> None:
    local = np.empty((20, LANES))
    for block in range(len(shells)):
        shell = shells[block]
        for corner in range(4):
            for i in range(LANES):
                first, tx, ty = np.int64(nodes[block, corner, i]), shell.tangent[0, i], shell.tangent[1, i]
                x, y = displacement[first], displacement[first + 1]
                about_s = tx * displacement[first + 3] + ty * displacement[first + 4]
                local[4 * ALONG_S + corner, i] = tx * x + ty * y
                local[4 * ALONG_Z + corner, i] = displacement[first + 2]
                local[4 * OUTWARD + corner, i] = ty * x - tx * y
                local[4 * TILT_S + corner, i] = displacement[first + 5]
                local[4 * TILT_Z + corner, i] = -about_s
        for i in range(LANES):
            ss, sz, _ = _field(shell, local, ALONG_S, i)
            zs, zz, _ = _field(shell, local, ALONG_Z, i)
            w_s, w_z, _ = _field(shell, local, OUTWARD, i)
            bend_ss, bend_sz, tilt_s = _field(shell, local, TILT_S, i)
            bend_zs, bend_zz, tilt_z = _field(shell, local, TILT_Z, i)
            first_s, first_z = shell.initial[0, i], shell.initial[1, i]
            shell.slope[0, i], shell.slope[1, i] = first_s + w_s, first_z + w_z
            shell.shear[0, i], shell.shear[1, i] = w_s + tilt_s, w_z + tilt_z
            shell.strain[0, i] = ss + w_s * (first_s + w_s / 2)
            shell.strain[1, i] = zz + w_z * (first_z + w_z / 2)
            shell.strain[2, i] = sz + zs + w_s * w_z + w_s * first_z + w_z * first_s
            shell.strain[3, i], shell.strain[4, i], shell.strain[5, i] = bend_ss, bend_zz, bend_sz + bend_zs


@inlined
def _spread(shell: Any, local: Array, field: int, i: int, on_s: float, on_z: float, on_mean: float) -> None:
    """The transpose of `_field`."""
    s, z, mean = on_s / 2 * shell.per_side[0, i], on_z / 2 * shell.per_side[1, i], on_mean / 4
    twist, row = shell.stiffness[field, i] * shell.hourglass[field, i] / 2, 4 * field
    local[row, i], local[row + 1, i] = mean - s - z + twist, mean + s - z - twist
    local[row + 2, i], local[row + 3, i] = mean + s + z + twist, mean - s + z - twist


@kernel
def _forces(shells: np.ndarray, nodes: np.ndarray, force: Array) -> None:
    local = np.empty((20, LANES))
    for block in range(len(shells)):
        shell = shells[block]
        for i in range(LANES):
            area, slope_s, slope_z = shell.area[i], shell.slope[0, i], shell.slope[1, i]
            N_s, N_z, N_sz = area * shell.stress[0, i], area * shell.stress[1, i], area * shell.stress[2, i]
            M_s, M_z, M_sz = area * shell.stress[3, i], area * shell.stress[4, i], area * shell.stress[5, i]
            Q_s, Q_z = shell.stiffness[5, i] * shell.shear[0, i], shell.stiffness[5, i] * shell.shear[1, i]
            lift_s, lift_z = Q_s + N_s * slope_s + N_sz * slope_z, Q_z + N_z * slope_z + N_sz * slope_s
            _spread(shell, local, ALONG_S, i, N_s, N_sz, 0.0)
            _spread(shell, local, ALONG_Z, i, N_sz, N_z, 0.0)
            _spread(shell, local, OUTWARD, i, lift_s, lift_z, 0.0)
            _spread(shell, local, TILT_S, i, M_s, M_sz, Q_s)
            _spread(shell, local, TILT_Z, i, M_sz, M_z, Q_z)
        for corner in range(4):
            for i in range(LANES):
                first, tx, ty = np.int64(nodes[block, corner, i]), shell.tangent[0, i], shell.tangent[1, i]
                along, outward = local[4 * ALONG_S + corner, i], local[4 * OUTWARD + corner, i]
                force[first] += tx * along + ty * outward
                force[first + 1] += ty * along - tx * outward
                force[first + 2] += local[4 * ALONG_Z + corner, i]
                force[first + 3] -= tx * local[4 * TILT_Z + corner, i]
                force[first + 4] -= ty * local[4 * TILT_Z + corner, i]
                force[first + 5] += local[4 * TILT_S + corner, i]
