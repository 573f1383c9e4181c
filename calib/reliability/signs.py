"""The sign of a limit state at many points, which is all that counting failures needs.

Single precision settles it at nearly every point, several times as fast. Each case's first points are worked
out in both precisions. From then on, a point is worked out again in double precision unless it lies a
thousand times the largest difference seen from zero. A case with many such points stays in double precision.
So does one in which a step overflows or underflows: that may start far out in a tail, and 1 / ∞ looks sound.
The first points are also tried further out, where they take branches that are rare but may hold the failures.
"""

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.reliability.limit_state import LimitState
from calib.reliability.rough import Rough

SAFETY = 1000
MOST_REPEATED = 0.05  # share of the points
FURTHER = 2.5  # times as far from the origin


class Signs:
    def __init__(self, state: LimitState) -> None:
        self._rough = Rough.of(state)
        self._exact = state.system.program([state.output])
        self._doubt = np.full(state.cases, np.nan)  # NaN until measured; infinite for double precision

    @np.errstate(all="ignore")
    def output(self, part: LimitState, cases: Indices, u: Array) -> Array:
        """(cases, points) with the output's signs and NaNs, at u of shape (variables, 1, points)."""
        doubt, shape = self._doubt[cases, None], (len(cases), u.shape[2])
        if self._rough is None or np.isinf(doubt).any():
            return part.evaluate(u.transpose(1, 2, 0))
        try:
            rough = np.broadcast_to(self._rough.output(part, cases, u), shape)
        except FloatingPointError:
            self._doubt[cases] = np.inf
            return part.evaluate(u.transpose(1, 2, 0))
        if np.isnan(doubt).any():
            exact = part.evaluate(u.transpose(1, 2, 0))
            differences = np.where(np.isfinite(rough), np.nan_to_num(np.abs(rough - exact), nan=np.inf), 0)
            doubt = SAFETY * differences.max(axis=1, keepdims=True)
            repeated = _doubtful(rough, doubt).mean(axis=1)
            sound = (repeated <= MOST_REPEATED) & _agrees(self._rough, part, cases, FURTHER * u, doubt)
            self._doubt[cases] = np.where(sound, doubt[:, 0], np.inf)
            return exact
        case, point = np.divmod(np.flatnonzero(_doubtful(rough, doubt)), shape[1])
        if not len(case):
            return rough
        output = rough.copy()
        again = part if part.cases == 1 else part.take(case)
        output[case, point] = np.sign(again.run(self._exact, u[:, 0, point].astype(float))[0])
        return output


def _agrees(rough: Rough, part: LimitState, cases: Indices, u: Array, doubt: Array) -> Mask:
    """By case: whether every sign that single precision would settle is right."""
    try:
        output = rough.output(part, cases, u)
    except FloatingPointError:
        return np.zeros(len(cases), bool)
    right = np.sign(output) == np.sign(part.evaluate(u.transpose(1, 2, 0)))
    return (right | _doubtful(output, doubt)).all(axis=1)


def _doubtful(rough: Array, doubt: Array) -> Mask:
    size = np.abs(rough)
    return ~((size > doubt.astype(np.float32)) & (size < np.inf))
