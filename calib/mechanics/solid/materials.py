"""The constants and hardening curves of the two materials, as the model files give them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array
from calib.mechanics.law import Law

# Strengths are tabulated at even steps in the root of the plastic strain, so most finely near first yield.
ROOT_STEP = 0.00025
PLASTIC_STRAINS = (ROOT_STEP * np.arange(2001)) ** 2


class ConcreteConstants(NamedTuple):
    bulk: float
    shear: float
    a: float  # of the yield surface, as in the model file
    gamma: float
    tan_psi: float
    f_t: float
    G_F: float  # N/mm


@dataclass(frozen=True, eq=False)
class Materials:
    concrete: ConcreteConstants
    concrete_strength: Array  # in uniaxial compression, at PLASTIC_STRAINS
    Ec: float
    Es: float
    nu_s: float
    steel_strength: Array
    friction: float

    @classmethod
    def of(cls, law: Law) -> "Materials":
        """`law` is curves/solid-circular or curves/solid-rectangular, for one column."""
        names = ("Ec", "nu_c", "Es", "nu_s", "a", "gamma", "psi", "f_t", "G_F", "friction", "fy")
        Ec, nu_c, Es, nu_s, a, gamma, psi, f_t, G_F, friction, fy = (float(law[n].item()) for n in names)
        tan_psi = float(np.tan(np.radians(psi)))
        concrete = ConcreteConstants(*moduli(Ec, nu_c), a, gamma, tan_psi, f_t, G_F)
        strain = np.geomspace(1e-5, 0.3, 8000)
        stress = law("sigma_c", strain).ravel()
        # The concrete's curve first runs slightly above the elastic line. It yields where it crosses it.
        plastic = strain - stress / Ec
        start = np.flatnonzero(plastic <= 0).max(initial=0)
        concrete_strength = np.interp(PLASTIC_STRAINS, plastic[start:], stress[start:])
        stress = law("sigma_s", fy / Es + strain).ravel()
        steel_strength = np.interp(PLASTIC_STRAINS, strain - (stress - fy) / Es, stress)
        return cls(concrete, concrete_strength, Ec, Es, nu_s, steel_strength, friction)


def moduli(E: float, nu: float) -> tuple[float, float]:
    """The bulk and the shear modulus."""
    return E / (3 * (1 - 2 * nu)), E / (2 * (1 + nu))
