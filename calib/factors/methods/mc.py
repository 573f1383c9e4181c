"""Fractiles and β by sampling: the failure probability itself, where FORM has a plane.

A case fails if ln δ − ln(E / E_d) < ln N − ln r_t(X). The left side does not depend on the design, and r_t
depends on nothing else. So the one is tabulated once for each load situation, the other is sampled once for
each design, and a failure probability is an average of look-ups.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError
from calib.core.progress import track
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.form import form_for, resistance
from calib.factors.methods.sampling.effects import effects_of
from calib.factors.methods.sampling.integral import Integral
from calib.factors.methods.sampling.resistances import BLOCK, Request, sample_of
from calib.factors.methods.sampling.tails import Stratum, strata_of, tail_under
from calib.factors.methods.solved import CONVERGED, NO_LOAD, TOO_RARE, Method, Solved, Verifier, least
from calib.options.factors import VerifyOptions

NEGLIGIBLE = 0.01  # share of the failure probability that may come from points without a value
CASES_AT_ONCE = 128
SAMPLING = "Sampling blocks of cases"
_UNDEFINED = "the model has no value for some likely inputs"
_BEYOND = "beyond the reach of the sample"


def _unless(undefined: np.ndarray, values: Array, stderr: Array) -> Solved:
    return Solved(values, np.array(CONVERGED, object), stderr).only(~undefined, _UNDEFINED)


@dataclass(frozen=True, eq=False)
class Integrated:
    """δ and the loads are integrated by quadrature, X over scrambled Sobol points."""

    error: ErrorDraws
    seed: int = 0
    points: int = 4096
    name: str = "mc"
    typical: Mapping[str, float] = field(default_factory=dict)  # coefficients that lead the way to the tail

    def design_values(self, designs: Designs, beta: float) -> Solved:
        turns = []
        for logs, errors, undefined in self._each_turn(designs, lambda integral, _: integral.fractile(beta)):
            r_d = np.exp(logs)
            solved = _unless(np.isnan(logs) | (undefined > NEGLIGIBLE * ndtr(-beta)), r_d, r_d * errors)
            solved.status[np.isnan(logs) & (undefined == 0)] = "no positive value"
            turns.append(solved)
        return least(turns, NO_LOAD)

    @np.errstate(all="ignore")
    def reliability(self, designs: Designs, demand: Array) -> Solved:
        logs, turns = np.log(demand), []
        for pf, errors, undefined in self._each_turn(
            designs, lambda integral, at: integral.failure(logs[at])
        ):
            beta = -ndtri(np.where(pf < 1e-250, 0, np.where(pf > 1 - 1e-12, 1, pf)))
            stderr = errors * np.sqrt(2 * np.pi) * np.exp(beta**2 / 2)
            turns.append(_unless(~(undefined <= NEGLIGIBLE * pf), beta, stderr))
        found = least(turns, _BEYOND)
        if designs.loads:
            found.status[np.all([turn.values == np.inf for turn in turns], axis=0)] = TOO_RARE
        return found

    @cached_property
    def _strata(self) -> list[Stratum]:
        return strata_of(self.error, self.points, self.seed)

    @np.errstate(all="ignore")
    def _each_turn(self, designs: Designs, work: Callable[[Integral, Indices], tuple[Array, Array]]) -> Array:
        """(turns, 3, cases): what `work` finds, its standard error, and the probability of no value."""
        found = np.empty((len(designs.turns()), 3, designs.n))
        for turn, at, integral in self.integrals(designs):
            found[turn][:, at] = *work(integral, at), integral.undefined
        return found

    def integrals(self, designs: Designs) -> Iterator[tuple[int, Indices, Integral]]:
        """Each of Turkstra's turns for each block of cases: the turn, the cases, and their integral."""
        strata, loads = self._strata, designs.loads
        if loads is None:
            turns = [([stratum.tail for stratum in strata], np.zeros(designs.n))]
        else:
            turns = []
            for leader in loads.leaders:
                effects = effects_of(loads, leader)
                offset = np.log(effects.units[designs.situation] / designs.design_load()[0])
                turns.append(([tail_under(stratum.tail, effects) for stratum in strata], offset))
        bare, index = designs.unloaded()
        state = bare.with_coefficients(self.typical).limit_state()
        order = np.argsort(index, kind="stable")
        starts = np.searchsorted(index[order], np.arange(bare.n + 1))
        blocks, shares = list(state.blocks(BLOCK // strata[0].points)), [s.share for s in strata]
        for rows, part in track(blocks, len(blocks), SAMPLING):
            samples = [sample_of(Request(part, s.points, self.seed, s.drawn, s.location)) for s in strata]
            for start in range(starts[rows.start], starts[rows.stop], CASES_AT_ONCE):
                at = order[start : min(start + CASES_AT_ONCE, starts[rows.stop])]
                own = [sample.take(index[at] - rows.start) for sample in samples]
                for turn, (tails, offset) in enumerate(turns):
                    yield turn, at, Integral(shares, own, tails, designs.situation[at], offset[at])


@dataclass(frozen=True)
class Plain:
    """Independent random draws of δ and X: slow, and the simplest check on the other methods."""

    error: ModelError
    seed: int = 0
    points: int = 200_000
    name = "mc"

    def _samples(self, designs: Designs) -> Iterator[tuple[slice, Array]]:
        state = resistance(designs, self.error)
        u = np.random.default_rng(self.seed).standard_normal((1, self.points, len(state.names)))
        blocks = list(state.blocks(16 * BLOCK // self.points))
        return ((rows, part.evaluate(u)) for rows, part in track(blocks, len(blocks), SAMPLING))

    def design_values(self, designs: Designs, beta: float) -> Solved:
        return least([self._design_values(turn, beta) for turn in designs.turns()], NO_LOAD)

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        return least([self._reliability(turn, demand) for turn in designs.turns()], _BEYOND)

    def _design_values(self, designs: Designs, beta: float) -> Solved:
        p = ndtr(-beta)
        if p * self.points < 20:
            raise InputError(
                f"samples: {self.points:,} plain samples cannot resolve β = {beta:g}. "
                f"Take at least {20 / p:,.0f}, or the default Sobol sampling."
            )
        levels = p + np.sqrt(p * (1 - p) / self.points) * np.array([-1, 0, 1])
        parts = [
            (*np.quantile(np.fmax(R, 0), levels, axis=1), np.isnan(R).mean(axis=1))
            for _, R in self._samples(designs)
        ]
        low, r_d, high, undefined = map(np.concatenate, zip(*parts, strict=True))
        r_d[high > 1e50] = np.inf  # in units of a load that was not positive
        return _unless(~(r_d > 0) | (undefined > NEGLIGIBLE * p), r_d, (high - low) / 2)

    def _reliability(self, designs: Designs, demand: Array) -> Solved:
        parts = [
            (1 - (demand[rows, None] <= R).mean(axis=1), np.isnan(R).mean(axis=1))
            for rows, R in self._samples(designs)
        ]
        pf, undefined = map(np.concatenate, zip(*parts, strict=True))
        with np.errstate(all="ignore"):
            stderr = np.sqrt(2 * np.pi * pf * (1 - pf) / self.points) * np.exp(ndtri(pf) ** 2 / 2)
        return _unless(undefined > NEGLIGIBLE * pf, -ndtri(pf), stderr)


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    check = form_for(error, options)
    if options.sampling == "plain":
        return Plain(error.estimate, seed, options.samples or Plain.points), check
    return Integrated(error.draws, seed, options.samples or Integrated.points), check
