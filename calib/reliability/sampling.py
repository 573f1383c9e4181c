"""Crude and quasi Monte Carlo.

Samples come in rounds and only sums are kept, so memory does not grow with their number.
All cases use the same random numbers, so no result depends on the other cases or on their order.
"""

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.reliability.estimate import Estimate, Tally, standard_normal
from calib.reliability.limit_state import BLOCK, LimitState
from calib.reliability.signs import Signs

SCRAMBLES = 32
LARGE_BLOCK = 8_000_000  # bytes


def monte_carlo(
    state: LimitState, *, samples: int | None = None, target_cov: float | None = None, seed: int = 0
) -> Estimate:
    """Count failures among independent samples; the error is binomial."""
    tally = Tally(state, samples, target_cov, seed)
    rng, n = np.random.default_rng(seed), len(state.names)
    counts, signs = np.zeros((2, state.cases)), Signs(state)
    # Having freed one large block, glibc keeps each round's memory for the next instead of returning it.
    np.empty(LARGE_BLOCK, np.uint8)
    for size, rows in tally.rounds(_round_size(n)):
        u = standard_normal(rng, (n, 1, size), np.float32)
        for at, part in (state if len(rows) == state.cases else state.take(rows)).blocks(2 * BLOCK // size):
            output = signs.output(part, rows[at], u)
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
    each = 2 ** int(np.log2(min(_round_size(n), max(tally.budget // (16 * SCRAMBLES), 2), 2048)))
    tally.budget -= tally.budget % (each * SCRAMBLES)
    counts = np.zeros((2, state.cases, SCRAMBLES))
    for _, rows in tally.rounds(each * SCRAMBLES):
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


def _round_size(variables: int) -> int:
    return 2 * BLOCK if variables <= 32 else BLOCK // 2


def _count(mask: Mask) -> Array:
    return np.array([np.count_nonzero(mask)]) if len(mask) == 1 else mask.sum(axis=1)


def _record_counts(tally: Tally, rows: Indices, counts: Array) -> Array:
    pf, tally.undefined[rows] = counts / tally.samples[rows]
    tally.mostly_fails[rows], tally.tail[rows] = pf > 0.5, np.minimum(pf, 1 - pf)
    return tally.tail[rows]
