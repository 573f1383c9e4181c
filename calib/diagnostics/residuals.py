"""The three ways to measure the error of a prediction."""

import numpy as np

from calib.core.arrays import Array

ERRORS = {
    "log": "ln(test / predicted)",
    "relative": "(test − predicted) / test",
    "absolute": "test − predicted",
}


def residuals(kind: str, observed: Array, predicted: Array) -> Array:
    with np.errstate(all="ignore"):
        if kind == "log":
            return np.log(observed / predicted)
        return (observed - predicted) / observed if kind == "relative" else observed - predicted


def residual_slope(kind: str, observed: Array, predicted: Array) -> Array:
    """The derivative of the residual by the prediction."""
    with np.errstate(all="ignore"):
        return -1 / {"log": predicted, "relative": observed, "absolute": np.ones(1)}[kind]


def observation(kind: str, predicted: Array, residual: Array) -> Array:
    """The test result that would leave this residual."""
    with np.errstate(all="ignore"):
        if kind == "log":
            return predicted * np.exp(residual)
        if kind == "relative":
            return np.where(residual < 1, predicted / (1 - residual), np.copysign(np.inf, predicted))
        return predicted + residual
