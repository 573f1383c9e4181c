"""The search for every design point: descents from many starts, then across the switches within reach."""

from functools import cache
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.reliability.descent import FARTHEST, Goal, descend
from calib.reliability.pieces import pieces_of

RADII = np.array([0.3, 0.6, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 10, 13, 17, 22, 29, FARTHEST])
ROUNDS = 24
STARTS_PER_ROUND = 64
SAME = 1e-4  # points that are equally good within this many standard deviations


class Points(NamedTuple):
    """Ends of descents, each with its case."""

    case: Indices
    u: Array
    sides: Array
    blocked: Mask
    score: Array  # the distance, or on a sphere sign · output; lower is better
    minimum: Mask  # converged, and with no way downhill across a switch

    def take(self, rows: Indices | Mask) -> "Points":
        return Points._make(field[rows] for field in self)


@cache
def directions(n: int, extra: int) -> Array:
    """Unit vectors near both ends of each axis, and `extra` more in opposite pairs.

    None lies on a plane of symmetry, along which a descent would end on a saddle.
    """
    rng = np.random.default_rng(0)
    half = np.vstack([np.eye(n) + rng.normal(0, 0.03 / np.sqrt(n), (n, n)), rng.normal(size=(extra // 2, n))])
    half /= np.linalg.norm(half, axis=1, keepdims=True)
    return np.vstack([half, -half])


def spread_starts(goal: Goal, extra: int) -> Array:
    """(cases, starts, variables): in each direction the first point past the limit state.

    On a sphere: the point in each direction, and the lowest of many more.
    """
    rays = directions(len(goal.state.names), extra)
    if goal.radius is not None:
        return np.concatenate([goal.radius[:, None, None] * rays, lowest_probes(goal, extra // 3)], axis=1)
    points = (rays[:, None, :] * RADII[:, None]).reshape(1, -1, rays.shape[1])
    values = goal.sign[:, None, None] * goal.state.evaluate(points).reshape(-1, len(rays), len(RADII))
    lowest = np.where(np.isnan(values) | (RADII > 3), np.inf, values).argmin(axis=2)
    past = values <= 0
    return RADII[np.where(past.any(axis=2), past.argmax(axis=2), lowest)][..., None] * rays


def lowest_probes(goal: Goal, count: int) -> Array:
    """(cases, count, variables): the lowest of 64 times as many points on the sphere."""
    assert goal.radius is not None
    probes = goal.radius[:, None, None] * directions(len(goal.state.names), 64 * count)
    lowest = np.argsort(goal.sign[:, None] * goal.state.evaluate(probes), axis=1)[:, :count]
    return np.take_along_axis(probes, lowest[..., None], axis=1)


def search(
    goal: Goal, case: Indices, starts: Array, slope: Array, horizon: float | None
) -> tuple[Points, Mask]:
    """The local minima by case and best first, and the cases with a better point that no descent reached.

    `slope` is each case's change of score per standard deviation. Switches are crossed up to `horizon`
    beyond the nearest point; without one, only where a descent rests against them.
    """
    pieces = pieces_of(goal.state)
    best, witness = np.full(len(slope), np.inf), np.full(len(slope), np.inf)
    parent = np.full(len(case), -1)
    tried = np.empty((0, 1 + pieces.count))
    found = None
    for _ in range(ROUNDS):
        sides = pieces.locate(goal.state.take(case), starts)
        keys = np.column_stack([case, sides])
        if found is not None:  # a leap is made only into a piece that is new
            wanted = ((parent >= 0) & (horizon is not None)) | _unseen(keys, tried)
            case, starts, sides, parent = case[wanted], starts[wanted], sides[wanted], parent[wanted]
            if not len(case):
                break
        tried = np.vstack([tried, keys])
        part = goal.take(case)
        u, converged, blocked = descend(part, starts, sides)
        ends = Points(case, u, sides, blocked, _score(part, u), converged)
        ends.minimum[~np.isfinite(ends.score)] = False
        np.fmin.at(witness, case, np.fmin(_bound(part, starts), _bound(part, u)))
        np.fmin.at(best, case[ends.minimum], ends.score[ends.minimum])
        if found is None:
            found = ends.take(np.zeros(0, np.intp))
        else:
            downhill = (parent >= 0) & ends.minimum
            downhill[downhill] = (ends.score + SAME * slope[case])[downhill] < found.score[parent[downhill]]
            found.minimum[parent[downhill]] = False
        # A piece without a solution still leads to its neighbours.
        ends = ends.take(np.argsort(~ends.minimum, kind="stable"))
        fresh = ends.take(_unseen(_identity(ends), _identity(found)))
        known = len(found.case)
        found = Points(*(np.concatenate(pair) for pair in zip(found, fresh, strict=True)))
        if not (pieces.count and len(fresh.case)):
            break
        reach = best + (2 if horizon is None else horizon) if goal.radius is None else 1.05 * goal.radius
        switches = fresh.sides != 0 if horizon is not None else fresh.blocked & fresh.minimum[:, None]
        if not switches.any():
            break
        source, starts, crossing = _across(goal, fresh, switches, reach)
        case, parent = fresh.case[source], np.where(crossing, known + source, -1)
        if not len(case):
            break
    assert found is not None
    found = found.take(found.minimum)
    return found.take(np.lexsort((found.score, found.case))), witness < best - 10 * SAME * slope


def _output(goal: Goal, u: Array) -> Array:
    return goal.sign * goal.state.evaluate(u[:, None])[:, 0]


def _score(goal: Goal, u: Array) -> Array:
    """By the limit state itself and not by a piece; NaN for a point that falls short of it."""
    if goal.radius is not None:
        return _output(goal, u)
    distance = np.linalg.norm(u, axis=1)
    reached = _output(goal, u) <= SAME * _output(goal, np.zeros((1, u.shape[1])))
    return np.where(reached & (distance <= FARTHEST), distance, np.nan)


def _bound(goal: Goal, u: Array) -> Array:
    """From any point, a score that the best one must match, or NaN if it proves nothing."""
    distance = np.linalg.norm(u, axis=1)
    if goal.radius is not None:
        return _output(goal, u * (goal.radius / distance)[:, None])
    return np.where(_output(goal, u * (1 + SAME)) < 0, distance * (1 + SAME), np.nan)


def _identity(points: Points) -> Array:
    place = np.where(points.minimum[:, None] | points.blocked.any(axis=1, keepdims=True), points.u, 0.0)
    rounded = np.round(place * np.isfinite(points.score)[:, None], 2)
    return np.column_stack([points.case, points.sides, rounded])


def _unseen(keys: Array, seen: Array) -> Mask:
    """The rows of `keys` that are neither in `seen` nor repeat an earlier one."""
    rows = np.ascontiguousarray(np.vstack([seen, keys]) + 0.0)  # adding 0 turns −0 into 0
    first = np.unique(rows.view(f"V{8 * rows.shape[1]}").ravel(), return_index=True)[1]
    mask = np.zeros(len(rows), bool)
    mask[first] = True
    return mask[len(seen) :]


def _across(goal: Goal, points: Points, switches: Mask, reach: Array) -> tuple[Indices, Array, Mask]:
    """For those switches in reach: the point, a start just across, and whether the point rests on it."""
    pieces = pieces_of(goal.state)
    source, switch = np.nonzero(switches)
    case, sides = points.case[source], points.sides[source]
    crossing = points.blocked[source, switch] & points.minimum[source]
    u = np.where(points.minimum[source, None], points.u[source], 0.0)
    reach, distance = np.minimum(reach[case], FARTHEST), np.empty(len(u))
    rows = np.arange(len(u))
    # Newton's method on the margin, giving up on distant switches.
    for slack in (5, 3, 2, 1.5, 1.5, 1.5, 1.5):
        part, each, which = goal.take(case[rows]), np.arange(len(rows)), switch[rows]
        values, gradients = pieces.linearise(part.state, u[rows], sides[rows])
        length = np.linalg.norm(gradients[each, 1 + which], axis=1)
        normal = gradients[each, 1 + which] / length[:, None]
        gap = values[each, 1 + which] / length + 1e-5 * sides[rows, which]
        distance[rows] = np.abs(np.vecdot(u[rows], normal) - gap)
        u[rows] -= np.clip(gap, -8, 8)[:, None] * normal
        if part.radius is not None:  # slide along the switch, back to the sphere
            height = np.vecdot(u[rows], normal)
            along = u[rows] - height[:, None] * normal
            stretch = np.sqrt((part.radius**2 - height**2) / np.vecdot(along, along))
            u[rows] += np.where(stretch < 1e3, stretch - 1, 0.0)[:, None] * along
            gap = np.where(stretch < 1e3, np.abs(gap) + np.abs(stretch - 1), gap)
        rows = rows[(np.abs(gap) > 1e-4) & (distance[rows] < slack * (reach[rows] + 1))]
        if not len(rows):
            break
    chosen = np.flatnonzero((distance < reach) & np.isfinite(u).all(axis=1))
    # The best points of each case go first, and only so many.
    case, score = points.case[source[chosen]], np.where(points.minimum, points.score, np.inf)[source[chosen]]
    order = np.lexsort((score, ~crossing[chosen], case))
    rank = np.arange(len(order)) - np.searchsorted(case[order], case[order])
    chosen = chosen[order[rank < max(STARTS_PER_ROUND, 2 * pieces.count)]]
    return source[chosen], u[chosen], crossing[chosen]
