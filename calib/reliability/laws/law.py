"""What a distribution must provide."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Array


@dataclass(frozen=True)
class Law:
    """The last three functions also take the parameters that `fit` gives."""

    fit: Callable[..., tuple[Array, ...]]  # from the mean and SD; with `bounds`, also from min and max
    value: Callable[..., Array]  # x from u
    slope: Callable[..., Array]  # dx/du from u and x
    normal: Callable[..., Array]  # u from x: infinite beyond the law's range
    positive: bool = False  # whether the mean must be
    bounds: tuple[str, ...] = ("",)  # the sets of bounds that it can be given


def special() -> Any:
    """SciPy's special functions, which normal and lognormal variables do without."""
    from scipy import special

    return special


def log_density(u: Array) -> Array:
    return -(u**2) / 2 - math.log(2 * math.pi) / 2


def finite_normal(p: Array | float) -> Array:
    """Φ⁻¹(p), kept finite where p has rounded to 0 or 1."""
    return special().ndtri(np.clip(p, 1e-300, 1 - 1e-16))


def from_tails(below: Array, above: Array) -> Array:
    """u from the probabilities on both sides of it, by the smaller and so more accurate one."""
    return np.where(below < above, special().ndtri(below), -special().ndtri(above))
