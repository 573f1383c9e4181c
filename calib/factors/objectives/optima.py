"""The objectives: the best factors, given what the design resistance of each case should be."""

from collections.abc import Callable, Sequence

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import AnalysisError
from calib.factors.objectives.equation import DesignEquation


def _least_squares(
    equation: DesignEquation, misfit: Callable[[Array], tuple[Array, Array]], z: Array
) -> Array:
    """`misfit(N)` gives each case's residual and its derivative by N."""
    from scipy.optimize import least_squares

    root_w = np.sqrt(equation.weights)

    def jacobian(z: Array) -> Array:
        N, slopes = equation(z)
        return (root_w * misfit(N)[1])[:, None] * slopes

    with np.errstate(all="ignore"):
        found = least_squares(
            lambda z: root_w * misfit(equation(z)[0])[0], z, jacobian, ftol=1e-13, gtol=1e-13
        )
    if not found.success:
        raise AnalysisError(f"The search for {' and '.join(equation.free)} did not converge.")
    return found.x


def match(equation: DesignEquation, r_d: Array) -> Array:
    """Minimise Σ w (N / r_d − 1)²."""
    return _least_squares(equation, lambda N: (N / r_d - 1, 1 / r_d), np.ones(len(equation.free)))


def least_squares_on_beta(
    equation: DesignEquation, betas: Sequence[float], r_d: Array, target: float
) -> Array:
    """Minimise Σ w (β − target)². Column j of r_d is at betas[j]; β is piecewise linear in ln N."""
    betas, r_d = sorted(betas), r_d[:, np.argsort(betas)]
    logs, rows = np.log(r_d), np.arange(len(r_d))

    def misfit(N: Array) -> tuple[Array, Array]:
        j = np.clip((logs > np.log(N)[:, None]).sum(axis=1) - 1, 0, len(betas) - 2)
        slope = np.diff(betas)[j] / (logs[rows, j + 1] - logs[rows, j])
        return np.take(betas, j) + slope * (np.log(N) - logs[rows, j]) - target, slope / N

    return _least_squares(equation, misfit, match(equation, r_d[:, betas.index(target)]))


def most_economical(equation: DesignEquation, limit: Array, share: float) -> Array:
    """Maximise Σ w N / limit with N ≤ limit in cases that hold at least `share` of the weight."""
    from scipy.optimize import linprog

    limit = limit * (1 - 1e-5)  # so that the solvers' tolerances do not leave a case just under the floor
    z = match(equation, limit)
    for _ in range(50):
        N, slopes = equation(z)
        A, room = slopes / limit[:, None], 1 - (N - slopes @ z) / limit
        gain = equation.weights @ A
        programmes = [
            linprog(-gain, A[kept], room[kept]) for kept in _cases_to_keep(A, room, equation.weights, share)
        ]
        solved = [programme for programme in programmes if programme.success]
        if not solved:
            raise AnalysisError(
                "No positive factors reach the floor. Lower the floor, the share or a fixed factor."
            )
        z, before = min(solved, key=lambda programme: programme.fun).x, z
        if np.allclose(z, before, rtol=1e-7, atol=0) or not z.all():
            return z
    raise AnalysisError("The search for the most economical factors did not converge.")


def _cases_to_keep(A: Array, room: Array, weights: Array, share: float) -> list[Mask]:
    """Which cases to hold to the floor: those that bind last along the best few ratios of the factors."""
    if share == 1:
        return [np.ones(len(room), bool)]
    from scipy.stats import qmc

    count = 4096 if len(room) < 5000 else 512
    directions = -np.log(qmc.Sobol(A.shape[1], scramble=False).random(count)[1:]).T
    blocks = np.array_split(directions, 1 + len(room) // 500, axis=1)
    with np.errstate(divide="ignore"):
        # How far the factors can grow along each direction before too many cases fall under the floor.
        limits = (-room[:, None] / (A @ block) for block in blocks)
        scales = -np.concatenate(
            [np.quantile(limit, share, axis=0, weights=weights, method="inverted_cdf") for limit in limits]
        )
        best = np.argsort(-scales * (weights @ A @ directions))[: count // 64]
        kept = room[:, None] / (A @ directions[:, best]) >= scales[best] - 1e-12
    return list({column.tobytes(): column for column in kept.T}.values())
