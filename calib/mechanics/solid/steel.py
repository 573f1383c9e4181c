"""Steel: von Mises plasticity with isotropic hardening, in bricks and in the layers of a shell.

The strength follows the plastic strain with a lag of `LAG` steps. At a hardening modulus of 2% of Es and a
step of 1e-6, that is under 0.1 MPa.
"""

import numpy as np

from calib.mechanics.solid.blocks import LANES, kernel, layout
from calib.mechanics.solid.materials import PLASTIC_STRAINS, Materials, moduli

LAG = 20

# Simpson's rule through the thickness: the height of each layer and its weight, as shares of the wall.
HEIGHTS = np.linspace(-0.5, 0.5, 5)
WEIGHTS = np.array([1, 4, 2, 4, 1]) / 12

POINT = layout(plastic=6, equivalent=0, strength=0)
LAYER = layout(plastic=3, equivalent=0, strength=0)


class _Steel:
    def __init__(self, materials: Materials, points: np.ndarray) -> None:
        self.E, self.nu = materials.Es, materials.nu_s
        self.bulk_modulus, self.shear_modulus = moduli(self.E, self.nu)
        self.curve, self.points, self.steps = materials.steel_strength, points, 0
        self.hardens = bool(np.ptp(self.curve) > 1e-9 * self.curve[0])
        points["strength"] = self.curve[0]

    def _harden(self) -> None:
        self.steps += 1
        if self.hardens and self.steps % LAG == 0:
            self.points["strength"] = np.interp(self.points["equivalent"], PLASTIC_STRAINS, self.curve)


class SolidSteel(_Steel):
    def __init__(self, materials: Materials, count: int) -> None:
        super().__init__(materials, np.zeros(-(-count // LANES), POINT))

    def update(self, bricks: np.ndarray) -> None:
        _radial_return(bricks, self.points, self.bulk_modulus, self.shear_modulus)
        self._harden()


class LayeredSteel(_Steel):
    def __init__(self, materials: Materials, count: int, thickness: float) -> None:
        super().__init__(materials, np.zeros((-(-count // LANES), len(HEIGHTS)), LAYER))
        self.thickness = float(thickness)

    def update(self, shells: np.ndarray) -> None:
        """Set the blocks' membrane forces and moments from their strains and curvatures."""
        _plane_stress(shells, self.points, self.E / (1 - self.nu), self.shear_modulus, self.thickness)
        self._harden()


@kernel
def _radial_return(bricks: np.ndarray, points: np.ndarray, K: float, G: float) -> None:
    for block in range(len(bricks)):
        brick, point = bricks[block], points[block]
        for i in range(LANES):
            third = (brick.strain[0, i] + brick.strain[1, i] + brick.strain[2, i]) / 3
            square = 1e-24
            for row in range(3):
                normal = 2 * G * (brick.strain[row, i] - third - point.plastic[row, i])
                shear = G * (brick.strain[row + 3, i] - point.plastic[row + 3, i])
                brick.stress[row, i], brick.stress[row + 3, i] = normal, shear
                square += 1.5 * normal * normal + 3 * shear * shear
            q = np.sqrt(square)
            share = max(1 - point.strength[i] / q, 0.0)
            point.equivalent[i] += share * q / (3 * G)
            for row in range(3):
                normal, shear = brick.stress[row, i], brick.stress[row + 3, i]
                point.plastic[row, i] += share * normal / (2 * G)
                point.plastic[row + 3, i] += share * shear / G
                brick.stress[row, i] = (1 - share) * normal + 3 * K * third
                brick.stress[row + 3, i] = (1 - share) * shear


@kernel
def _plane_stress(shells: np.ndarray, layers: np.ndarray, K: float, G: float, thickness: float) -> None:
    """`K` is E / (1 - nu). In terms of the mean stress, the half difference and the shear, the return only
    scales each. One Newton step finds the scales, and a last common one puts the stress on the surface."""
    for block in range(len(shells)):
        shell = shells[block]
        for row in range(6):
            for i in range(LANES):
                shell.stress[row, i] = 0.0
        for level in range(len(HEIGHTS)):
            layer, z, weight = layers[block, level], HEIGHTS[level] * thickness, WEIGHTS[level] * thickness
            for i in range(LANES):
                x = shell.strain[0, i] + z * shell.strain[3, i] - layer.plastic[0, i]
                y = shell.strain[1, i] + z * shell.strain[4, i] - layer.plastic[1, i]
                xy = shell.strain[2, i] + z * shell.strain[5, i] - layer.plastic[2, i]
                mean, half, shear, strength = K * (x + y) / 2, G * (x - y), G * xy, layer.strength[i]
                even, odd = mean * mean + 1e-24, 3 * (half * half + shear * shear)
                excess = max(np.sqrt(even + odd) - strength, 0.0)
                flow = excess * (even + odd) / (strength * (even * K / 3 + odd * 2 * G))
                of_even, of_odd = 1 + 2 * G * flow, 1 + K / 3 * flow  # each scale times their product
                scale = (strength if excess > 0 else np.sqrt(even + odd)) / np.sqrt(
                    even * of_even**2 + odd * of_odd**2
                )
                mean, half, shear = mean * of_even * scale, half * of_odd * scale, shear * of_odd * scale
                layer.plastic[0, i] += x - mean / K - half / (2 * G)
                layer.plastic[1, i] += y - mean / K + half / (2 * G)
                layer.plastic[2, i] += xy - shear / G
                layer.equivalent[i] += 2 / 3 * flow * strength
                shell.stress[0, i] += weight * (mean + half)
                shell.stress[1, i] += weight * (mean - half)
                shell.stress[2, i] += weight * shear
                shell.stress[3, i] += weight * z * (mean + half)
                shell.stress[4, i] += weight * z * (mean - half)
                shell.stress[5, i] += weight * z * shear
