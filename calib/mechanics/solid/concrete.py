"""Concrete: the damaged-plasticity surface with a hyperbolic flow potential, without loss of stiffness.

With the mean stress m, the von Mises stress q and the largest principal stress s, the surface is

    q + 3 a m + b max(s, 0) - gamma max(-s, 0) = (1 - a) sigma_c,   b = (1 - a) sigma_c / sigma_t - (1 + a)

and the potential is sqrt((0.1 f_t tan psi)² + q²) + m tan psi. The flow shrinks the deviator without turning
it. Steps are tiny, so the flow's direction is taken at the trial stress and the strengths from the last
step. The surface is then linear along the return on either side of s = 0, and no iteration is needed.
"""

from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.mechanics.solid.blocks import LANES, blocked, inlined, kernel, layout
from calib.mechanics.solid.materials import ROOT_STEP, ConcreteConstants, Materials

ECCENTRICITY = 0.1
RESIDUAL_TENSION = 0.01  # of f_t

POINT = layout(plastic=6, crushing=0, cracking=0, softening=0, place=0, strength=0)

# cos(2/3 acos y) on [0, 1], to 1e-8: the largest root of a deviator's cubic, without trigonometric calls.
_ROOT = np.polynomial.Chebyshev.interpolate(lambda y: np.cos(2 / 3 * np.arccos(y)), 8, (0, 1))
_ROOT_POWERS = tuple(map(float, _ROOT.convert(kind=np.polynomial.Polynomial).coef))


class Concrete:
    def __init__(self, materials: Materials, size: Array) -> None:
        """A crack opens over an element's `size`, so that it takes the energy G_F on any mesh."""
        self.constants, self.curve = materials.concrete, materials.concrete_strength
        self.shear_modulus = self.constants.shear
        softening = blocked(self.constants.f_t * size / (2 * self.constants.G_F))
        self.points = np.zeros(len(softening), POINT)
        self.points["softening"], self.points["strength"] = softening, self.curve[0]

    def update(self, bricks: np.ndarray) -> None:
        _update(bricks, self.points, self.constants, self.curve)


@inlined
def _largest(lode: float) -> float:
    """The largest principal value of a deviator over its q, from the cosine of thrice its Lode angle."""
    y, c = np.sqrt(max(0.5 + 0.5 * lode, 0.0)), _ROOT_POWERS
    square = y * y
    low, high = c[0] + c[1] * y + square * (c[2] + c[3] * y), c[4] + c[5] * y + square * (c[6] + c[7] * y)
    return 2 / 3 * (low + square * square * (high + square * square * c[8]))


@inlined
def _return(brick: Any, point: Any, i: int, constants: ConcreteConstants) -> None:
    K, G, a, gamma, tan_psi, f_t, _ = constants
    x = brick.strain[0, i] - point.plastic[0, i]
    y = brick.strain[1, i] - point.plastic[1, i]
    z = brick.strain[2, i] - point.plastic[2, i]
    third = (x + y + z) / 3
    mean, xx, yy, zz = 3 * K * third, 2 * G * (x - third), 2 * G * (y - third), 2 * G * (z - third)
    xy = G * (brick.strain[3, i] - point.plastic[3, i])
    yz = G * (brick.strain[4, i] - point.plastic[4, i])
    zx = G * (brick.strain[5, i] - point.plastic[5, i])
    q = np.sqrt(1.5 * (xx * xx + yy * yy + zz * zz) + 3 * (xy * xy + yz * yz + zx * zx) + 1e-24)
    lode = 13.5 * (xx * yy * zz + 2 * xy * yz * zx - xx * yz * yz - yy * zx * zx - zz * xy * xy) / (q * q * q)
    major, minor = q * _largest(lode), -q * _largest(-lode)

    cohesion = (1 - a) * point.strength[i]
    sigma_t = f_t * max(1 - point.cracking[i] * point.softening[i], RESIDUAL_TENSION)
    b = cohesion / sigma_t - (1 + a)
    # For each share of the deviator that is taken off, the mean stress falls by `swell`.
    swell = K * tan_psi / (3 * G) * np.sqrt((ECCENTRICITY * f_t * tan_psi) ** 2 + q * q)
    excess, rate = q + 3 * a * mean - cohesion, q + 3 * a * swell
    largest, fall = major + mean, major + swell
    in_tension = largest > 0 and excess * fall <= rate * largest  # s is still positive after the return
    slope = b if in_tension else gamma
    share = max((excess + slope * largest) / (rate + slope * fall), 0.0)
    returned = min(mean - share * swell, cohesion / (3 * a + b))  # at most the apex
    share = min(share, 1.0)

    kept, flow, dilation = 1 - share, share / (2 * G), (mean - returned) / (3 * K)
    point.plastic[0, i] += flow * xx + dilation
    point.plastic[1, i] += flow * yy + dilation
    point.plastic[2, i] += flow * zz + dilation
    point.plastic[3, i] += 2 * flow * xy
    point.plastic[4, i] += 2 * flow * yz
    point.plastic[5, i] += 2 * flow * zx
    brick.stress[0, i], brick.stress[3, i] = kept * xx + returned, kept * xy
    brick.stress[1, i], brick.stress[4, i] = kept * yy + returned, kept * yz
    brick.stress[2, i], brick.stress[5, i] = kept * zz + returned, kept * zx

    # The flow counts as cracking or as crushing by the share of tension in the principal stresses.
    first, last = kept * major + returned, kept * minor + returned
    total = abs(first) + abs(3 * returned - first - last) + abs(last) + 1e-12
    tensile = 0.5 + 1.5 * returned / total
    point.cracking[i] += tensile * max(flow * major + dilation, 0.0)
    point.crushing[i] += (1 - tensile) * max(-(flow * minor + dilation), 0.0)
    point.place[i] = np.sqrt(abs(point.crushing[i])) / ROOT_STEP


@kernel
def _update(bricks: np.ndarray, points: np.ndarray, constants: ConcreteConstants, curve: Array) -> None:
    end = len(curve) - 1.001
    for block in range(len(bricks)):
        brick, point = bricks[block], points[block]
        for i in range(LANES):
            _return(brick, point, i, constants)
        for i in range(LANES):
            place = point.place[i] if point.place[i] < end else end  # NaN too stays inside the table
            row = np.uint32(place)
            point.strength[i] = curve[row] + (place - row) * (curve[row + 1] - curve[row])
