"""Which parameters the data can determine.

A parameter is undetermined if
- it has no effect, or others can cancel its effect exactly (the scaled Jacobian is singular); or
- it is within two standard errors of zero, and so are others that can all but cancel its effect; or
- the cost stays flat where its standard error says that it should rise.

Poor conditioning alone is no fault, since precise data overcome it. Nor is one value near zero.
"""

from dataclasses import dataclass, replace

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import listing
from calib.core.wording import option
from calib.fitting.least_squares.estimate import estimate
from calib.fitting.least_squares.marquardt import solve
from calib.fitting.least_squares.objective import Problem
from calib.fitting.uncertainty.covariance import covariance, decompose

# How many times the other weak parameters must inflate a standard error. A convention: NIST's well-posed
# MGH09 reaches 9, and the three coefficients of Huang's arching angle reach 36 on Han's tests.
COLLINEAR = 15.0
MEANINGLESS = 100.0  # an undetermined value with a standard error this many times larger is given none
EXACT = 1e3  # a scatter within this many times the rounding error is that of an exact fit

UNDETERMINED = Kind("not-identifiable", "blocks", "The data cannot determine some fitted values.", "vary")
SHRUNK = Kind("rests-on-shrinkage", "matters", "Shrinkage settles values that the data leave open.", "vary")


@dataclass(frozen=True)
class Identifiability:
    undetermined: tuple[str, ...]
    without_effect: tuple[str, ...]
    without_stderr: tuple[str, ...]
    combinations: tuple[dict[str, float], ...]  # changes that together leave the predictions as they are
    on_bound: tuple[str, ...]
    condition: float  # of the Jacobian with columns of unit length
    subset: tuple[str, ...]  # the largest set found that can be fitted, the others at their initial values

    @property
    def identifiable(self) -> bool:
        return not self.undetermined


def assess(problem: Problem, values: Array, scale: Array) -> Identifiability:
    """The verdict of the data alone, whatever the shrinkage."""
    problem = replace(problem, strength=0.0)
    spread = covariance(problem, values, scale)
    J, stderr = spread.jacobian, np.linalg.norm(spread.parts.root, axis=1)
    whole = decompose(J)
    size = np.abs(values)
    if (scale[: len(problem.outputs)] < EXACT * problem.rounding).all():
        # Only rounding is left, so a value of zero is known, however it compares with its standard error.
        size = np.fmax(size, 1e-8 * np.where(problem.initial == 0, 1, np.abs(problem.initial)))
    weak = (2 * stderr > size) & ~spread.on_bound & ~whole.involved
    flat = _flat(problem, values, scale, weak, spread.dispersion**0.5 / whole.lengths)
    directions = list(_sparse(whole.blind).T / whole.lengths)
    confounded = np.zeros_like(weak)
    if weak.sum() > 1:
        among = decompose(J[:, weak])
        inflation = np.linalg.norm(among.root, axis=1) * among.lengths
        if inflation.max() > COLLINEAR:
            confounded[weak] = inflation > COLLINEAR / 3
            directions.append(np.zeros(len(values)))
            directions[-1][weak] = among.root[:, -1] * confounded[weak]
    undetermined = whole.involved | confounded | flat

    def named(mask: Mask) -> tuple[str, ...]:
        return tuple(name for name, chosen in zip(problem.names, mask, strict=True) if chosen)

    combinations = [
        {name: float(x / d[d != 0][0]) for name, x in zip(problem.names, d, strict=True) if x}
        for d in directions
        if np.count_nonzero(d) > 1
    ]
    return Identifiability(
        undetermined=named(undetermined),
        without_effect=named(flat | ~J.any(0)),
        without_stderr=named(whole.involved | flat | (confounded & (stderr > MEANINGLESS * np.abs(values)))),
        combinations=tuple(combinations),
        on_bound=named(spread.on_bound),
        condition=whole.condition,
        subset=() if undetermined.any() else problem.names,
    )


def _sparse(basis: Array) -> Array:
    """The same space, spanned by directions that each involve few parameters."""
    if basis.shape[1] > 1:
        from scipy.linalg import qr

        pivots = qr(basis.T, pivoting=True, mode="r")[1][: basis.shape[1]]
        basis = basis @ np.linalg.inv(basis[pivots])
    return np.where(np.abs(basis) > 1e-4, basis, 0)


def _flat(problem: Problem, values: Array, scale: Array, suspect: Mask, step: Array) -> Mask:
    """Whether a parameter can move far, the others held, at a small fraction of the cost expected."""
    flat = np.zeros_like(suspect)
    for j in np.flatnonzero(suspect):
        trials = np.tile(values, (3, 1))
        trials[:, j] += np.array([0, -10, 10]) * step[j]
        inside = (problem.lower[j] <= trials[1:, j]) & (trials[1:, j] <= problem.upper[j])
        cost = problem.cost(trials, scale)
        flat[j] = (inside & (cost[1:] - cost[0] < 1)).any()
    return flat


def restrict(problem: Problem, free: Mask) -> Problem:
    """The problem with fewer free parameters, the others at their initial values."""
    by_parameter = ("initial", "lower", "upper", "centre", "spread")
    arrays = {name: getattr(problem, name)[free] for name in by_parameter}
    return replace(problem, names=tuple(np.array(problem.names)[free].tolist()), **arrays)


def largest_subset(problem: Problem, starts: int, seed: int) -> tuple[str, ...]:
    """Grow sets of parameters one at a time, keeping the few best that refit well at each size."""
    problem, p = replace(problem, strength=0.0), len(problem.names)
    width = int(np.clip(2e5 / (problem.observed.size * p**2), 1, 4))
    frontier = np.zeros((1, p), bool)
    good: list[Mask] = []
    for size in range(1, p):
        grown = np.unique((frontier[:, None] | np.eye(p, dtype=bool)).reshape(-1, p), axis=0)
        grown = grown[grown.sum(1) == size]
        label = f"Subsets of {size} parameters"
        found = solve(problem, problem.initial, held=~grown, tolerance=1e-8, iterations=90, label=label)
        kept: list[Mask] = []
        for i in np.argsort(np.log(found.cost + 1e-300) + 2 * np.log(found.scale).mean(1), kind="stable"):
            wanted = len(kept) < width and found.gain[i] < 1e-3
            if wanted and _fits_well(restrict(problem, grown[i]), found.values[i, grown[i]]):
                kept.append(grown[i])
        if not kept:
            break
        frontier, good = np.array(kept), kept + good
    for free in good:  # the advice must hold when it is followed
        part = restrict(problem, free)
        end = estimate(part, engine="auto", starts=starts, iterations=300, seed=seed).found
        if end.settled[0] and _fits_well(part, end.values[0]):
            return part.names
    return ()


def _fits_well(problem: Problem, values: Array) -> bool:
    """Identifiable, clear of the bounds, and with no standard error larger than its parameter."""
    scale = problem.scale(values)[0]
    verdict, stderr = assess(problem, values, scale), covariance(problem, values, scale).stderr
    precise = (stderr < np.maximum(np.abs(values), np.abs(problem.initial))) | (problem.initial == 0)
    return bool(verdict.identifiable and not verdict.on_bound and precise.all())


def advice(verdict: Identifiability, shrunk: bool) -> Caution:
    """What the data cannot determine, and what to do about it."""
    parts = [f"The data cannot determine {', '.join(verdict.undetermined)}."]
    if verdict.without_effect:
        parts.append(f"Near the fitted values, {', '.join(verdict.without_effect)} had next to no effect.")
    if verdict.combinations:
        sets = listing([f"({', '.join(combination)})" for combination in verdict.combinations])
        parts.append(f"Changes cancel each other within {sets}.")
    found = " ".join(parts)
    if shrunk:
        return SHRUNK(f"{found} These values and their standard errors rest partly on the shrinkage.")
    fewer = f"Free fewer parameters ({option('vary', list(verdict.subset))} can be fitted), shrink"
    return UNDETERMINED(
        f"{found} Do not use these values. {fewer if verdict.subset else 'Shrink'} towards the initial "
        f"values ({option('shrinkage', 'cv')}), or add data: a wider range of specimens, or measured "
        f"components to fit each equation to ({option('targets')})."
    )
