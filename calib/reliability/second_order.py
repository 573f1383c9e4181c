"""SORM: FORM's probability, corrected for the curvature at the design point."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.core.arrays import Array, Mask
from calib.reliability.first_order import CONVERGED, WORKSPACE, FormResult
from calib.reliability.limit_state import LimitState

NO_FORM = "FORM did not converge"
KINKED = "design point on a kink"
TOO_CURVED = "too curved"
STEP = 1e-4


@dataclass(frozen=True, eq=False)
class SormResult:
    """One entry per case; `pf` and `beta` are Hohenbichler's, and NaN where `converged` is false."""

    pf: Array
    beta: Array
    pf_breitung: Array
    pf_tvedt: Array
    curvatures: Array  # (cases, variables − 1); positive where the surface bends away from the origin
    status: NDArray[Any]
    converged: Mask


@np.errstate(all="ignore")
def sorm(state: LimitState, first: FormResult) -> SormResult:
    """The second-order probability at the nearest design point of `first = form(state)`."""
    from scipy.special import log_ndtr, ndtr, ndtri

    n = len(state.names)
    curvatures = np.full((state.cases, n - 1), np.nan)
    smooth = np.flatnonzero(first.converged & ~first.on_kink)
    for rows, part in state.take(smooth).blocks(WORKSPACE // (8 * n * n)):
        curvatures[smooth[rows]] = _curvatures(part, first.u[smooth[rows]])
    # The formulas give the probability of the far side, which is the safe one if beta is negative.
    near_fails, distance = first.beta < 0, np.abs(first.beta)
    curvatures[near_fails] *= -1
    tail = ndtr(-distance)
    hazard = np.exp(-(distance**2) / 2 - log_ndtr(-distance)) / np.sqrt(2 * np.pi)

    def factor(at: Any) -> Any:
        return np.prod((1 + at[:, None] * curvatures) ** -0.5, axis=1)

    def failure(far: Array) -> Array:
        return np.where((far > 0) & (far < 1) & ~first.on_kink, np.where(near_fails, 1 - far, far), np.nan)

    plain, far = factor(distance), tail * factor(hazard)
    terms = plain - factor(distance + 1) + (distance + 1) * (plain - factor(distance + 1j).real)
    tvedt = tail * (plain + (distance - hazard) * terms)
    pf = failure(far)
    converged = np.isfinite(pf)
    status = np.select(
        [~first.converged, first.on_kink, ~converged],
        [NO_FORM, KINKED, TOO_CURVED],
        CONVERGED,
    ).astype(object)
    beta = np.where(converged, np.where(near_fails, 1, -1) * ndtri(far), np.nan)
    return SormResult(pf, beta, failure(tail * plain), failure(tvedt), np.sort(curvatures), status, converged)


def _curvatures(state: LimitState, u: Array) -> Array:
    """Of the output's level surface at u, from central differences of the exact gradient."""
    cases, n = u.shape
    gradient = state.gradient(u.T)[1].T
    around = u[:, None, None, :] + STEP * np.stack([np.eye(n), -np.eye(n)])
    nearby = state.take(np.repeat(np.arange(cases), 2 * n)).gradient(around.reshape(-1, n).T)[1]
    ahead, behind = nearby.T.reshape(cases, 2, n, n).swapaxes(0, 1)
    hessian = (ahead - behind) / (2 * STEP * np.linalg.norm(gradient, axis=1)[:, None, None])
    known = np.isfinite(hessian).all(axis=(1, 2))
    tangents = np.linalg.svd(gradient[known, None, :])[2][:, 1:]
    curvatures = np.full((cases, n - 1), np.nan)
    curvatures[known] = np.linalg.eigvalsh(tangents @ (hessian + hessian.mT)[known] @ tangents.mT / 2)
    return curvatures
