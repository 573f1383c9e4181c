"""Finding the best values: statsmodels where the problem is linear, else lmfit, then further starts."""

import warnings
from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.progress import track
from calib.fitting.least_squares import losses
from calib.fitting.least_squares.marquardt import SETTLED, Solutions, solve
from calib.fitting.least_squares.objective import Problem

SCOUTING_ROWS = 1000  # further starts are tried on this many rows, and only the best goes on with all
FINE = 1e-20

OTHER_START = Kind("other-start-won", "matters", "Another starting point gave a better fit.", "starts")


@dataclass(frozen=True)
class Estimate:
    found: Solutions  # a single one
    engine: str = "lmfit"
    cautions: tuple[Caution, ...] = ()


def why_not_linear(problem: Problem) -> str | None:
    if not all(problem.model.system.is_linear(output, problem.names) for output in problem.outputs):
        return "the free parameters do not enter linearly"
    if problem.grouped:
        return "calib fits the levels of the programmes itself"
    if problem.residual == "log":
        return "log residuals make the problem nonlinear (absolute and relative ones do not)"
    if len(problem.outputs) > 1 or problem.censored.any() or problem.strength:
        return "it takes one target, without shrinkage or censored tests"
    return None


def estimate(problem: Problem, *, engine: str, starts: int, iterations: int, seed: int) -> Estimate:
    obstacle = why_not_linear(problem)
    if engine != "lmfit" and not obstacle:
        values, method = _regress(problem)
        if ((problem.lower <= values) & (values <= problem.upper)).all():
            return Estimate(solve(problem, values, tolerance=FINE), f"statsmodels {method}")
        obstacle = "its answer lies outside the parameters' bounds"
    if engine == "statsmodels":
        raise InputError(f"engine: statsmodels cannot do this fit, since {obstacle}. Use lmfit or auto.")
    # lmfit stays strictly inside the bounds and judges convergence by step size. A few more steps put a
    # parameter exactly on its bound, settle the scale, and test for a minimum.
    first = solve(problem, _minimise(problem, iterations), tolerance=FINE, iterations=iterations)
    if starts == 1:
        return Estimate(first)
    return _try_other_starts(problem, first, starts - 1, iterations, np.random.default_rng(seed))


def _regress(problem: Problem) -> tuple[Array, str]:
    from statsmodels.regression.linear_model import OLS, WLS
    from statsmodels.robust import norms
    from statsmodels.robust.robust_linear_model import RLM

    found = problem.evaluate(problem.initial, slopes=True)[0, :, 0]
    weights = problem.weights / (problem.observed[0] ** 2 if problem.residual == "relative" else 1)
    lengths = np.linalg.norm(found[1:], axis=1)
    lengths[lengths == 0] = 1
    # Regressing for the change leaves whatever the data cannot determine at its initial value.
    y, X = problem.observed[0] - found[0], found[1:].T / lengths
    with warnings.catch_warnings(action="ignore"):  # rank and convergence are judged afterwards
        if problem.loss != "linear":
            huber = problem.loss == "huber"
            norm = norms.HuberT(losses.HUBER) if huber else norms.TukeyBiweight(losses.TUKEY)
            result, method = RLM(y * weights**0.5, X * weights[:, None] ** 0.5, norm).fit(), "RLM"
        elif np.ptp(weights):
            result, method = WLS(y, X, weights).fit(), "WLS"
        else:
            result, method = OLS(y, X).fit(), "OLS"
    return problem.initial + result.params / lengths, method


def _minimise(problem: Problem, iterations: int) -> Array:
    import lmfit

    parameters = lmfit.Parameters()
    for i, (value, low, high) in enumerate(zip(problem.initial, problem.lower, problem.upper, strict=True)):
        parameters.add(f"p{i}", value=value, min=low, max=high)  # lmfit refuses names such as lambda
    fixed = np.ones((1, problem.n)), problem.scale(problem.initial), np.array([[problem.strength]])
    jacobian, steps = np.empty(0), track(range(iterations), iterations, "Fitting, steps")

    def values(parameters: lmfit.Parameters) -> Array:
        return np.array([parameter.value for parameter in parameters.values()])

    def residuals(parameters: lmfit.Parameters) -> Array:
        nonlocal jacobian
        next(steps, None)
        r, J = problem.terms(values(parameters)[None], *fixed)
        jacobian = J[0].T
        return r[0] if np.isfinite(J).all() else r[0] * np.nan  # NaN refuses the step; no row is dropped

    # The solver asks for the Jacobian only at the point that it has just evaluated.
    minimizer = lmfit.Minimizer(residuals, parameters, nan_policy="propagate", calc_covar=False)
    settings = {"x_scale": "jac", "ftol": 1e-12, "xtol": 1e-14, "gtol": None, "max_nfev": iterations + 1}
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            found = values(minimizer.least_squares(jac=lambda _: jacobian.copy(), **settings).params)
        except (ValueError, np.linalg.LinAlgError):  # overflow inside the solver: go on from the start
            return problem.initial
    before, after = problem.cost(np.stack([problem.initial, found]), fixed[1])
    return found if np.isfinite(after) and (after <= before or problem.strength) else problem.initial


def _scatter_starts(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """The initial values times factors from a few percent to tenfold and more; folded into the bounds."""
    reach = np.geomspace(0.1, 2.5, count)[:, None] * rng.standard_normal((count, len(problem.names)))
    starts = np.where(problem.initial == 0, reach, problem.initial * np.exp(reach))
    nearest = np.clip(starts, problem.lower, problem.upper)
    folded = nearest + rng.random(starts.shape) * (problem.initial - nearest)
    return np.where(nearest == starts, starts, folded)


def _try_other_starts(
    problem: Problem, first: Solutions, count: int, iterations: int, rng: np.random.Generator
) -> Estimate:
    starts, scale = _scatter_starts(problem, count, rng), first.scale[0]
    sample = problem.take(np.sort(rng.permutation(problem.n)[:SCOUTING_ROWS]))
    strength = np.array([problem.strength * sample.n / problem.n])
    scouts = solve(
        sample,
        np.vstack([first.values, starts]),
        scale=scale,
        strength=strength,
        tolerance=1e-10,
        iterations=min(iterations, 300),
        label="Starts",
    )
    margin = 1e-6 * scouts.cost.min() + sample.noise(scale)
    best = np.flatnonzero(scouts.cost <= scouts.cost.min() + margin)
    if best[0] == 0 and first.settled[0]:
        return Estimate(first)
    # Of equally good answers, such as two terms swapped, take the nearest to what the user wrote.
    sizes = np.abs(scouts.values[best]) + np.abs(problem.initial) + 1e-300
    distance = (((scouts.values[best] - problem.initial) / sizes) ** 2).sum(1)
    second = solve(problem, scouts.values[best[distance.argmin()]], tolerance=FINE, iterations=iterations)
    ends = np.vstack([first.values, second.values])
    pull = problem.strength * (((ends - problem.centre) / problem.spread) ** 2).sum(1)
    before, after = problem.cost(ends, scale) + pull
    if after >= before:
        return Estimate(first)
    if before - after < SETTLED + problem.noise(scale):
        return Estimate(second)
    caution = OTHER_START(
        f"The initial values did not lead to the best fit: another of the {count + 1} starts lowered the "
        f"cost by {100 * (1 - after / before):.3g}%, and its result is shown. Other minima may exist; check "
        "that the values make sense, or try more starts."
    )
    return Estimate(second, cautions=(caution,))
