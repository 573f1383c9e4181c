"""Importance sampling from a mixture of unit normals, one at each design point and one at the origin.

Each is stratified along its own direction from the origin, in which nearly all of the variance lies.
Every stratum gets a pair of independent samples, whose difference measures the error.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices
from calib.reliability.estimate import Estimate, Tally, standard_normal
from calib.reliability.first_order import FormResult, form
from calib.reliability.limit_state import BLOCK, LimitState
from calib.reliability.second_order import NO_FORM

PAIRS = 4096  # in a round
AT_ORIGIN = 0.05  # the share of samples drawn unshifted, which bounds every weight by 20


@np.errstate(all="ignore")
def importance_sampling(
    state: LimitState,
    first: FormResult | None = None,
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    seed: int = 0,
) -> Estimate:
    """Sample around every design point of `first`, by default `form(state, search="wide")`."""
    tally = Tally(state, samples, target_cov, seed)
    first = form(state, search="wide") if first is None else first
    rng, program = np.random.default_rng(seed), state.system.program([state.output])
    rounds = -(-tally.budget // (2 * PAIRS))
    size = tally.budget // (2 * rounds) * 2
    tally.budget = rounds * size
    tally.cov[~first.converged] = -np.inf  # finished before they start
    mixtures = list(_mixtures(first, size // 2))
    unit = np.exp(-(first.beta**2) / 2)  # of the weights, whose squares would otherwise underflow
    sums, variances, largest = np.zeros((3, 2, state.cases))  # of the failing side and of the safe one
    undefined = np.zeros(state.cases)
    for _, rows in tally.rounds(size):
        normal, uniform = standard_normal(rng, (len(state.names), 1, size)), rng.random(size)
        for cases, all_centres, all_pairs in mixtures:
            going = np.flatnonzero(np.isin(cases, rows))
            if not len(going):
                continue
            for at, part in state.take(cases[going]).blocks(4 * BLOCK // (size * all_pairs.shape[1])):
                centres, pairs, here = all_centres[going[at]], all_pairs[going[at]], cases[going[at]]
                # If the origin's side proves the rarer one, the design points are the wrong place to look.
                astray = (tally.mostly_fails[here] != (first.beta[here] < 0)) & (tally.samples[here] > size)
                pairs[astray] = -(-pairs[astray] // 8)
                pairs[:, -1] = size // 2 - pairs[:, :-1].sum(axis=1)
                u = _draw(centres, pairs, normal, uniform)
                shares = 2 * pairs / size * unit[here, None]
                weight = _weights(centres, shares, u.swapaxes(0, 1))
                at_points = _weights(centres, shares, centres[:, :-1].mT).max(axis=1)
                far_side = (first.beta[here] < 0).astype(np.intp)
                largest[far_side, here] = np.maximum(largest[far_side, here], at_points)
                output = part.run(program, u)[0]
                safe = weight * (output >= 0)
                for side, terms in enumerate((weight - safe, safe)):
                    differences = terms[:, ::2] - terms[:, 1::2]
                    sums[side, here] += terms.sum(axis=1)
                    variances[side, here] += np.vecdot(differences, differences)
                    largest[side, here] = np.maximum(largest[side, here], terms.max(axis=1))
                undefined[here] += np.sum(weight, axis=1, where=np.isnan(output))
        rarer, scale = sums[:, rows].argmin(axis=0), unit[rows] / tally.samples[rows]
        tally.mostly_fails[rows] = rarer
        tally.tail[rows], tally.undefined[rows] = sums[rarer, rows] * scale, undefined[rows] * scale
        # Pairs can all agree by chance, and a narrow failure region can go unhit: allow for one more sample.
        tally.cov[rows] = np.sqrt(variances[rarer, rows] + largest[rarer, rows] ** 2) / sums[rarer, rows]
    estimate = tally.estimate()
    return replace(estimate, status=np.where(first.converged, estimate.status, NO_FORM))


def _mixtures(first: FormResult, total: int) -> Iterator[tuple[Indices, Array, Indices]]:
    """For the cases with k centres each: the cases, the centres (cases, k, n), and the pairs at each.

    Half go by FORM's probabilities and half equally, since a nearer failure region can be narrow.
    """
    from scipy.special import log_ndtr, softmax

    most = min(256 + 2 * first.u.shape[1], total // 4)
    others = np.bincount(first.other_case, minlength=len(first.beta))
    for k in np.unique(others[first.converged]):
        cases = np.flatnonzero((others == k) & first.converged)
        further = np.searchsorted(first.other_case, cases)[:, None] + np.arange(min(k, most))
        points = np.concatenate([first.u[cases, None], first.other_u[further]], axis=1)
        shares = (softmax(log_ndtr(-np.linalg.norm(points, axis=2)), axis=1) + 1 / points.shape[1]) / 2
        pairs = (shares * (1 - AT_ORIGIN) * total).astype(np.intp)
        centres = np.concatenate([points, np.zeros_like(points[:, :1])], axis=1)
        yield cases, centres, np.column_stack([pairs, total - pairs.sum(axis=1)])


def _weights(centres: Array, shares: Array, u: Array) -> Array:
    """The standard normal density over the mixture's, at u of shape (cases, variables, samples)."""
    offset = np.log(shares) - np.vecdot(centres, centres) / 2
    return 1 / np.exp(centres @ u + offset[..., None]).sum(axis=1)


def _draw(centres: Array, pairs: Indices, normal: Array, uniform: Array) -> Array:
    """(variables, cases, samples): `normal` moved to the centres, and stratified along each."""
    from scipy.special import ndtri

    def each(values: Any) -> Array:
        """From (..., cases, centres) to (..., cases, samples)."""
        outer = values.shape[:-2]
        repeated = np.repeat(values.reshape(*outer, -1), 2 * pairs.ravel(), axis=-1)
        return repeated.reshape(*outer, len(pairs), -1)

    distance = np.linalg.norm(centres, axis=2)
    # The origin has no axis, and stays as drawn.
    axes = each(np.nan_to_num(centres.transpose(2, 0, 1) / distance))
    stratum = np.arange(len(uniform)) // 2 - each(pairs.cumsum(axis=1) - pairs)
    along = each(distance) + ndtri(np.clip((stratum + uniform) / each(pairs), 1e-16, 1 - 1e-16))
    axes *= along - np.einsum("ncs,ns->cs", axes, normal[:, 0])
    return np.add(axes, normal, out=axes)
