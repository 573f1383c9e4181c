"""FORM and inverse FORM for many cases at once: a fast first pass, then a search where it leaves doubt."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib.core.arrays import Array, Indices, Mask
from calib.core.errors import InputError, choose
from calib.reliability.descent import FARTHEST, Goal
from calib.reliability.first_pass import FirstPass, first_pass, length_of
from calib.reliability.limit_state import BLOCK, LimitState
from calib.reliability.pieces import pieces_of
from calib.reliability.search import Points, directions, lowest_probes, search, spread_starts

Search = Literal["screen", "wide", "full"]

CONVERGED = "converged"
STUCK = "not converged"
NONE_FOUND = "no design point found"
UNDEFINED = "undefined at the median"
STATUSES = np.array([CONVERGED, STUCK, NONE_FOUND, UNDEFINED], dtype=object)
_CONVERGED, _STUCK, _NONE_FOUND, _UNDEFINED = range(4)

# The starts beside those on the axes, and how far beyond the nearest point switches are still crossed.
EFFORTS = {"screen": (12, 0.3), "wide": (48, 2.0), "full": (192, 2.0)}
WORKSPACE = 4_000_000  # roughly the numbers in the largest array of a search
DISTINCT = 0.5  # design points closer together than this are one


@dataclass(frozen=True, eq=False)
class FormResult:
    """One entry per case; every number is NaN where `converged` is false."""

    beta: Array  # negative if the median point fails
    u: Array  # (cases, variables): the design point in standard normal space
    alpha: Array  # u = beta * alpha, so a resistance has a negative alpha
    design_point: dict[str, Array]
    value: Array  # the output there: 0 in FORM, except on a jump
    status: NDArray[Any]
    converged: Mask
    on_kink: Mask  # the design point lies on a kink or a jump
    other_case: Indices  # further design points, by case and best first: the case of each ...
    other_u: Array  # ... and its u

    @property
    def pf(self) -> Array:
        from scipy.special import ndtr

        return ndtr(-self.beta)


def form(state: LimitState, *, search: Search = "screen") -> FormResult:
    """The point of the limit state nearest to the origin of standard normal space.

    `search` says where to look for a nearer or second design point: with "screen", in the cases where two
    probes per variable give cause; with "wide", where 66 do; with "full", in all, and from more directions.
    """
    return _solve(state, None, search)


def inverse_form(state: LimitState, beta: ArrayLike, *, search: Search = "screen") -> FormResult:
    """As `value`, the least output on the sphere |u| = beta; for a negative beta, the greatest."""
    beta = np.asarray(beta, dtype=float)
    if beta.shape not in ((), (1,), (state.cases,)) or not (np.abs(beta) <= FARTHEST).all():
        raise InputError(f"beta: give one number, or one per case, between -{FARTHEST} and {FARTHEST}.")
    return _solve(state, np.broadcast_to(beta, state.cases), search)


@np.errstate(all="ignore")
def _solve(state: LimitState, target: Array | None, effort: str) -> FormResult:
    extra, horizon = EFFORTS[choose("search", effort, EFFORTS)]
    passes = [
        first_pass(part, None if target is None else target[rows], effort == "wide")
        for rows, part in state.blocks(BLOCK)
    ]
    first = FirstPass(*(np.concatenate(parts, axis=-1) for parts in zip(*passes, strict=True)))
    goal, u = Goal(state, first.sign, None if target is None else np.abs(target)), first.u
    code, on_kink = np.where(first.defined, _CONVERGED, _UNDEFINED), np.zeros(state.cases, bool)
    others = [(np.zeros(0, np.intp), np.zeros((0, len(u))))]
    all_round = first.open & (first.curved | (effort == "full"))
    for doubtful, spread in ((all_round, extra), (first.open & first.switching & ~all_round, None)):
        for at in _batches(state, np.flatnonzero(doubtful), spread):
            points, beaten = _search_from(goal.take(at), u[:, at].T, spread, first.slope[at], horizon)
            code[at] = np.where(beaten | (target is not None), _STUCK, _NONE_FOUND)
            points = points.take(~beaten[points.case])
            solved, best = np.unique(points.case, return_index=True)
            code[at[solved]], on_kink[at[solved]] = _CONVERGED, points.blocked[best].any(axis=1)
            u[:, at[solved]] = points.u[best].T
            points = _further(points)
            others.append((at[points.case], points.u))

    converged = code == _CONVERGED
    u[:, ~converged] = np.nan
    beta = first.sign * length_of(u) if target is None else np.where(converged, target, np.nan)
    value, asked = np.where(converged, 0.0, np.nan), np.flatnonzero(on_kink if target is None else converged)
    value[asked] = state.take(asked).evaluate(u.T[asked, None])[:, 0]
    other_case, other_u = (np.concatenate(parts) for parts in zip(*others, strict=True))
    order = np.argsort(other_case, kind="stable")
    return FormResult(
        beta=beta,
        u=u.T,
        alpha=np.where(beta == 0, first.downhill, u / beta).T,
        design_point=state.physical(u),
        value=value,
        status=STATUSES[code],
        converged=converged,
        on_kink=on_kink,
        other_case=other_case[order],
        other_u=other_u[order],
    )


def _batches(state: LimitState, cases: Indices, spread: int | None) -> list[Indices]:
    """As many cases at a time as the workspace allows."""
    n, switches = len(state.names), pieces_of(state).count
    starts = 2 + switches + (0 if spread is None else 2 * n + spread)
    size = max(WORKSPACE // (starts * (n + switches + 3) ** 2), 1)
    return [cases[start : start + size] for start in range(0, len(cases), size)]


def _search_from(
    goal: Goal, u: Array, spread: int | None, slope: Array, horizon: float
) -> tuple[Points, Mask]:
    """Search from u where it is known, from near the origin, and with `spread` from all round."""
    cases, n = u.shape
    nudge = np.broadcast_to(0.01 * directions(n, 2)[n], (cases, 1, n))
    starts = u[:, None] if spread is None else np.hstack([u[:, None] + nudge, spread_starts(goal, spread)])
    if goal.radius is None:
        starts = np.hstack([starts, nudge])
    elif spread is None:
        # A piece can meet the sphere in several places, and crossing switches finds only one.
        starts = np.hstack([starts, lowest_probes(goal, 2)[:, :1]])
        at_u, at_probe = goal.sign * goal.state.evaluate(starts).T
        starts[~(at_probe < at_u), 1] = np.nan
    case, starts = np.repeat(np.arange(cases), starts.shape[1]), starts.reshape(-1, n)
    known = np.isfinite(starts).all(axis=1)
    return search(goal, case[known], starts[known], slope, horizon)


def _further(points: Points) -> Points:
    """Of points sorted by case and score, those after the best that are distinct."""
    kept, remaining = np.zeros(len(points.case), bool), np.arange(len(points.case))
    while len(remaining):
        leader = remaining[np.searchsorted(points.case[remaining], points.case[remaining])]
        kept[leader] = True
        remaining = remaining[np.linalg.norm(points.u[remaining] - points.u[leader], axis=1) > DISTINCT]
    kept[np.searchsorted(points.case, points.case)] = False
    return points.take(kept)
