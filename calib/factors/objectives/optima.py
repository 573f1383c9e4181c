"""The objectives: the best factors, given what the design resistance of each case should be."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import AnalysisError
from calib.factors.objectives.equation import Equation

FURTHER_STARTS = 12
STEEP = 0.4  # the resistance needed at the lowest level over that at the target, under which ln N bends
FAR = 1e3  # a z beyond it is a factor on its way to zero


def _starts(equation: Equation, first: Array) -> Iterator[Array]:
    """Where the design load has branches, each choice of the ruling one has an optimum of its own."""
    yield first
    if equation.kinked:
        from scipy.stats import qmc

        spread = qmc.Halton(len(first), scramble=False).random(FURTHER_STARTS + 1)[1:]
        yield from first * 1.5 ** (2 * spread - 1)


def _least_squares(equation: Equation, misfit: Callable[[Array], tuple[Array, Array]], z: Array) -> Array:
    """`misfit(N)` gives each case's residual and its derivative by N."""
    from scipy.optimize import least_squares

    root_w = np.sqrt(equation.weights)

    @lru_cache(maxsize=1)
    def at(*z: float) -> tuple[Array, Array]:
        N, slopes = equation(np.array(z))
        residuals, rates = misfit(N)
        if not np.isfinite(slopes).all():  # as at z = 0, where γ is infinite: the step must shrink
            residuals = np.full_like(residuals, np.nan)
        return root_w * residuals, (root_w * rates)[:, None] * slopes

    with np.errstate(all="ignore"):
        searches = [
            least_squares(lambda z: at(*z)[0], start, lambda z: at(*z)[1], ftol=1e-13, gtol=1e-13)
            for start in _starts(equation, z)
            if np.isfinite(at(*start)[0]).all()
        ]
    ended = [search for search in searches if search.success or search.x.max() > FAR]
    if not ended:
        raise AnalysisError(f"The search for {' and '.join(equation.free)} did not converge.")
    least = min(search.cost for search in ended)
    return next(search.x for search in ended if search.cost <= least * (1 + 1e-6))


def match(equation: Equation, r_d: Array) -> Array:
    """Minimise Σ w (N / r_d − 1)²."""
    return _least_squares(equation, lambda N: (N / r_d - 1, 1 / r_d), equation.start)


def _straightened(r_d: Array, at_target: int) -> tuple[Array, Array]:
    """−ln(1 / r_d + c) at equal steps of β, and each case's c.

    Under a counteracting action the resistance needed, 1 / r_d, passes through zero at a positive β, which
    ln r_d cannot follow. There c makes the lowest three finite levels straight, and their line gives the
    levels below. Elsewhere it is 0.
    """
    needed, count = 1 / r_d, r_d.shape[1]
    shift, steep = np.zeros(len(r_d)), needed[:, 0] < STEEP * needed[:, at_target]
    if steep.any():
        lowest = (needed[steep] > 0).argmax(axis=1)[:, None] + np.arange(3)
        low, middle, high = np.take_along_axis(needed[steep], lowest, axis=1).T
        bend = np.maximum(low + high - 2 * middle, 1e-9 * middle)
        shift[steep] = np.clip((middle**2 - low * high) / bend, 0, 10 * middle)
    with np.errstate(divide="ignore"):
        logs = -np.log(needed + shift[:, None])
    for j in reversed(range(count - 2)):
        logs[:, j] = np.where(needed[:, j] > 0, logs[:, j], 2 * logs[:, j + 1] - logs[:, j + 2])
    return logs, shift


def least_squares_on_beta(equation: Equation, betas: Sequence[float], r_d: Array, target: float) -> Array:
    """Minimise Σ w (β − target)². Column j of r_d is at betas[j].

    Between the levels β is a cubic in ln N, with the slopes of the parabolas through each three. Beyond
    them it is straight. Under counteracting actions the scale is `_straightened`.
    """
    betas, r_d = sorted(betas), r_d[:, np.argsort(betas)]
    logs, shift = _straightened(r_d, betas.index(target))
    rows, rises = np.arange(len(r_d)), np.diff(betas)
    with np.errstate(divide="ignore"):
        rates = 1 / np.gradient(logs, betas, axis=1, edge_order=2 if len(betas) > 2 else 1)
    chords = rises / np.diff(logs)

    def misfit(N: Array) -> tuple[Array, Array]:
        x = np.log(N) - np.log1p(shift * N)
        j = np.clip((logs > x[:, None]).sum(axis=1) - 1, 0, len(betas) - 2)
        chord, along = chords[rows, j], (x - logs[rows, j]) * chords[rows, j] / rises[j]
        # The slopes at the two ends, over the chord's; bounded so that β stays monotonic.
        first, last = (np.clip(rates[rows, k] / chord, 0.3, 3) for k in (j, j + 1))
        t = np.clip(along, 0, 1)
        square, cube = 3 - 2 * first - last, first + last - 2
        slope = first + t * (2 * square + 3 * cube * t)
        height = t * (first + t * (square + cube * t)) + slope * (along - t)
        return np.take(betas, j) + rises[j] * height - target, slope * chord / N / (1 + shift * N)

    start = equation.start if equation.of_loads.any() else match(equation, r_d[:, betas.index(target)])
    return _least_squares(equation, misfit, start)


def most_economical(equation: Equation, limit: Array, share: float) -> Array:
    """Maximise Σ w N / limit with N ≤ limit in cases that hold at least `share` of the weight."""
    limit = limit * (1 - 1e-5)  # so that the solvers' tolerances do not leave a case just under the floor
    first = match(equation, limit)
    if not equation.of_loads.any():
        return _climb(equation, limit, share, first)
    starts = [
        equation.start,
        *_starts(equation, first if 0 < first.min() <= first.max() < FAR else equation.start),
    ]
    found, problem = [], None
    for start in starts if share == 1 else starts[:2]:
        try:
            found.append(_climb(equation, limit, share, start))
        except AnalysisError as error:
            problem = error
    if problem and not found:
        raise problem
    return max(found, key=lambda z: round(float(equation.weights @ (equation(z)[0] / limit)), 7))


def _climb(equation: Equation, limit: Array, share: float, z: Array) -> Array:
    """Successive linear programmes. N is not linear in a load factor, so their steps have a `reach`."""
    from scipy.optimize import linprog

    curved, reach, last = equation.of_loads.any(), 0.5, np.zeros(len(z))
    for _ in range(200 if curved else 50):
        N, slopes = equation(z)
        if not np.isfinite(N).all():
            break
        A, room = slopes / limit[:, None], 1 - (N - slopes @ z) / limit
        gain = equation.weights @ A
        bounds = np.column_stack([z / (1 + reach), z * (1 + reach)]) if curved else (0, None)
        programmes = [
            linprog(-gain, A[kept], room[kept], bounds=bounds)
            for kept in _cases_to_keep(A, room, equation.weights, share)
        ]
        solved = [programme for programme in programmes if programme.success]
        if not solved and curved and reach < FAR:
            reach *= 3
            continue
        if not solved:
            raise AnalysisError(
                "No positive factors reach the floor. Lower the floor, the share or a fixed factor."
            )
        z, before = min(solved, key=lambda programme: programme.fun).x, z
        if np.allclose(z, before, rtol=1e-7, atol=0) or not z.all() or (curved and z.max() > FAR):
            return z
        step = np.log(z / before) if curved else last
        reach, last = min(reach, 0.5) / (2 if step @ last < 0 else 1), step
    raise AnalysisError("The search for the most economical factors did not converge.")


def _cases_to_keep(A: Array, room: Array, weights: Array, share: float) -> list[Mask]:
    """Which cases to hold to the floor: those that bind last along the best few ratios of the factors."""
    if share == 1:
        return [np.ones(len(room), bool)]
    from scipy.stats import qmc

    count = 4096 if len(room) < 5000 else 512
    directions = -np.log(qmc.Sobol(A.shape[1], scramble=False).random(count)[1:]).T
    blocks = np.array_split(directions, 1 + len(room) // 500, axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        # How far the factors can grow along each direction before too many cases fall under the floor.
        limits = (-room[:, None] / (A @ block) for block in blocks)
        scales = -np.concatenate(
            [np.quantile(limit, share, axis=0, weights=weights, method="inverted_cdf") for limit in limits]
        )
        best = np.argsort(-scales * (weights @ A @ directions))[: count // 64]
        kept = room[:, None] / (A @ directions[:, best]) >= scales[best] - 1e-12
    return list({column.tobytes(): column for column in kept.T}.values())
