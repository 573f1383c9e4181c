"""Strength, stiffness and strain at peak, as Wang et al. (2017) define them in Sections 2, 5 and 6."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Indices

STRAIN_LIMIT = 0.01
SECANT_LEVEL = 0.4
MICRO = 1e6
SOLVED = ("Na", "Nc", "EA", "eps_c")  # what a solver finds; the rest follows from these
UNITS = {"Nu": "kN", "Na": "kN", "Nc": "kN", "eta_a": "", "eta_c": "", "kappa_c": "", "EA": "kN"}
UNITS |= {"eps_c": "microstrain"}


class Solution(NamedTuple):
    """What any solver gives for a set of columns."""

    results: dict[str, Array]  # by the names in SOLVED
    strain: Array
    load: Array  # kN; a row for each specimen and a column for each of `strain`


@dataclass(frozen=True)
class Ultimate:
    Nu: float  # kN
    EA: float  # kN
    eps_c: float  # microstrain
    governed_by: str  # "peak" or "strain limit"

    @classmethod
    def at(cls, Nu: float, EA: float, strain: float) -> "Ultimate":
        return cls(Nu, EA, round(strain * MICRO, 6), "peak" if strain < STRAIN_LIMIT else "strain limit")


def first_peak(load: Array) -> Indices:
    """For each row of noise-free loads, the last point before the first fall, or else the last point."""
    falls = np.diff(load, axis=-1) < -1e-12 * np.abs(load[..., 1:])
    return np.where(falls.any(axis=-1), falls.argmax(axis=-1), load.shape[-1] - 1)


def strain_at(strain: Array, load: Array, level: Array) -> Array:
    """For each row of loads, the strain at which it first reaches its level. It must start below it."""
    after = (load >= level[..., None]).argmax(axis=-1)
    low, high = (np.take_along_axis(load, i[..., None], axis=-1)[..., 0] for i in (after - 1, after))
    return strain[after - 1] + (strain[after] - strain[after - 1]) * (level - low) / (high - low)


def stiffness(strain: Array, load: Array, strength: Array) -> Array:
    """The secant from the origin to 0.4 of the strength."""
    level = np.asarray(SECANT_LEVEL * strength)
    return level / strain_at(strain, load, level)
