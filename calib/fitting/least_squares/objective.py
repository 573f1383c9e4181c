"""A fit as arrays: residuals and their exact Jacobian, for many sets of parameter values at once."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.diagnostics import number, residual_slope, residuals
from calib.fitting.least_squares import losses
from calib.fitting.least_squares.levels import Levels
from calib.models import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """Axes are (refit, parameter, target, row). Rows are sorted by content, so their order cannot matter."""

    model: Model
    names: tuple[str, ...]  # the free parameters
    outputs: tuple[str, ...]  # the equations fitted
    rows: Indices  # where each row stands in the user's table
    inputs: Mapping[str, Any]
    observed: Array
    weights: Array
    censored: Mask  # by target and row
    sources: np.ndarray
    initial: Array
    lower: Array
    upper: Array
    centre: Array  # shrinkage adds strength × Σ ((value − centre) / spread)² to χ²
    spread: Array
    residual: str = "log"
    loss: str = "linear"
    strength: float = 0.0
    grouped: bool = False  # each source has a random level; a scale is then the SD within and a typical total
    known: bool = False  # the weights are 1 / variance exactly, so the scale is 1

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def needs_scale(self) -> bool:
        """Whether the best values depend on the scatter of the residuals, shrinkage aside."""
        return self.grouped or self.loss != "linear" or len(self.outputs) > 1 or bool(self.censored.any())

    @cached_property
    def rounding(self) -> Array:
        """How much of each target's weighted residuals is rounding error."""
        sizes = self.observed if self.residual == "absolute" else np.ones_like(self.observed)
        return np.maximum(1e-15 * np.sqrt((self.weights * sizes**2).mean(1)), 1e-100)

    def noise(self, scale: Array) -> float:
        """A generous bound on the rounding error of χ². It matters when the model fits exactly."""
        return float(10 * self.n * (self.rounding / scale).max())

    @cached_property
    def _known(self) -> dict[str, Any]:
        return {**self.model.values, **self.inputs}

    @cached_property
    def _programmes(self) -> Indices:
        return number(self.sources)

    def take(self, rows: Indices) -> "Problem":
        by_row = ("rows", "observed", "weights", "censored", "sources")
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return replace(self, inputs=inputs, **{name: getattr(self, name)[..., rows] for name in by_row})

    def can_spare(self, groups: Indices) -> bool:
        """Whether enough rows are left for a fit when any one group is held out."""
        left = self.n - np.bincount(groups).max()
        return bool(left * len(self.outputs) > len(self.names))

    def restore(self, array: np.ndarray) -> np.ndarray:
        """The last axis back in the order of the user's table."""
        return array[..., np.argsort(self.rows)]

    def evaluate(self, values: Array, slopes: bool = False) -> Array:
        """The predictions, followed along the second axis by their slope by each parameter."""
        values = np.atleast_2d(values)
        program = self.model.system.program(self.outputs, self.names if slopes else ())
        results = program(self._known | dict(zip(self.names, values.T[..., None], strict=True)))
        found = np.empty((len(values), len(results), self.n))
        for i, result in enumerate(results):
            found[:, i] = result
        return found.reshape(len(values), -1, *self.observed.shape)

    def residuals(self, values: Array) -> Array:
        """Weighted, but not yet divided by their scale."""
        return residuals(self.residual, self.observed, self.evaluate(values)[:, 0]) * self.weights**0.5

    def scale(self, values: Array, counts: Array | None = None) -> Array:
        """The scatter of each target's residuals, as the loss estimates it."""
        counts = np.ones((1, self.n)) if counts is None else counts
        if self.grouped:
            return self._mixed_scale(np.atleast_2d(values), counts)
        r = np.where(counts[:, None] > 0, self.residuals(values), 0)
        if self.known:
            return np.ones(r.shape[:2])
        with np.errstate(all="ignore"):
            scales = [
                losses.normal_scale(r[:, k], counts, censored)
                if self.loss == "linear"
                else losses.robust_scale(r[:, k], counts)
                for k, censored in enumerate(self.censored)
            ]
        return np.fmax(np.stack(scales, axis=1), self.rounding)

    def _linearised(self, values: Array, counts: Array) -> tuple[Array, Levels]:
        """The one target's weighted residuals and then their slopes, as (refit, column, row)."""
        z, slope, J = self._unmixed(values, np.ones((1, 1)))
        columns = np.where(counts[:, None] > 0, np.concatenate([z, (J * slope[:, None])[:, :, 0]], axis=1), 0)
        return columns, Levels(self._programmes, np.where(counts > 0, self.weights**0.5, 0))

    def _mixed_scale(self, values: Array, counts: Array) -> Array:
        with np.errstate(all="ignore"):
            columns, levels = self._linearised(values, counts)
            columns = np.nan_to_num(columns, nan=0, posinf=0, neginf=0)  # the cost refuses such values
            ratio = levels.ratio(columns[:, 0], columns[:, 1:], counts, self.known)
            left = levels.independent(columns[:, :1], ratio)[:, 0]
            within = np.fmax(losses.normal_scale(left, counts, self.censored[0]), self.rounding)
        within = np.ones_like(within) if self.known else within
        return np.stack([within, within * np.sqrt(1 + ratio * self.weights.mean())], axis=1)

    def ratio(self, scale: Array) -> Array:
        """The variance between programmes over that of a row of weight 1."""
        return ((scale[..., -1] / scale[..., 0]) ** 2 - 1) / self.weights.mean()

    def standardised(
        self, values: Array, scale: Array, counts: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Independent residuals in units of their scale, and two factors of their slope by the parameters."""
        if not self.grouped:
            return self._unmixed(values, scale)
        columns, levels = self._linearised(values, np.ones((1, self.n)) if counts is None else counts)
        columns = levels.independent(columns, self.ratio(scale)) / scale[:, :1, None]
        return columns[:, :1], np.ones_like(columns[:, :1]), columns[:, 1:, None]

    def _unmixed(self, values: Array, scale: Array) -> tuple[Array, Array, Array]:
        """Residuals in units of their scale; their slope by the prediction; its slope by the parameters."""
        found = self.evaluate(values, slopes=True)
        factor = self.weights**0.5 / scale[..., None]
        z = residuals(self.residual, self.observed, found[:, 0]) * factor
        return z, residual_slope(self.residual, self.observed, found[:, 0]) * factor, found[:, 1:]

    def terms(self, values: Array, counts: Array, scale: Array, strength: Array) -> tuple[Array, Array]:
        """The numbers whose squares add up to the cost, and their Jacobian as (refit, parameter, term)."""
        z, slope, J = self.standardised(values, scale, counts)
        if self.loss != "linear":
            z, steepness = losses.robust_root(self.loss, z)
            slope = slope * steepness
        elif self.censored.any():
            z[:, self.censored], steepness = losses.censored_root(z[:, self.censored])
            slope = slope * np.ones_like(z)
            slope[:, self.censored] *= steepness
        root = np.sqrt(counts)[:, None]
        z, J = z * root, J * (slope * root)[:, None]
        if not np.isfinite(J.sum() + z.sum()):  # a row that does not count may lie outside the model's domain
            z, J = np.where(root > 0, z, 0), np.where(root[:, None] > 0, J, 0)
        z, J = z.reshape(len(z), -1), J.reshape(*J.shape[:2], -1)
        if not strength.any():
            return z, J
        pull = np.sqrt(strength) / self.spread
        return (
            np.concatenate([z, pull * (values - self.centre)], axis=1),
            np.concatenate([J, pull[..., None] * np.eye(len(self.names))], axis=2),
        )

    def cost(self, values: Array, scale: Array, counts: Array | None = None) -> Array:
        """χ², or its robust or censored counterpart, without shrinkage. Infinite where it is undefined."""
        values, counts = np.atleast_2d(values), np.ones((1, self.n)) if counts is None else counts
        with np.errstate(all="ignore"):
            cost = (self.terms(values, counts, np.atleast_2d(scale), np.zeros(1))[0] ** 2).sum(1)
        return np.where(np.isnan(cost), np.inf, cost)
