"""Each case's β against the logarithm of its demand, from the samples that a verification uses.

Factors act on β only through the design resistance over the design load, so one curve serves them all. Each
of Turkstra's turns keeps its own, since the least of several has corners.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from calib.core.arrays import Array
from calib.factors import Achieved, Designs, ErrorDraws, Integrated, Solved, Verifier
from calib.factors.checks import Sampler
from calib.factors.methods.mc import NEGLIGIBLE
from calib.report.panel.grids import Untabulated, packed

SOUND = (-2.0, 9.0)  # the β between which a curve is held to its tolerance
TOLERANCE = 0.02  # of the cubics through every other node; with all the nodes they are some ten times closer
MOST_NODES = 129
PER_BETA = 1000
_LEAST, _MOST = 1e-200, 1 - 1e-15  # of a probability


def sampler_behind(achieved: Achieved, own: Verifier, error: ErrorDraws, seed: int) -> Integrated:
    """The one that gave this β, with its number of points, so that the same samples are used."""
    if isinstance(own, Integrated) and own.name == achieved.method:
        return own
    asked = []

    def ask(method: Integrated) -> Solved:
        asked.append(method)
        return method.reliability(achieved.designs, achieved.resistance)

    Sampler(error, seed, achieved.method).closely(achieved.designs, ask, lambda f: np.asarray(f.stderr))
    return asked[-1]


@dataclass(frozen=True, eq=False)
class Curves:
    shifts: Array  # of ln demand
    beta: Array  # (cases, turns, shifts)
    ceiling: Array  # over which a case has no β: its failures would be mostly points without a value

    @classmethod
    def at(cls, sampler: Integrated, designs: Designs, demand: Array, shifts: Array) -> "Curves":
        pf, undefined = np.empty((designs.n, len(designs.turns()), len(shifts))), np.empty(designs.n)
        with np.errstate(all="ignore"):
            for turn, cases, integral in sampler.integrals(designs):
                undefined[cases] = integral.undefined
                for node, shift in enumerate(shifts):
                    pf[cases, turn, node] = integral.probability(np.log(demand[cases]) + shift)[0]
        ceiling = -ndtri(np.clip(undefined / NEGLIGIBLE, _LEAST / 10, _MOST))
        return cls(shifts, -ndtri(np.clip(pf, _LEAST, _MOST)), ceiling)

    @classmethod
    def between(cls, sampler: Integrated, designs: Designs, demand: Array, ends: Array) -> "Curves":
        curves = cls.at(sampler, designs, demand, np.linspace(ends[0] - 1e-3, ends[1] + 1e-3, 9))
        while curves._roughness() > TOLERANCE:
            if len(curves.shifts) >= MOST_NODES:
                raise Untabulated("its β changes too abruptly for a table")
            more = cls.at(sampler, designs, demand, (curves.shifts[1:] + curves.shifts[:-1]) / 2)
            gaps = np.arange(1, len(curves.shifts))
            shifts = np.insert(curves.shifts, gaps, more.shifts)
            curves = cls(shifts, np.insert(curves.beta, gaps, more.beta, axis=2), curves.ceiling)
        return curves

    def _sound(self, beta: Array) -> Any:
        return (beta > SOUND[0]) & (beta < np.minimum(SOUND[1], self.ceiling)[:, None, None])

    def steepest(self) -> float:
        """The greatest change of β for a unit of ln demand."""
        return float(np.abs(np.diff(self.beta) / np.diff(self.shifts)).max())

    def _roughness(self) -> float:
        """A cubic misses a midpoint by 3/128 of the fourth difference, and by 5/128 at either end."""
        misses = 5 / 128 * np.abs(np.diff(self.beta[..., ::2], 4))
        runs = np.lib.stride_tricks.sliding_window_view(self._sound(self.beta), 9, axis=2)[:, :, ::2]
        return float(misses.max(where=runs.any(axis=3), initial=0))

    def to_dict(self) -> dict[str, Any]:
        _, turns, nodes = self.beta.shape
        tables = {"beta": packed(self.beta, PER_BETA), "ceiling": packed(self.ceiling, PER_BETA)}
        return {"low": self.shifts[0], "high": self.shifts[-1], "turns": turns, "nodes": nodes, **tables}
