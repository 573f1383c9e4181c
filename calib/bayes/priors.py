"""The priors: of the coefficients, from the model file, and of the model error."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.bayes.numerics import ARRAYS, Functions
from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.models import Model

NU_LEAST, NU_SCALE = 2.0, 10.0  # nu − 2 is gamma with shape 2 and this scale

# The reference prior on the bias and sigma is improper. Prior predictive draws take it within these windows.
BIAS_WINDOW, SIGMA_WINDOW = (0.5, 2.0), (0.02, 0.5)

NO_SCALE = Kind("prior-scale", "matters", "A coefficient of 0 gives its prior no scale.", "prior_cov")


@dataclass(frozen=True, eq=False)
class Priors:
    """Each coefficient, or its logarithm, is a normal variable cut off at its bounds."""

    names: tuple[str, ...]
    descriptions: tuple[str, ...]
    published: Array
    centre: Array
    spread: Array
    below: Array  # the normal's probability under the lower bound
    above: Array
    mass: Array  # and between the bounds
    logarithmic: Mask

    def from_normal(self, z: Any, f: Functions = ARRAYS) -> Any:
        """The coefficients (last axis) at the same fractiles as standard normal `z`."""
        if (self.mass < 1).any():
            side = f.where(z < 0, 1.0, -1.0)  # working from the nearer tail keeps the digits
            z = side * f.ndtri(f.where(z < 0, self.below, self.above) + self.mass * f.ndtr(side * z))
        x = self.centre + self.spread * z
        return f.where(self.logarithmic, f.exp(x * self.logarithmic), x) if self.logarithmic.any() else x

    def to_normal(self, values: Array) -> Array:
        with np.errstate(all="ignore"):
            x = np.where(self.logarithmic, np.log(np.maximum(values, 0)), values)
            share = (ARRAYS.ndtr((x - self.centre) / self.spread) - self.below) / self.mass
            return ARRAYS.ndtri(np.clip(share, 0, 1))


def coefficient_priors(
    model: Model, names: Sequence[str], published: Mapping[str, float], cov: float
) -> tuple[Priors, list[Caution]]:
    """The model file's priors, else normal ones centred on the published values; and cautions."""
    rows = [_prior(model, name, published[name], cov) for name in names]
    centre, spread, low, high, logarithmic = np.array([row[1:] for row in rows], dtype=float).reshape(-1, 5).T
    below, above = ARRAYS.ndtr((low - centre) / spread), ARRAYS.ndtr((centre - high) / spread)
    mass = 1 - below - above
    for name, row, share in zip(names, rows, mass, strict=True):
        if not share > 1e-6:
            raise InputError(
                f"{model.name}, parameters.{name}: the prior ({row[0]}) lies outside the parameter's min and "
                "max. Move the prior or the bounds."
            )
    cautions = [
        NO_SCALE(
            f"{name} is 0 as published, which gives its prior no scale, so its SD is taken as {cov:g}. "
            f"If that does not suit its unit, give it prior = {{ sd = ... }} in the model file."
        )
        for name in names
        if model.parameters[name].prior is None and published[name] == 0
    ]
    values, descriptions = np.array([published[name] for name in names]), tuple(row[0] for row in rows)
    priors = Priors(tuple(names), descriptions, values, centre, spread, below, above, mass, logarithmic == 1)
    return priors, cautions


def _prior(model: Model, name: str, value: float, cov: float) -> tuple[str, float, float, float, float, bool]:
    """Description; the normal's centre, spread and bounds; whether it is that of the logarithm."""
    parameter, place = model.parameters[name], f"{model.name}, parameters.{name}.prior"
    prior = parameter.prior
    low = -math.inf if parameter.min is None else parameter.min
    high = math.inf if parameter.max is None else parameter.max
    if prior is not None and prior.min is not None and prior.max is not None:
        low, high = max(low, prior.min), min(high, prior.max)
        # A normal this wide is flat between the bounds to 1e-9.
        spread = 1e4 * (prior.max - prior.min)
        return f"uniform, {low:g} to {high:g}", (low + high) / 2, spread, low, high, False
    mean = value if prior is None or prior.mean is None else prior.mean
    sd = cov * (abs(mean) or 1) if prior is None else prior.sd or abs(mean) * (prior.cov or 0)
    if not sd:
        raise InputError(f"{place}: a cov gives no spread around a mean of 0. Give sd instead.")
    bounds = "".join(f", {word} {x:g}" for word, x in (("min", low), ("max", high)) if math.isfinite(x))
    if prior is None or prior.distribution == "normal":
        return f"normal, mean {mean:g}, SD {sd:.3g}{bounds}", mean, sd, low, high, False
    if mean <= 0:
        raise InputError(f"{place}: a lognormal prior needs a positive mean, not {mean:g}. Use a normal one.")
    s = math.sqrt(math.log1p((sd / mean) ** 2))
    low, high = (math.log(x) if x > 0 else -math.inf for x in (low, high))
    return f"lognormal, mean {mean:g}, SD {sd:.3g}{bounds}", math.log(mean) - s * s / 2, s, low, high, True
