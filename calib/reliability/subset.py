"""Subset simulation: a small probability as a product of larger conditional ones, sampled by Markov chains.

The error comes from independent runs, because the usual formula leaves out the correlation between levels.
"""

import numpy as np

from calib.core.arrays import Array
from calib.reliability.estimate import Estimate, Tally, standard_normal
from calib.reliability.limit_state import LimitState

RUNS = 16  # side by side in one round
CHAINS, LENGTH = 400, 10  # so each level holds 4,000 samples and has a probability of 0.1
LEVELS = 100
ACCEPTANCE = 0.4


def subset_simulation(
    state: LimitState, *, samples: int | None = None, target_cov: float | None = None, seed: int = 0
) -> Estimate:
    """Rounds of 16 runs. A round that has begun is finished, so `samples` can be exceeded."""
    tally = Tally(state, samples, target_cov, seed)
    chains = int(np.clip(tally.budget // (4 * RUNS * LENGTH), 50, CHAINS))
    for case in range(state.cases):
        part, rng = state.take([case]), np.random.default_rng(seed)
        pilot = part.evaluate(standard_normal(rng, (1, 1000, len(state.names))))
        tally.mostly_fails[case] = np.mean(pilot >= 0) < 0.5
        runs = np.zeros((2, 0))
        while runs.size == 0 or (tally.unfinished()[case] and (runs[0].any() or runs.shape[1] < 4 * RUNS)):
            found, used = _runs(part, bool(tally.mostly_fails[case]), chains, rng)
            runs = np.hstack([runs, found])
            tally.samples[case] += used
            tally.tail[case], tally.undefined[case] = runs.mean(axis=1)
            if runs[0].any() and (runs.shape[1] > RUNS or tally.samples[case] >= tally.budget):
                tally.cov[case] = (runs[0] / tally.tail[case]).std(ddof=1) / np.sqrt(runs.shape[1])
    return tally.estimate()


def _runs(state: LimitState, mostly_fails: bool, chains: int, rng: np.random.Generator) -> tuple[Array, int]:
    """Each run's probability of the rarer side and of an undefined output, and the evaluations used."""

    def height(u: Array) -> Array:
        """Negative on the rarer side; infinite where undefined."""
        output = state.evaluate(u.reshape(1, -1, u.shape[-1])).reshape(u.shape[:-1])
        output = np.where(np.isnan(output), -np.inf, np.clip(output, -1e300, 1e300))
        return np.where(output == 0, -1e-300, -output) if mostly_fails else output

    u = standard_normal(rng, (RUNS, chains * LENGTH, len(state.names)))
    heights = height(u)
    found, used = np.zeros((2, RUNS)), heights.size
    rows, probability, spread = np.arange(RUNS), np.ones(RUNS), np.full(RUNS, 0.6)
    for _ in range(LEVELS):
        order = np.argpartition(heights, chains, axis=1)
        level = np.take_along_axis(heights, order[:, chains, None], axis=1)
        below = (heights < level).sum(axis=1)  # fewer than `chains` if there are ties, and none on a plateau
        found[0, rows] = probability * (heights < 0).mean(axis=1)
        found[1, rows] = np.maximum(found[1, rows], probability * np.isinf(heights).mean(axis=1))
        going = (level[:, 0] > 0) & (below > 0)
        if not going.any():
            break
        probability = (probability * below / heights.shape[1])[going]
        rows, spread, level, below = rows[going], spread[going], level[going], below[going, None]
        place = np.where(
            np.arange(chains) < below, np.arange(chains), rng.integers(below, size=(len(rows), chains))
        )
        lowest = np.take_along_axis(heights[going], order[going, :chains], axis=1).argsort(axis=1)
        seeds = np.take_along_axis(order[going], np.take_along_axis(lowest, place, axis=1), axis=1)
        run = np.flatnonzero(going)[:, None]
        at, value = u[run, seeds], heights[run, seeds]
        u, heights = u[: len(rows)], heights[: len(rows)]
        for step in range(LENGTH):  # preconditioned Crank-Nicolson steps leave the normal density as it is
            sigma = spread[:, None, None]
            proposed = np.sqrt(1 - sigma**2) * at + sigma * standard_normal(rng, at.shape)
            reached = height(proposed)
            accepted = reached < level
            at, value = np.where(accepted[..., None], proposed, at), np.where(accepted, reached, value)
            span = slice(step * chains, (step + 1) * chains)
            u[:, span], heights[:, span] = at, value
            spread = np.minimum(spread * np.exp((accepted.mean(axis=1) - ACCEPTANCE) / np.sqrt(step + 1)), 1)
        used += heights.size
    return found, used
