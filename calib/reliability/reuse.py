"""FORM from design points that are already known.

On a limit state with branches, nearly all the time goes into finding out which branch rules. That depends on
a few of the variables, such as a resistance's own, and hardly on the others. So those few are searched once,
on spheres of several radii, and each later problem only descends from the points found.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Indices
from calib.reliability.descent import Goal
from calib.reliability.first_order import WORKSPACE, inverse_form
from calib.reliability.first_pass import iterate, length_of
from calib.reliability.limit_state import LimitState
from calib.reliability.pieces import pieces_of
from calib.reliability.search import search

RADII = (2.5, 5.0, 7.5, 10.0)
ALIKE = 0.9  # the cosine above which two points on one piece are one way to fail


class Leads(NamedTuple):
    """The ways in which each case's output gets low, sorted by case. A case whose search failed has none."""

    case: Indices
    u: Array

    def of(self, cases: Indices) -> tuple[Indices, Array]:
        """For cases that may repeat: the position in `cases` of each of their leads, and its point."""
        first, stop = (np.searchsorted(self.case, cases, side) for side in ("left", "right"))
        position = np.repeat(np.arange(len(cases)), stop - first)
        within_case = np.arange(len(position)) - np.searchsorted(position, position)
        return position, self.u[first[position] + within_case]


@dataclass(frozen=True)
class _Same:
    identity: object
    state: LimitState = field(compare=False)


def leads(state: LimitState, spheres: int) -> Leads:
    """From the first so many of `RADII`."""
    return _leads(_Same(state.identity(), state), spheres)


@lru_cache(maxsize=16)
def _on_spheres(same: _Same, radii: tuple[float, ...]) -> tuple[Indices, Array]:
    cases = np.tile(np.arange(same.state.cases), len(radii))
    found = inverse_form(same.state.take(cases), np.repeat(radii, same.state.cases))
    return np.concatenate([cases, cases[found.other_case]]), np.vstack([found.u, found.other_u])


@lru_cache(maxsize=16)
@np.errstate(all="ignore")
def _leads(same: _Same, spheres: int) -> Leads:
    state, groups = same.state, [RADII[:2], *((radius,) for radius in RADII[2:spheres])]
    case, u = map(np.concatenate, zip(*(_on_spheres(same, radii) for radii in groups), strict=True))
    kept = np.argsort(case, kind="stable")
    kept = kept[~np.isin(case[kept], case[np.isnan(u[:, 0])])]
    case, u = case[kept], u[kept]
    sides, unit = pieces_of(state).locate(state.take(case), u), u / np.linalg.norm(u, axis=1, keepdims=True)
    new = np.ones(len(case), bool)
    for back in range(1, np.bincount(case).max(initial=0)):
        alike = (case[back:] == case[:-back]) & (sides[back:] == sides[:-back]).all(axis=1)
        new[back:] &= ~(alike & (np.vecdot(unit[back:], unit[:-back]) > ALIKE))
    return Leads(case[new], u[new])


@np.errstate(all="ignore")
def from_starts(state: LimitState, case: Indices, starts: Array, beta: float | None) -> Array:
    """Each case's β or, given one, its least output there; NaN where these starts do not settle it."""
    at_origin, gradient = state.gradient(np.zeros((len(state.names), 1)))
    goal = Goal(state, np.ones(state.cases), None if beta is None else np.full(state.cases, beta))
    slope = np.ones(state.cases) if beta is None else np.fmax(length_of(gradient), 1e-6 * np.abs(at_origin))
    best = np.full(state.cases, np.nan)
    doubtful = ~(at_origin > 0 if beta is None else np.isfinite(at_origin))
    case, starts = case[~doubtful[case]], starts[~doubtful[case]]
    if not len(case):
        return best
    part, pieces = goal.take(case), pieces_of(state)
    ends, values, _ = iterate(part, *part.state.gradient(starts.T), starts.T)
    settled = np.isfinite(values)
    scores = length_of(ends) if beta is None else part.state.evaluate(ends.T[:, None])[:, 0]
    np.fmin.at(best, case[settled], scores[settled])
    # A start that left its piece may have fallen off a jump, on whose edge the best point lies.
    stayed = settled & (pieces.locate(part.state, starts) == pieces.locate(part.state, ends.T)).all(axis=1)
    rest, size = np.flatnonzero(~stayed), max(WORKSPACE // (len(state.names) + pieces.count + 3) ** 2, 1)
    for at in (rest[start : start + size] for start in range(0, len(rest), size)):
        points, beaten = search(goal, case[at], starts[at], slope, None)
        np.fmin.at(best, points.case, points.score)
        doubtful |= beaten
    return np.where(doubtful, np.nan, best)
