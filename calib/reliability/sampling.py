"""Crude and quasi Monte Carlo, and importance sampling.

Samples come in rounds and only sums are kept, so memory does not grow with their number.
All cases use the same random numbers, so no result depends on the other cases or on their order.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.core.progress import track
from calib.reliability.estimate import Estimate, Tally
from calib.reliability.first_order import FormResult, form
from calib.reliability.limit_state import BLOCK, LimitState
from calib.reliability.second_order import NO_FORM

SCRAMBLES = 32
AT_ORIGIN = 0.05  # the share of importance samples drawn unshifted, which bounds every weight by 20


def monte_carlo(
    state: LimitState, *, samples: int | None = None, target_cov: float | None = None, seed: int = 0
) -> Estimate:
    """Count failures among independent samples; the error is binomial."""
    tally = Tally(state, samples, target_cov, seed)
    rng, n = np.random.default_rng(seed), len(state.names)
    counts = np.zeros((2, state.cases))
    for size, rows in _rounds(tally, _round_size(n)):
        u = rng.standard_normal((n, 1, size))
        for at, part in state.take(rows).blocks(2 * BLOCK // size):
            output = part.evaluate(u.transpose(1, 2, 0))
            counts[:, rows[at]] += _count(~(output >= 0)), _count(np.isnan(output))
        tail = _record_counts(tally, rows, counts[:, rows])
        with np.errstate(divide="ignore"):
            tally.cov[rows] = np.sqrt((1 - tail) / (tail * tally.samples[rows]))
    return tally.estimate()


def quasi_monte_carlo(
    state: LimitState, *, samples: int | None = None, target_cov: float | None = None, seed: int = 0
) -> Estimate:
    """Count failures among Sobol points; the error comes from 32 independent scrambles."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    tally = Tally(state, samples, target_cov, seed)
    n = len(state.names)
    engines = [qmc.Sobol(n, rng=rng) for rng in np.random.default_rng(seed).spawn(SCRAMBLES)]
    each = 2 ** int(np.log2(min(_round_size(n), tally.budget // SCRAMBLES, 2048)))
    tally.budget -= tally.budget % (each * SCRAMBLES)
    counts = np.zeros((2, state.cases, SCRAMBLES))
    for _, rows in _rounds(tally, each * SCRAMBLES):
        for k, engine in enumerate(engines):
            u = ndtri(engine.random(each) + 2.0**-31)[None]  # the middle of each cell, so never 0
            for at, part in state.take(rows).blocks(2 * BLOCK // each):
                output = part.evaluate(u)
                counts[:, rows[at], k] += _count(~(output >= 0)), _count(np.isnan(output))
        tail = _record_counts(tally, rows, counts[:, rows].sum(axis=2))
        # Scrambles that happen to count alike do not make the count exact.
        error = np.maximum(np.sqrt(SCRAMBLES) * counts[0, rows].std(axis=1, ddof=1), 1)
        with np.errstate(divide="ignore"):
            tally.cov[rows] = error / (tail * tally.samples[rows])
    return tally.estimate()


@np.errstate(all="ignore")
def importance_sampling(
    state: LimitState,
    first: FormResult | None = None,
    *,
    samples: int | None = None,
    target_cov: float | None = None,
    seed: int = 0,
) -> Estimate:
    """Sample from unit normals at every design point of `first`, by default `form(state, search="wide")`."""
    tally = Tally(state, samples, target_cov, seed)
    first = form(state, search="wide") if first is None else first
    rng, n = np.random.default_rng(seed), len(state.names)
    program = state.system.program([state.output])
    size = min(BLOCK // 2, tally.budget)
    tally.budget -= tally.budget % size
    tally.cov[~first.converged] = -np.inf  # finished before they start
    groups = list(_mixtures(first, size))
    unit = np.exp(-(first.beta**2) / 2)  # of the weights, whose squares would otherwise underflow
    sums = np.zeros((5, state.cases))
    for _, rows in _rounds(tally, size):
        shifts = rng.standard_normal((n, 1, size))
        for cases, centres, counts in groups:
            going = np.flatnonzero(np.isin(cases, rows))
            for at, part in state.take(cases[going]).blocks(8 * BLOCK // (size * counts.shape[1])):
                centre, count, here = centres[going[at]], counts[going[at]], cases[going[at]]
                u = np.repeat(centre.reshape(-1, n).T, count.ravel(), axis=1).reshape(n, -1, size)
                u += shifts
                offset = np.log(count / size * unit[here, None]) - np.vecdot(centre, centre) / 2
                weight = 1 / np.exp(centre @ u.swapaxes(0, 1) + offset[..., None]).sum(axis=1)
                output = part.run(program, u)[0]
                safe = weight * (output >= 0)
                failed = weight - safe
                undefined = (weight * np.isnan(output)).sum(axis=1)
                sums[:, here] += (
                    failed.sum(1),
                    safe.sum(1),
                    np.vecdot(failed, failed),
                    np.vecdot(safe, safe),
                    undefined,
                )
        means = sums[:, rows] / tally.samples[rows]
        mostly_fails = tally.mostly_fails[rows] = means[1] < means[0]
        mean, square = np.where(mostly_fails, means[[1, 3]], means[[0, 2]])
        tally.tail[rows], tally.undefined[rows] = mean * unit[rows], means[4] * unit[rows]
        tally.cov[rows] = np.sqrt((square / mean**2 - 1) / tally.samples[rows])
    estimate = tally.estimate()
    return replace(estimate, status=np.where(first.converged, estimate.status, NO_FORM))


def _mixtures(first: FormResult, size: int) -> Iterator[tuple[Indices, Array, Indices]]:
    """For the cases with k centres each: the cases, the centres (cases, k, n), and the samples at each.

    Half the samples go by FORM's probabilities and half equally, since a nearer failure region can be narrow.
    """
    from scipy.special import log_ndtr, softmax

    others = np.bincount(first.other_case, minlength=len(first.beta))
    for k in np.unique(others[first.converged]):
        cases = np.flatnonzero((others == k) & first.converged)
        further = np.searchsorted(first.other_case, cases)[:, None] + np.arange(min(k, size // 8))
        points = np.concatenate([first.u[cases, None], first.other_u[further]], axis=1)
        shares = (softmax(log_ndtr(-np.linalg.norm(points, axis=2)), axis=1) + 1 / points.shape[1]) / 2
        counts = (shares * (1 - AT_ORIGIN) * size).astype(np.intp)
        centres = np.concatenate([points, np.zeros_like(points[:, :1])], axis=1)
        yield cases, centres, np.column_stack([counts, size - counts.sum(axis=1)])


def _round_size(variables: int) -> int:
    return 2 * BLOCK if variables <= 32 else BLOCK // 2


def _rounds(tally: Tally, size: int) -> Iterator[tuple[int, Indices]]:
    """The size of each round and the cases that still need it, which are booked as sampled."""
    starts = range(0, tally.budget, size)
    for start in track(starts, len(starts), "Rounds of sampling"):
        rows = np.flatnonzero(tally.unfinished())
        if not len(rows):
            return
        drawn = min(size, tally.budget - start)
        tally.samples[rows] += drawn
        yield drawn, rows


def _count(mask: Mask) -> Array:
    return np.array([np.count_nonzero(mask)]) if len(mask) == 1 else mask.sum(axis=1)


def _record_counts(tally: Tally, rows: Indices, counts: Array) -> Array:
    pf, tally.undefined[rows] = counts / tally.samples[rows]
    tally.mostly_fails[rows], tally.tail[rows] = pf > 0.5, np.minimum(pf, 1 - pf)
    return tally.tail[rows]
