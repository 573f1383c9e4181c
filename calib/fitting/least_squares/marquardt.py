"""Many refits of one problem at once.

A bootstrap sample, a validation fold, a point of a profile and a further start differ only in how often
each row counts, in the bounds and in the starting values. Levenberg-Marquardt runs on all of them
together, with the refit as the leading axis, where lmfit would take one call for each.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.core.progress import track
from calib.fitting.least_squares.objective import Problem

BLOCK = 200_000  # numbers in the Jacobians of one block of refits: enough to stay in the processor's cache
WINDOW = 30  # iterations over which progress is judged
SETTLED = 0.01  # a change of χ² too small to matter


@dataclass(frozen=True)
class Solutions:
    """One entry per refit. `gain` and `drift` are in units of χ²."""

    values: Array
    scale: Array
    cost: Array  # infinite where the model cannot be evaluated at the start
    gain: Array  # what a Gauss-Newton step promises; zero at a smooth minimum
    drift: Array  # what the last WINDOW iterations delivered

    @property
    def settled(self) -> Mask:
        return np.isfinite(self.cost) & (np.minimum(self.gain, self.drift) < SETTLED)


def blocks(problem: Problem, total: int, label: str = "") -> Iterator[Indices]:
    """The numbers of `total` refits, a block at a time. With a label, a long run shows its progress."""
    size = max(1, BLOCK // (problem.observed.size * len(problem.names)))
    for i in track(range(total), total, label) if label else range(0, total, size):
        if i % size == 0:
            yield np.arange(i, min(i + size, total))


def solve(
    problem: Problem,
    start: Array,
    *,
    counts: np.ndarray | None = None,
    held: Mask | None = None,
    strength: Array | None = None,
    scale: Array | None = None,
    tolerance: float = 1e-12,
    iterations: int = 300,
    label: str = "",
) -> Solutions:
    """Minimise from each start. The arguments broadcast against each other along the leading axis.

    `counts` says how often each row counts, `held` which parameters stay at their start, `strength` how
    hard to shrink. The scale of the residuals is estimated along with the parameters unless it is given.
    """
    given: list[np.ndarray] = [
        np.atleast_2d(start),
        np.ones((1, problem.n)) if counts is None else np.atleast_2d(counts),
        np.zeros((1, len(problem.names)), bool) if held is None else np.atleast_2d(held),
        np.reshape(problem.strength if strength is None else strength, (-1, 1)),
    ]
    total = max(map(len, given))
    given = [np.broadcast_to(array, (total, array.shape[1])) for array in given]
    with np.errstate(all="ignore"):
        parts = [
            _Search(problem, tolerance, iterations, *(array[block] for array in given)).run(scale)
            for block in blocks(problem, total, label)
        ]
    return Solutions(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Solutions)))


@dataclass(eq=False)
class _Search:
    problem: Problem
    tolerance: float
    iterations: int
    values: Array
    counts: Array
    held: Mask
    strength: Array

    def run(self, fixed: Array | None) -> Solutions:
        problem, count = self.problem, len(self.values)
        self.values, self.counts = self.values.astype(float), self.counts.astype(float)
        self.cost, self.gain, self.drift = np.full((3, count), np.inf)
        self.scale = problem.scale(self.values, self.counts) if fixed is None else np.tile(fixed, (count, 1))
        todo = np.arange(count)
        for _ in range(100):
            self._descend(todo)
            if fixed is not None or not (problem.needs_scale or self.strength.any()):
                break
            before = self.scale[todo]
            self.scale[todo] = problem.scale(self.values[todo], self.counts[todo])
            moved = (np.abs(self.scale[todo] / before - 1) > np.sqrt(self.tolerance)).any(1)
            todo = todo[moved & (np.minimum(self.gain, self.drift)[todo] < SETTLED)]
            if not todo.size:
                break
        return Solutions(self.values, self.scale, self.cost, self.gain, self.drift)

    def _linearise(self, which: Indices, values: Array) -> tuple[Array, Array, Array]:
        """The cost, half its gradient, and the Gauss-Newton matrix."""
        r, J = self.problem.terms(values, self.counts[which], self.scale[which], self.strength[which])
        if self.held.any():
            J[self.held[which]] = 0
        cost, gradient, matrix = (r * r).sum(1), (J @ r[..., None])[..., 0], J @ J.mT
        usable = np.isfinite(cost) & np.isfinite(matrix).all((1, 2))
        return np.where(usable, cost, np.inf), gradient, matrix

    def _descend(self, which: Indices) -> None:
        problem, x = self.problem, self.values[which]
        cost, gradient, matrix = self._linearise(which, x)
        damping, checked = np.full(len(x), 1e-6), cost.copy()
        norms, identity = np.zeros_like(x), np.eye(x.shape[1])
        rounding = (problem.rounding / self.scale[which]).max(1)
        self.drift[which] = np.inf
        steps: Iterable[int] = range(self.iterations + 1)
        if problem.observed.size * x.shape[1] > BLOCK:  # then one refit alone can take long
            steps = track(steps, self.iterations + 1, "Refining, steps")
        for iteration in steps:
            # A parameter that presses against its bound sits this step out.
            free = ~(((x <= problem.lower) & (gradient > 0)) | ((x >= problem.upper) & (gradient < 0)))
            size = np.sqrt(np.diagonal(matrix, axis1=1, axis2=2))
            norms = np.fmax(size, 0.9 * norms)
            unit = np.where(free & (size > 0) & np.isfinite(cost)[:, None], 1 / size, 0)
            g, H = np.nan_to_num(gradient * unit), np.nan_to_num(matrix * unit[:, None] * unit[..., None])
            gain = (g * np.linalg.solve(H + 1e-13 * identity, g[..., None])[..., 0]).sum(1)
            gain = np.maximum(gain - x.shape[1] * rounding**2, 0)
            noise = rounding * (2 * np.sqrt(cost) + rounding) + 1e-15 * cost
            to_chi2 = problem.observed.size / np.maximum(cost, 1e-300)
            going = gain > self.tolerance * cost
            if iteration and iteration % WINDOW == 0:
                self.drift[which] = np.maximum(checked - cost - noise, 0) * to_chi2
                going &= checked - cost > 0.1 * np.sqrt(self.tolerance) * cost + noise
                checked = cost.copy()
            self.values[which], self.cost[which], self.gain[which] = x, cost, gain * to_chi2
            if iteration == self.iterations or not going.any():
                return
            if not going.all():
                which, x, cost, gradient, matrix = (a[going] for a in (which, x, cost, gradient, matrix))
                damping, checked, norms, rounding = (a[going] for a in (damping, checked, norms, rounding))
                noise, unit, g, H = (a[going] for a in (noise, unit, g, H))
            # Damping by recent column norms keeps a parameter from leaping once its influence fades.
            ridge = damping[:, None] * np.clip(norms * unit, 1, 1e50) ** 2
            step = -np.linalg.solve(H + ridge[..., None] * identity, g[..., None])[..., 0]
            promised = (step * (ridge * step - g)).sum(1)
            trial = np.clip(x + step * unit, problem.lower, problem.upper)
            found = self._linearise(which, trial)
            better, poor = found[0] <= cost + noise, cost + noise - found[0] < promised / 4
            damping = np.clip(damping * np.where(better, np.where(poor, 2, 0.2), 8), 1e-13, 1e30)
            for kept, new in zip((x, cost, gradient, matrix), (trial, *found), strict=True):
                kept[better] = new[better]
