"""A random level for each programme: residual = level of its programme + its own error.

With a variance `ratio` of the levels to the errors, a programme's residuals become independent once a share
of their weighted mean is taken off. Least squares on what is left is the generalised least squares of the
mixed model. The ratio is estimated by restricted maximum likelihood (REML) on the model linearised at the
current values, and the solver alternates between the two.
"""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array, Indices

GOLDEN = (np.sqrt(5) - 1) / 2
REACH = 18.0  # of the search in ln ratio


@dataclass(frozen=True, eq=False)
class Levels:
    """The rows are in order of programme, on the last axis; the first axis is the refit."""

    group: Indices
    roots: Array  # (refit, row): the root of each row's weight; zero where the row does not count

    def _sums(self, values: Array) -> Array:
        return np.add.reduceat(values, np.flatnonzero(np.diff(self.group, prepend=-1)), axis=-1)

    def independent(self, columns: Array, ratio: Array) -> Array:
        """Weighted residuals, or their slopes, as (refit, column, row), with the levels allowed for."""
        roots, weight = self.roots[:, None], self._sums(self.roots**2)[:, None]
        share = 1 - 1 / np.sqrt(1 + ratio[:, None, None] * weight)
        mean = self._sums(roots * columns) / np.maximum(weight, 1e-300)
        return columns - roots * (share * mean)[..., self.group]

    def ratio(self, residuals: Array, slopes: Array, counts: Array, known_within: bool) -> Array:
        """Variance between programmes over that within, for each refit. A row counts `counts` times."""
        lengths = np.linalg.norm(slopes, axis=-1, keepdims=True)
        columns = np.concatenate([slopes / np.where(lengths > 0, lengths, 1), residuals[:, None]], axis=1)
        weight, sums = self._sums(self.roots**2), self._sums(self.roots[:, None] * columns)
        copies = self._sums(counts) / np.maximum(self._sums(np.sign(counts)), 1)  # of each programme
        products, ridge = (columns * counts[:, None]) @ columns.mT, 1e-13 * np.eye(slopes.shape[1])
        dof = counts.sum(axis=-1) - slopes.shape[1]

        def deviance(log_ratio: Array) -> Array:
            ratio = np.exp(log_ratio)[:, None]
            left = products - (sums * (copies * ratio / (1 + ratio * weight))[:, None]) @ sums.mT
            information, pull = left[:, :-1, :-1] + ridge, left[:, :-1, -1:]
            squares = left[:, -1, -1] - (pull.mT @ np.linalg.solve(information, pull))[:, 0, 0]
            misfit = squares if known_within else dof * np.log(np.maximum(squares, 1e-300))
            return (
                misfit + (copies * np.log1p(ratio * weight)).sum(axis=-1) + np.linalg.slogdet(information)[1]
            )

        # The deviance is flat towards no scatter between, so a coarse scan finds the valley first.
        scan = -np.log(weight.max(axis=-1)) + np.linspace(-REACH, REACH, 19)[:, None]
        best = np.argmin([deviance(point) for point in scan], axis=0)
        centre, step = scan[best, np.arange(scan.shape[1])], REACH / 9
        low, high = centre - step, centre + step
        for _ in range(32):
            inner, outer = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
            lower_half = deviance(inner) < deviance(outer)
            low, high = np.where(lower_half, low, inner), np.where(lower_half, outer, high)
        return np.where(best == 0, 0, np.exp((low + high) / 2))
