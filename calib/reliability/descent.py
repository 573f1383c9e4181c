"""Sequential quadratic programming on one smooth piece of a limit state, for many starts at once.

With no curvature learnt and no switch in the way, a step is that of Hasofer, Lind, Rackwitz and Fiessler.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.reliability.limit_state import LimitState
from calib.reliability.pieces import pieces_of

TOLERANCE = 1e-5  # on the last step, in standard deviations; the error of β is of the order of its square
FARTHEST = 37.5  # beyond it Φ(−β) is no longer a floating-point number
ITERATIONS = 150
CUTS = (2, 2, 2, 2, 4, 4, 4, 8, 8, 8, 8, 8)  # by which a step that fails is shortened
LONGEST_STEP = 4.0
CLEARANCE = 1e-7  # kept from a switch, so that the point lies on its own side of a jump
CONTRADICTION = 1e6  # a multiplier this large means that the linearised constraints exclude one another


@dataclass(frozen=True)
class Goal:
    """Find the nearest point with sign · output <= 0 or, given a radius, the least sign · output at it."""

    state: LimitState
    sign: Array
    radius: Array | None = None

    def take(self, rows: Indices) -> "Goal":
        radius = None if self.radius is None else self.radius[rows]
        return Goal(self.state.take(rows), self.sign[rows], radius)


class Descent(NamedTuple):
    u: Array  # (starts, variables): where each one ended
    converged: Mask
    blocked: Mask  # (starts, switches): the switches that it rests against


class _Programme:
    """Minimise f subject to c <= 0. The first constraint is the limit state, or the sphere as an equality."""

    def __init__(self, goal: Goal, sides: Array, scale: Array) -> None:
        self.goal, self.sides, self.scale = goal, sides, scale
        self.pieces = pieces_of(goal.state)
        self.factors = np.column_stack([goal.sign * scale, -sides])
        self.idle = np.column_stack([np.zeros(len(sides), bool), sides == 0])

    def take(self, rows: Indices) -> "_Programme":
        return _Programme(self.goal.take(rows), self.sides[rows], self.scale[rows])

    def values(self, u: Array) -> tuple[Array, Array]:
        return self._arrange(u, self.pieces.values(self.goal.state, u, self.sides))

    def _arrange(self, u: Array, values: Array) -> tuple[Array, Array]:
        c, half_square = np.where(self.idle, -np.inf, self.factors * values), np.vecdot(u, u) / 2
        if self.goal.radius is None:
            return half_square, c
        return c[:, 0], np.column_stack([half_square - self.goal.radius**2 / 2, c[:, 1:]])

    def linearise(self, u: Array) -> tuple[Array, Array, Array, Array]:
        """f, c, and their gradients."""
        values, gradients = self.pieces.linearise(self.goal.state, u, self.sides)
        normals = np.where(self.idle[..., None], 0.0, self.factors[..., None] * gradients)
        slope = u
        if self.goal.radius is not None:
            slope, normals[:, 0] = normals[:, 0].copy(), u
        return *self._arrange(u, values), slope, normals


def descend(goal: Goal, start: Array, sides: Array) -> Descent:
    """From each start, a local minimum within the piece that `sides` names."""
    count, n = start.shape
    end = Descent(start.copy(), np.zeros(count, bool), np.zeros(sides.shape, bool))
    sphere = goal.radius is not None
    steepness = np.linalg.norm(pieces_of(goal.state).linearise(goal.state, start, sides)[1][:, 0], axis=1)
    usable = (steepness > 0) & np.isfinite(steepness)
    scale = (1.0 if goal.radius is None else goal.radius) / np.where(usable, steepness, 1.0)
    programme, rows, u = _Programme(goal, sides, scale), np.arange(count), start
    inverse = np.tile(np.eye(n), (count, 1, 1))  # of the Hessian of the Lagrangian
    setbacks = np.zeros(count, int)
    f, c, slope, normals = programme.linearise(u)
    for _ in range(ITERATIONS):
        # Constraints are measured as distances, which makes every test free of the output's units.
        lengths = np.maximum(np.linalg.norm(normals, axis=2), 1e-150)
        unit, gaps = normals / lengths[..., None], _gaps(c, lengths)
        step, weights = _quadratic_step(inverse, slope, unit, gaps, sphere)
        residual = slope + np.einsum("rk,rkn->rn", weights, unit)
        excess, size = _excess(gaps, sphere), np.linalg.norm(step, axis=1)
        stationary = np.linalg.norm(residual, axis=1) <= 10 * TOLERANCE * (1 + np.linalg.norm(slope, axis=1))
        feasible = _excess(gaps + np.vecdot(unit, step[:, None]), sphere) < 1e-8
        done = (size <= TOLERANCE) & stationary & feasible
        end.u[rows] = np.where(done[:, None], u + step, u)
        end.converged[rows], end.blocked[rows] = done, weights[:, 1:] > 1e-6
        largest = np.abs(weights).max(axis=1)
        setbacks += largest > CONTRADICTION
        going = ~done & np.isfinite(size) & (setbacks < 6) & (np.vecdot(u, u) < (FARTHEST + 2) ** 2)
        if not going.any():
            break
        if not going.all():
            programme = programme.take(np.flatnonzero(going))
            rows, u, f, slope, inverse, setbacks = (a[going] for a in (rows, u, f, slope, inverse, setbacks))
            lengths, unit, gaps, step = (a[going] for a in (lengths, unit, gaps, step))
            weights, residual, excess, largest = (a[going] for a in (weights, residual, excess, largest))

        # A second-order correction bends the path along curved constraints, where a straight one would creep.
        ahead = _gaps(programme.values(u + step)[1], lengths) - np.vecdot(unit, step[:, None])
        bend = _quadratic_step(inverse, slope, unit, ahead, sphere)[0] - step
        bend = np.where((np.vecdot(bend, bend) < np.vecdot(step, step))[:, None], bend, 0.0)
        penalty = 2 * largest + 0.1
        merit, fall = f + penalty * excess, np.minimum(np.vecdot(slope, step) - penalty * excess, 0)
        share, (f, c, slope, normals) = _line_search(programme, u, step, bend, lengths, penalty, merit, fall)
        moved = share * step + share**2 * bend
        u = u + moved
        change = slope + np.einsum("rk,rkn->rn", weights / lengths, normals) - residual
        inverse = _update(inverse, moved, change, -share * residual)
        stuck = share[:, 0] < 1e-4
        setbacks += stuck
        misled = (largest > CONTRADICTION) | (excess > 1) | (np.vecdot(step, step) <= TOLERANCE**2)
        inverse[stuck | misled] = np.eye(n)
    return end


def _gaps(c: Array, lengths: Array) -> Array:
    """How far each constraint is violated. One that is met and has no gradient is out of reach."""
    gaps = np.where((c <= 0) & (lengths <= 1e-150), -np.inf, c / lengths)
    gaps[:, 1:] += CLEARANCE
    return np.maximum(gaps, -1e9)


def _excess(gaps: Array, sphere: bool) -> Array:
    return np.maximum(gaps, 0).sum(axis=1) + (np.maximum(-gaps[:, 0], 0) if sphere else 0)


def _quadratic_step(
    inverse: Array, slope: Array, unit: Array, gaps: Array, sphere: bool
) -> tuple[Array, Array]:
    """The step that minimises the quadratic model within the linearised constraints, and its multipliers."""
    towards = unit @ inverse
    gram = towards @ unit.mT
    free_gaps = gaps - np.vecdot(towards, slope[:, None])
    count, m = gaps.shape
    active, weights = np.zeros((count, m), bool), np.zeros((count, m))
    valid = np.isfinite(gram).all(axis=(1, 2)) & np.isfinite(free_gaps).all(axis=1)
    active[:, 0], weights[~valid] = True, np.nan
    rows, diagonal = np.flatnonzero(valid), np.arange(m)
    for _ in range(3 * m + 2):  # an active-set method: drop a constraint that pulls, or add the most violated
        on, full = active[rows], gram[rows]
        found = weights[rows] = _multipliers(full, free_gaps[rows], on)
        pull = np.where((diagonal == 0) & sphere, 0.0, found)
        violation = np.where(on, 0.0, free_gaps[rows] - np.vecdot(full, found[:, None]))
        drop = pull.min(axis=1) < 0
        again = drop | (violation.max(axis=1) > 1e-10)
        which = np.where(drop, pull.argmin(axis=1), violation.argmax(axis=1))[again]
        rows = rows[again]
        if not len(rows):
            break
        active[rows, which] ^= True
    return -np.vecdot(inverse, slope[:, None]) - np.einsum("rk,rkn->rn", weights, towards), weights


def _multipliers(gram: Array, gaps: Array, active: Mask) -> Array:
    """Those that close the active constraints' gaps. Few are active, so only they enter the equations."""
    most = active.sum(axis=1).max(initial=1)
    each, chosen = np.arange(len(active))[:, None], np.argsort(~active, axis=1, kind="stable")[:, :most]
    on, diagonal = active[each, chosen], np.arange(most)
    matrix = gram[each[..., None], chosen[:, :, None], chosen[:, None, :]] * (on[:, :, None] & on[:, None, :])
    matrix[:, diagonal, diagonal] += np.where(on, 1e-12 * np.abs(matrix[:, diagonal, diagonal]) + 1e-30, 1.0)
    wanted, found = (gaps[each, chosen] * on)[..., None], np.zeros(gaps.shape)
    found[each, chosen] = (wanted / matrix if most == 1 else np.linalg.solve(matrix, wanted))[..., 0]
    return found


def _line_search(
    programme: _Programme,
    u: Array,
    step: Array,
    bend: Array,
    lengths: Array,
    penalty: Array,
    merit: Array,
    fall: Array,
) -> tuple[Array, tuple[Array, Array, Array, Array]]:
    """The share of each step that lowers the merit function, or 0, and the linearisation there.

    Most first tries are accepted, so their gradients are worked out at once. NaN is never accepted.
    """
    longest = np.minimum(1.0, LONGEST_STEP / np.linalg.norm(step, axis=1))
    rows, share = np.arange(len(u)), longest.copy()

    def trial(at: Indices) -> Array:
        return u[at] + share[at, None] * step[at] + share[at, None] ** 2 * bend[at]

    there = programme.linearise(trial(rows))
    for attempt, cut in enumerate(CUTS):
        f, c = programme.take(rows).values(trial(rows)) if attempt else there[:2]
        reached = f + penalty[rows] * _excess(_gaps(c, lengths[rows]), programme.goal.radius is not None)
        noise = 1e-9 * np.minimum(penalty[rows], 100) + 1e-13 * np.abs(merit[rows])
        enough = merit[rows] + 0.05 * share[rows] * fall[rows] + noise
        rows = rows[~(np.isfinite(reached) & (reached <= enough))]
        if not len(rows):
            break
        share[rows] /= cut
    share[rows] = 0
    if (shortened := np.flatnonzero(share < longest)).size:
        for whole, part in zip(there, programme.take(shortened).linearise(trial(shortened)), strict=True):
            whole[shortened] = part
    return share[:, None], there


def _update(inverse: Array, moved: Array, change: Array, expected: Array) -> Array:
    """BFGS with Powell's damping; `expected` is the change of gradient that the present matrix predicts."""
    actual, predicted = np.vecdot(moved, change), np.vecdot(moved, expected)
    theta = np.where(actual < 0.2 * predicted, 0.8 * predicted / (predicted - actual), 1.0)[:, None]
    change = theta * change + (1 - theta) * expected
    curvature = np.vecdot(moved, change)[:, None]
    image = np.vecdot(inverse, change[:, None])
    half = ((1 + np.vecdot(change, image)[:, None] / curvature) * moved / 2 - image) / curvature
    half = np.where((curvature > 0) & (predicted[:, None] > 0) & np.isfinite(half), half, 0.0)
    outer = half[:, :, None] * moved[:, None, :]
    return inverse + outer + outer.mT
