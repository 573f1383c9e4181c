"""FORM's first pass: the plain iteration, and probes that show which cases need a search.

Most cases are smooth and nearly linear, and end here after a few evaluations.
Arrays have the variables first and the cases last, which is the faster way round.
"""

from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array, Mask
from calib.reliability.descent import FARTHEST, TOLERANCE, Goal
from calib.reliability.limit_state import LimitState
from calib.reliability.pieces import pieces_of
from calib.reliability.search import directions


class FirstPass(NamedTuple):
    sign: Array  # of beta
    u: Array  # NaN where the iteration did not settle
    downhill: Array  # the direction in which the output falls at the origin
    slope: Array  # of the score that the search minimises, per standard deviation
    defined: Mask  # the output is finite at the origin
    open: Mask  # defined, and beta is not 0
    curved: Mask
    switching: Mask


def first_pass(state: LimitState, target: Array | None, wide: bool) -> FirstPass:
    """Of FORM, or of inverse FORM at a `target` beta."""
    at_origin, gradient = state.gradient(np.zeros((len(state.names), 1)))
    side, steepness = at_origin if target is None else target, length_of(gradient)
    goal = Goal(state, np.where(side < 0, -1.0, 1.0), None if target is None else np.abs(target))
    u, value, slope = iterate(goal, at_origin, gradient, np.zeros_like(gradient))
    doubts = _screen(goal, u, at_origin, value, slope, wide)
    u[:, side == 0] = 0
    steepest = np.fmax(slope, steepness)
    slope = np.ones_like(slope) if target is None else np.fmax(steepest, 1e-6 * np.abs(at_origin))
    defined = np.isfinite(at_origin)
    return FirstPass(goal.sign, u, -gradient / steepness, slope, defined, defined & (side != 0), *doubts)


def length_of(vectors: Array) -> Array:
    return np.sqrt(np.einsum("nc,nc->c", vectors, vectors))


def iterate(goal: Goal, value: Array, gradient: Array, u: Array) -> tuple[Array, Array, Array]:
    """The plain iteration from u, while its steps shrink: its end, the output and its slope, or NaN."""
    n, cases = gradient.shape
    found, at_end, slope = np.full((n, cases), np.nan), np.full(cases, np.nan), np.full(cases, np.nan)
    rows, last = np.arange(cases), np.full(cases, np.inf)
    going = np.ones(cases, bool)
    for iteration in range(40):
        length = length_of(gradient)
        if goal.radius is None:
            following = gradient * ((np.einsum("nc,nc->c", gradient, u) - value) / length**2)
        else:
            following = gradient * (-goal.sign * goal.radius / length)
        size = length_of(following - u)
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
            goal, u = goal.take(keep), u.take(keep, axis=1)
            rows, last, going = rows[keep], last[keep], going[keep]
        value, gradient = goal.state.gradient(u)
    return found, at_end, slope


def _screen(
    goal: Goal, u: Array, at_origin: Array, value: Array, slope: Array, wide: bool
) -> tuple[Mask, Mask]:
    """Probe the sphere through u on each axis: is the output far from linear; is a switch within reach?

    On a plane, the output rises as 1 − cos of the angle from the design point. On a paraboloid
    it rises half as fast once the design point has turned into a saddle.
    """
    state, program = goal.state, pieces_of(goal.state).natural
    radius = length_of(u)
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
    return curved, reach.max(axis=0, initial=0) > (0.4 if wide else 0.7) ** 2
