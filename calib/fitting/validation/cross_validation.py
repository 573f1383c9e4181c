"""Cross-validation, and the strength of shrinkage that it chooses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.progress import track
from calib.diagnostics import number, residuals
from calib.fitting.least_squares.marquardt import SETTLED, blocks, solve
from calib.fitting.least_squares.objective import Problem
from calib.fitting.validation.folds import Folds
from calib.models import Cases

STRENGTHS = np.logspace(-1, 6, 15)

UNSETTLED = Kind("validation-unconverged", "matters", "Some validation refits did not converge.")
UNPREDICTED = Kind("validation-incomplete", "matters", "Some held-out rows get no prediction.", "vary")


@dataclass(frozen=True, eq=False)
class Validation(Cautioned):
    """Arrays are in the order of the user's table."""

    method: str
    fold: Indices  # of each row
    values: Array  # (fold, parameter)
    predicted: Array  # (target, row), each from the refit that did not see it; NaN where that gives none
    cautions: tuple[Caution, ...]


def error_statistics(cases: Cases, predicted: Array, residual: str, weights: Array) -> dict[str, float]:
    """Of the tests that reached failure, with the weights scaled to a mean of one."""
    failed = ~cases.censored
    errors = residuals(residual, cases.observed, predicted)[failed]
    observed = cases.observed[failed]
    with np.errstate(all="ignore"):  # of the quantity itself, unweighted, as papers quote it
        R2 = 1 - np.mean((observed - predicted[failed]) ** 2) / observed.var()
    return moments(errors * np.sqrt(weights[failed] / weights[failed].mean())) | {"R2": R2}


def moments(errors: Array) -> dict[str, float]:
    with np.errstate(all="ignore"):
        return {"rmse": np.sqrt(np.mean(errors**2)), "bias": errors.mean(), "scatter": errors.std(ddof=1)}


def choose_strength(problem: Problem, folds: Indices, most: int = 10) -> tuple[float, pd.DataFrame]:
    """The strongest shrinkage whose held-out cost is within one standard error of the least."""
    folds = number(folds) % most
    scale = solve(problem, problem.initial, strength=STRENGTHS[:1], tolerance=1e-6, iterations=90).scale
    costs = np.empty((folds.max() + 1, len(STRENGTHS)))
    for block in blocks(problem, costs.size, "Choosing the shrinkage"):
        out = folds == (block // len(STRENGTHS))[:, None]
        strength = STRENGTHS[block % len(STRENGTHS)]
        found = solve(problem, problem.initial, counts=~out, strength=strength, tolerance=1e-6, iterations=90)
        costs.flat[block] = np.clip(problem.cost(found.values, scale, out), 1e-100, 1e100)
    excess = costs - costs[:, [costs.sum(0).argmin()]]
    noise = excess.std(0) / np.sqrt(max(len(costs) - 1, 1))
    # One wild fold would make its own excess look like noise, so the cost may rise by a tenth at most.
    close = excess.mean(0) <= np.minimum(noise, 0.1 * costs.mean(0).min())
    path = pd.DataFrame({"strength": STRENGTHS, "relative_error": np.sqrt(costs.sum(0) / costs.sum(0).min())})
    return float(STRENGTHS[close].max()), path


def cross_validate(problem: Problem, values: Array, folds: Folds, *, tuned: bool = False) -> Validation:
    """Refit without each fold. With `tuned`, the shrinkage is chosen afresh without it too."""
    strength = np.full(folds.count, problem.strength)
    if tuned:
        for fold in track(range(folds.count), folds.count, "Shrinkage by fold"):
            rest = np.flatnonzero(folds.of_row != fold)
            strength[fold] = choose_strength(problem.take(rest), folds.of_row[rest], most=5)[0]
    refitted, predicted = np.empty((folds.count, len(values))), np.empty_like(problem.observed)
    scale, unsettled = problem.scale(values), 0
    for block in blocks(problem, folds.count, "Validation"):
        out = folds.of_row == block[:, None]
        # From the initial values, a parameter that only the held-out rows determine learns nothing from
        # them. The full fit's values serve as a start only where they lead to a better minimum.
        cold, warm = (
            solve(problem, start, counts=~out, strength=strength[block])
            for start in (problem.initial, values)
        )
        before, after = (problem.cost(end.values, scale, ~out) for end in (cold, warm))
        better = (after < before - SETTLED) & (strength[block] == 0)
        refitted[block] = np.where(better[:, None], warm.values, cold.values)
        unsettled += int((~np.where(better, warm.settled, cold.settled)).sum())
        which, rows = np.nonzero(out)
        predicted[:, rows] = problem.evaluate(refitted[block])[which, 0, :, rows].T
    errors = residuals(problem.residual, problem.observed, predicted)
    cautions = list(folds.cautions)
    if unsettled:
        cautions.append(UNSETTLED(f"{unsettled} of the {folds.count} validation refits did not converge."))
    if lost := int((~np.isfinite(errors)).any(0).sum()):
        message = (
            f"Refitted without them, the model gives no usable prediction for {lost} of the {problem.n} "
            "rows, so it has no out-of-sample error. Free fewer parameters, bound them, or use shrinkage."
        )
        cautions.append(UNPREDICTED(message))
    of_row, predicted = problem.restore(folds.of_row), problem.restore(predicted)
    return Validation(folds.method, of_row, refitted, predicted, tuple(cautions))
