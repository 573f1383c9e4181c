"""FORM and inverse FORM for many cases at once.

Most cases are smooth and nearly linear, and the plain iteration settles them in a few evaluations.
Those that it does not, or that probes around the sphere cast doubt on, go on to the full search.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from calib.core.arrays import Array, Indices, Mask
from calib.core.errors import InputError, choose
from calib.reliability.descent import FARTHEST, TOLERANCE, Goal
from calib.reliability.limit_state import BLOCK, LimitState
from calib.reliability.pieces import pieces_of
from calib.reliability.search import Points, directions, lowest_probes, search, spread_starts

Search = Literal["screen", "wide", "full"]

CONVERGED = "converged"
STATUSES = np.array(
    [CONVERGED, "not converged", "no design point found", "undefined at the median"], dtype=object
)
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

    `search` says where to look for a nearer or second design point: with "screen", in the cases where 2 probes
    per variable give cause; with "wide", where 66 do; with "full", in all, and from more directions.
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
    cases, n = state.cases, len(state.names)
    u, alpha = np.empty((n, cases)), np.empty((n, cases))
    sign, slope, code = np.empty(cases), np.empty(cases), np.empty(cases, np.intp)
    curved, switching, on_kink = np.zeros((3, cases), bool)
    for rows, part in state.blocks(BLOCK):
        at_origin, gradient = part.gradient(np.zeros((n, 1)))
        side = at_origin if target is None else target[rows]
        sign[rows] = np.where(side < 0, -1.0, 1.0)
        goal = Goal(part, sign[rows], None if target is None else np.abs(side))
        alpha[:, rows] = -gradient / _length(gradient)  # kept where beta is 0
        u[:, rows], value, slope[rows] = _iterate(goal, at_origin, gradient)
        curved[rows], switching[rows] = _screen(
            goal, u[:, rows], at_origin, value, slope[rows], effort == "wide"
        )
        settled = (side == 0) | ~np.isfinite(at_origin)
        code[rows] = np.where(np.isfinite(at_origin), _CONVERGED, _UNDEFINED)
        curved[rows] = (curved[rows] | (effort == "full")) & ~settled
        switching[rows] &= ~settled
        u[:, rows][:, settled] = 0
        if target is not None:
            slope[rows] = np.nan_to_num(
                np.fmax(slope[rows], np.fmax(_length(gradient), 1e-6 * np.abs(at_origin)))
            )

    goal = Goal(state, sign, None if target is None else np.abs(target))
    others = [(np.zeros(0, np.intp), np.zeros((0, n)))]
    for doubtful, spread in ((curved, extra), (switching & ~curved, None)):
        if not doubtful.any():
            continue
        switches = pieces_of(state).count
        starts = 2 + switches + (0 if spread is None else 2 * n + spread)
        count = -(-doubtful.sum() * starts * (n + 1 + switches) ** 2 // WORKSPACE)
        for at in np.array_split(np.flatnonzero(doubtful), min(count, doubtful.sum())):
            scale = np.ones(len(at)) if target is None else slope[at]
            points, beaten = _search_from(goal.take(at), u[:, at].T, spread, scale, horizon)
            solved, first = np.unique(points.case, return_index=True)
            code[at] = np.where(beaten | (target is not None), _STUCK, _NONE_FOUND)
            code[at[solved]] = np.where(beaten[solved], _STUCK, _CONVERGED)
            u[:, at[solved]], on_kink[at[solved]] = points.u[first].T, points.blocked[first].any(axis=1)
            points = _further(points.take(code[at[points.case]] == _CONVERGED))
            others.append((at[points.case], points.u))

    converged = code == _CONVERGED
    u[:, ~converged] = np.nan
    beta = sign * _length(u) if target is None else np.where(converged, target, np.nan)
    alpha = np.where(beta == 0, alpha, u / beta)
    value = np.where(converged, 0.0, np.nan)
    asked = np.flatnonzero(on_kink & converged if target is None else converged)
    if len(asked):
        value[asked] = state.take(asked).evaluate(u.T[asked, None])[:, 0]
    case, other_u = (np.concatenate(parts) for parts in zip(*others, strict=True))
    order = np.argsort(case, kind="stable")
    return FormResult(
        beta,
        u.T,
        alpha.T,
        state.physical(u),
        value,
        STATUSES[code],
        converged,
        on_kink & converged,
        case[order],
        other_u[order],
    )


def _length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("nc,nc->c", vectors, vectors))


def _iterate(goal: Goal, value: Array, gradient: Array) -> tuple[Array, Array, Array]:
    """The plain iteration, for as long as its steps shrink: u, the output and its slope, or NaN."""
    n, cases = gradient.shape
    found, at_end, slope = np.full((n, cases), np.nan), np.full(cases, np.nan), np.full(cases, np.nan)
    rows, u, last = np.arange(cases), np.zeros((n, cases)), np.full(cases, np.inf)
    going = np.ones(cases, bool)
    for iteration in range(40):
        length = _length(gradient)
        if goal.radius is None:
            following = gradient * ((np.einsum("nc,nc->c", gradient, u) - value) / length**2)
        else:
            following = gradient * (-goal.sign * goal.radius / length)
        size = _length(following - u)
        done = np.flatnonzero(going & (size <= TOLERANCE))
        if len(done):
            at = rows[done]
            found[:, at], at_end[at], slope[at] = following.take(done, axis=1), value[done], length[done]
        going &= (size > TOLERANCE) & (size < (0.8 * last if iteration > 2 else FARTHEST))
        u, last = following, size
        if not going.any():
            break
        if going.mean() < 0.75:  # dropping a few cases costs more than evaluating them
            keep = np.flatnonzero(going)
            goal, rows, u, last, going = (
                goal.take(keep),
                rows[keep],
                u.take(keep, axis=1),
                last[keep],
                going[keep],
            )
        value, gradient = goal.state.gradient(u)
    return found, at_end, slope


def _screen(
    goal: Goal, u: Array, at_origin: Array, value: Array, slope: Array, wide: bool
) -> tuple[Mask, Mask]:
    """Probe the sphere through u at both ends of each axis: is the output far from linear; is a switch in reach?

    On a plane, the output rises as 1 − cos of the angle from the design point. On a paraboloid
    it rises half as fast once the design point has turned into a saddle.
    """
    state, program = goal.state, pieces_of(goal.state).natural
    radius = _length(u)
    rise = np.minimum(goal.sign * (at_origin - value), slope * radius)
    curved = ~((rise > 0) & (radius <= FARTHEST))

    def too_low(output: Array, cosine: Array) -> Mask:
        return goal.sign * (output - value) < rise * (0.55 * np.minimum(1 - cosine, 1) - 1e-6)

    probe = np.zeros_like(u)
    margins = state.run(program, probe[:, :1])[1:]
    reach = np.zeros((len(margins), state.cases))
    for i in range(len(u)):
        approach = np.zeros_like(reach)
        for end in (-1.0, 1.0):
            probe[i] = end * radius
            output, *there = state.run(program, probe)
            curved |= too_low(output, end * u[i] / radius)
            for k, margin in enumerate(margins):
                approach[k] = np.fmax(approach[k], 1 - there[k] / margin)
        probe[i] = 0
        reach += approach**2  # 1 if a plane switch touches the sphere
    if wide:
        for rays in np.array_split(directions(len(u), 64 * len(u)), 1 + u.size * len(u) // 8192):
            output = state.evaluate(radius[:, None, None] * rays).T
            curved |= too_low(output, rays @ u / radius).any(axis=0)
    return curved, (reach > (0.4 if wide else 0.7) ** 2).any(axis=0)


def _search_from(
    goal: Goal, u: Array, spread: int | None, slope: Array, horizon: float
) -> tuple[Points, Mask]:
    """Search from u where it is known, from near the origin, and with `spread` from all round."""
    cases, n = u.shape
    nudge = np.broadcast_to(0.01 * directions(n, 2)[n], (cases, 1, n))
    starts = u[:, None] if spread is None else np.hstack([u[:, None] + nudge, spread_starts(goal, spread)])
    if goal.radius is None:
        starts = np.hstack([starts, nudge])
    elif (
        spread is None
    ):  # a piece can meet the sphere in several places, and crossing switches finds only one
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
