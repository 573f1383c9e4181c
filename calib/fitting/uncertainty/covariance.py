"""The covariance of the fitted values, from the exact Jacobian."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.fitting.least_squares import losses
from calib.fitting.least_squares.objective import Problem

# With columns of unit length, a singular value this far below the largest has no digit worth reporting.
# The worst of NIST's certified nonlinear problems stands at about 1e-5.
SINGULAR = 1e-8
KNOWN = 1e9  # degrees of freedom at which Student's t is the normal law


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The SVD of a Jacobian with its columns scaled to unit length."""

    lengths: Array
    left: Array  # singular vectors of the directions that the data determine
    root: Array  # root @ root.T is the pseudo-inverse of JᵀJ
    blind: Array  # the other directions, as unit columns in the scaled parameters
    condition: float

    @property
    def involved(self) -> Mask:
        """The parameters that move along a blind direction."""
        return np.linalg.norm(self.blind, axis=1) > 1e-4


def decompose(jacobian: Array) -> Decomposition:
    lengths = np.linalg.norm(jacobian, axis=0)
    lengths[lengths < 1e-150] = 1
    left, singular, right = np.linalg.svd(jacobian / lengths, full_matrices=False)
    seen = singular > SINGULAR
    root = right[seen].T / singular[seen] / lengths[:, None]
    condition = singular[0] / singular[-1] if singular.size and singular[-1] > 0 else np.inf
    return Decomposition(lengths, left[:, seen], root, right[~seen].T, float(condition))


@dataclass(frozen=True, eq=False)
class Covariance:
    """Parameters on a bound are held there: their columns are zero."""

    jacobian: Array  # (term, parameter), in units of the residuals' SD, with every column
    on_bound: Mask
    parts: Decomposition
    scores: Array  # each data term's pull on the fit, in the same units
    sigma: Array  # the SD of each target's residuals, at weight 1
    dof: float
    dispersion: float  # the rise in cost that is one unit of χ²
    between: float | None  # the SD of the programmes' levels, if they have any
    dof_of_intervals: float  # with levels, programmes count and not rows; with known variances, `KNOWN`

    @property
    def matrix(self) -> Array:
        return self.parts.root @ self.parts.root.T

    @property
    def stderr(self) -> Array:
        return np.where(self.parts.involved, np.nan, np.linalg.norm(self.parts.root, axis=1))

    def stderr_by_group(self, groups: Indices) -> Array:
        """The sandwich estimate, which lets the rows of a group err together."""
        terms, count = len(self.scores), groups.max() + 1
        pulls = np.zeros((count, self.parts.left.shape[1]))
        np.add.at(pulls, np.resize(groups, terms), self.parts.left[:terms] * self.scores[:, None])
        correction = count / (count - 1) * (terms - 1) / self.dof
        return np.sqrt(correction) * np.linalg.norm(self.parts.root @ pulls.T, axis=1)

    def propagate(self, slopes: Array) -> Array:
        """The SD of quantities with these slopes (row, parameter); NaN for any the data cannot determine."""
        slopes = slopes * ~self.on_bound
        scaled = slopes / self.parts.lengths
        unknown = np.linalg.norm(scaled @ self.parts.blind, axis=1) > 1e-5 * np.linalg.norm(scaled, axis=1)
        return np.where(unknown, np.nan, np.linalg.norm(slopes @ self.parts.root, axis=1))


def covariance(problem: Problem, values: Array, scale: Array) -> Covariance:
    n, p = problem.n, len(values)
    z, slope, slopes = (array[0] for array in problem.standardised(values, scale[None]))
    J = np.moveaxis(slopes * slope, 0, -1)
    psi, curvature = losses.influence(problem.loss, z)
    for k in np.flatnonzero(problem.censored.any(1)):
        J[k], psi[k] = _censor(J[k], z[k], problem.censored[k])
    on_bound = (values <= problem.lower) | (values >= problem.upper)
    prior = np.diag(np.sqrt(problem.strength) / problem.spread)

    def stacked(J: Array) -> Array:
        return np.vstack([J.reshape(-1, p), prior])

    leverage = (decompose(stacked(J) * ~on_bound).left[: z.size] ** 2).sum(1).reshape(z.shape)
    dof = n - leverage.sum(1)
    if problem.loss == "linear":
        inflation, mean = np.ones(1) if problem.known else n / dof, np.ones(len(z))
        sigma = scale[: len(z)] * np.sqrt(inflation)
    else:  # Huber's estimate, with his correction for small samples
        mean, sigma = np.maximum(curvature.mean(1), 0.1), scale
        correction = 1 + (n - dof) / n * curvature.var(1) / mean**2
        inflation = np.maximum(correction**2 * (psi**2).sum(1) / dof / mean**2, 1e-6)
    J = stacked(J / np.sqrt(inflation)[:, None, None])
    scores = (psi / (mean * np.sqrt(inflation))[:, None]).ravel()
    dispersion = float((inflation * mean).mean())
    between, for_intervals = None, KNOWN if problem.known else dof.sum()
    if problem.grouped:
        between = float(sigma[0] * np.sqrt(problem.ratio(scale)))
        for_intervals = min(for_intervals, len(set(problem.sources)) - 1)
    parts = decompose(J * ~on_bound)
    return Covariance(J, on_bound, parts, scores, sigma, float(dof.sum()), dispersion, between, for_intervals)


def _censor(J: Array, z: Array, censored: Mask) -> tuple[Array, Array]:
    """A Jacobian whose JᵀJ is the observed information with the scale profiled out, and the scores."""
    h = losses.hazard(z)
    root = np.sqrt(np.where(censored, np.maximum(h * (h - z), 1e-300), 1))
    J, u, failed = J * root[:, None], root * z, (~censored).sum()
    share = (1 - np.sqrt(failed / (u @ u + failed))) / max(u @ u, 1e-300)
    return J - share * np.outer(u, u @ J), np.where(censored, h / root, z)
