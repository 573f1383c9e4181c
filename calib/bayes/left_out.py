"""Leave-one-out cross-validation from one posterior, by Pareto-smoothed importance sampling."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, logsumexp, stdtr

from calib.bayes.compat import smoothed_weights
from calib.bayes.convergence import Convergence
from calib.bayes.coordinates import Levels, pilot
from calib.bayes.draws import Draws
from calib.bayes.hierarchy import Hierarchy
from calib.bayes.numerics import ARRAYS, BLOCK, evenly
from calib.core.arrays import Array, Indices
from calib.core.errors import InputError, choose
from calib.core.wording import option

MOST_K = 0.7  # beyond it, importance sampling cannot stand in for a refit
EVEN = 1.0  # log weights within this range of each other are bounded, and need no smoothing
MOST_DRAWS = 4000
NODES = 21


@dataclass(frozen=True, eq=False)
class Loo:
    """One entry for each unit left out. Densities are those of ln(test)."""

    by: str
    labels: tuple[str, ...]
    pointwise: Array  # expected log predictive density
    pareto_k: Array
    p_loo: float  # the effective number of parameters

    @property
    def elpd(self) -> float:
        return float(self.pointwise.sum())

    @property
    def unreliable(self) -> int:
        return int((~(self.pareto_k <= MOST_K)).sum())


def leave_out(h: Hierarchy, draws: Draws, convergence: Convergence, by: str | None) -> Loo:
    by = choose("by", by or ("source" if h.sources else "specimen"), ("specimen", "source"))
    frame = h.cases.data.frame
    draws = draws.take(evenly(len(draws), int(np.clip(40 * BLOCK // h.cases.n, 400, MOST_DRAWS))))
    if by == "specimen":
        labels, logs = tuple(frame["id"]), by_specimen(h, draws)
    else:
        names, source = np.unique(frame["source"].to_numpy(dtype=str), return_inverse=True)
        if len(names) < 2:
            raise InputError(
                f"{h.cases.data.name}: leaving out a source needs at least two. "
                f"Use {option('by', 'specimen')}."
            )
        labels, logs = tuple(names.tolist()), _by_source(h, draws, source)
    logs = np.ascontiguousarray(logs.T)
    weights, k = smoothed_weights(logs, min(convergence.ess_bulk / len(draws), 1.0) or 1.0)
    # A test stopped far under its capacity is certain under every draw. Its weights are all equal, so the
    # Pareto fit has no tail to work on, and leaving it out changes nothing.
    even = np.ptp(logs, axis=1) < EVEN
    unsmoothed = -logs - logsumexp(-logs, axis=1, keepdims=True)
    weights, k = np.where(even[:, None], unsmoothed, weights), np.where(even, 0.0, k)
    pointwise = logsumexp(weights + logs, axis=1)
    return Loo(by, labels, pointwise, k, float((logsumexp(logs, axis=1, b=1 / len(draws)) - pointwise).sum()))


def _log_likelihood(h: Hierarchy, draws: Draws, errors: Array) -> Array:
    """Of errors by draw and test: the density, or for a stopped test the probability of more."""
    sigma, nu = draws.sigma[:, None], draws.nu[:, None]
    z = errors / sigma
    if h.student:
        constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * nu * sigma**2) / 2
        logs = constant - (nu + 1) / 2 * np.log1p(z**2 / nu)
        logs[:, h.censored] = np.log(stdtr(nu, -z[:, h.censored]))
    else:
        logs = -(z**2 + np.log(2 * np.pi * sigma**2)) / 2
        logs[:, h.censored] = log_ndtr(-z[:, h.censored])
    return logs


def by_specimen(h: Hierarchy, draws: Draws) -> Array:
    """The log-likelihood (draw, test), given the effect of the test's source."""
    parts = []
    for d in draws.in_blocks(h.cases.n):
        errors = h.residuals(d.coefficients) - d.mu[:, None] - d.effects[:, h.group]
        parts.append(_log_likelihood(h, d, errors))
    return np.vstack(parts)


def _by_source(h: Hierarchy, draws: Draws, source: Indices) -> Array:
    """The log-likelihood (draw, source) of a whole programme whose effect is not known.

    The effect is integrated by Gauss-Hermite quadrature about its normal approximation, which is exact
    with one node for normal errors.
    """
    if not h.sources:
        return ARRAYS.sum_by(by_specimen(h, draws), source, source.max() + 1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(1 if h.gaussian else NODES)
    coordinates, parts = pilot(h), []
    for d in draws.in_blocks(h.cases.n):
        residuals, mu, tau = h.residuals(d.coefficients), d.mu[:, None], d.tau[:, None]
        levels = Levels(coordinates.means(residuals), coordinates.counts, d.sigma[:, None], tau, h.free_bias)
        terms = []
        for z, weight in zip(nodes, weights / weights.sum(), strict=True):
            effects = levels.standard_effects(mu, z)
            logs = _log_likelihood(h, d, residuals - mu - (tau * effects)[:, h.group])
            prior = np.log(weight * levels.shrunk) + (z**2 - effects**2) / 2
            terms.append(ARRAYS.sum_by(logs, h.group, h.count) + prior)
        parts.append(logsumexp(terms, axis=0))
    return np.vstack(parts)
