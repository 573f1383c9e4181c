"""Fractiles of the resistance R = δ · r_t(X) by sampling."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from calib.core.arrays import Array
from calib.core.errors import InputError
from calib.core.progress import track
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.form import Form, resistance
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.options.factors import VerifyOptions
from calib.reliability import LimitState

REPLICATES = 8  # independent scramblings, whose spread gives the standard error
BLOCK = 65_536  # cases × points held at once
NEGLIGIBLE = 0.01  # share of the failure probability that may come from points without a value
_UNDEFINED = "the model has no value for some likely inputs"


@dataclass(frozen=True, eq=False)
class _Sample:
    """Weighted values of ln r_t, (cases, points), for a block of cases."""

    error: ErrorDraws
    logs: Array  # −∞ where r_t is not positive or has no value: these points fail
    weights: Array
    undefined: Array  # the probability of the points with no value
    centre: Array  # of ln R, to first order
    scatter: Array

    def failure(self, log_demand: Array) -> tuple[Array, Array]:
        """P(R < demand), and its standard error."""
        terms = self.weights * self.error.below(log_demand[:, None] - self.logs)
        replicates = terms.reshape(len(terms), REPLICATES, -1).mean(axis=2)
        return replicates.mean(axis=1), replicates.std(axis=1, ddof=1) / np.sqrt(REPLICATES)

    def fractile(self, beta: float) -> tuple[Array, Array]:
        """ln r_d and its standard error: Newton's method on the scale of β, where P is nearly straight."""
        x = self.centre - beta * self.scatter
        low, high = np.full_like(x, -np.inf), np.full_like(x, np.inf)
        for _ in range(60):
            pf, pf_error = self.failure(x)
            z = ndtri(np.minimum(pf, 1 - 1e-16))
            slope = (self.weights * self.error.density(x[:, None] - self.logs)).mean(axis=1)
            # With little model error the sampled density is spikes: rely on the first-order slope instead.
            rate = slope * np.sqrt(2 * np.pi) * np.exp(z**2 / 2)
            rate = np.where(np.mean(self.error.scale) > 0.05 * self.scatter, rate, 1 / self.scatter)
            low, high = np.where(z <= -beta, x, low), np.where(z > -beta, x, high)
            done = (np.abs(z + beta) < 1e-6) | (high - low < 1e-7)
            if (done | ~np.isfinite(x)).all():
                break
            newton = x - np.clip((z + beta) / np.fmax(rate, 1e-9), -2 * self.scatter, 2 * self.scatter)
            x = np.where(done, x, np.where((low < newton) & (newton < high), newton, (low + high) / 2))
        return np.where(done, x, np.nan), pf_error * np.sqrt(2 * np.pi) * np.exp(beta**2 / 2) / rate


@dataclass(frozen=True, eq=False)
class Integrated:
    """δ is integrated in closed form, X over scrambled Sobol points.

    Half the points are shifted towards failure and all are reweighted, so the tail is also resolved
    when it comes from X (a load, or a model with little error) rather than from δ.
    """

    error: ErrorDraws
    seed: int = 0
    points: int = 4096
    name: str = "mc"
    typical: Mapping[str, float] = field(default_factory=dict)  # coefficients that lead the way to the tail

    def design_values(self, designs: Designs, beta: float) -> Solved:
        with np.errstate(all="ignore"):
            parts = [(*sample.fractile(beta), sample.undefined) for _, sample in self._samples(designs, beta)]
        logs, errors, undefined = map(np.concatenate, zip(*parts, strict=True))
        r_d = np.exp(logs)
        solved = Solved.where(undefined <= NEGLIGIBLE * ndtr(-beta), r_d, _UNDEFINED, r_d * errors)
        solved.status[np.isnan(logs) & (undefined == 0)] = "no positive value"
        return solved

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        with np.errstate(all="ignore"):
            parts = [
                (*sample.failure(np.log(demand[rows])), sample.undefined)
                for rows, sample in self._samples(designs, np.log(demand))
            ]
            pf, errors, undefined = map(np.concatenate, zip(*parts, strict=True))
            beta = -ndtri(pf)
            stderr = errors * np.sqrt(2 * np.pi) * np.exp(beta**2 / 2)
        solved = Solved.where(undefined <= NEGLIGIBLE * pf, beta, _UNDEFINED, stderr)
        solved.status[~np.isfinite(beta)] = "beyond the reach of the sample"
        return solved

    def _samples(self, designs: Designs, aim: Array | float) -> Iterator[tuple[slice, _Sample]]:
        """`aim` is the β of interest, or each case's ln demand."""
        from scipy.stats import qmc

        state, rng = designs.with_coefficients(self.typical).limit_state(), np.random.default_rng(self.seed)
        size, power = len(state.names), int(np.ceil(np.log2(self.points / (2 * REPLICATES))))
        halves = [qmc.Sobol(size, rng=rng).random_base2(power) for _ in range(2 * REPLICATES)]
        points = ndtri(np.concatenate(halves) + 2.0**-31).T[:, None, :]
        shifted = np.repeat(np.arange(2 * REPLICATES) % 2, 2**power)
        error = self.error.spread(len(shifted), rng)
        variance = np.mean(error.scale**2) + np.var(error.location)
        program = state.system.program([state.output])
        for rows, part in _blocks(state, BLOCK // len(shifted)):
            centre, slopes = _linearised(part)
            centre, scatter = centre + np.mean(error.location), np.sqrt((slopes**2).sum(axis=0) + variance)
            beta = aim if np.ndim(aim) == 0 else np.clip((centre - np.asarray(aim)[rows]) / scatter, 0, 10)
            shift = (-beta * slopes / scatter)[:, :, None]
            u = points + shift * shifted
            weights = 2 / (1 + np.exp((shift * (u - shift / 2)).sum(axis=0)))
            r_t = np.broadcast_to(part.run(program, u, **error.coefficients)[0], weights.shape)
            undefined = (weights * np.isnan(r_t)).mean(axis=1)
            yield rows, _Sample(error, np.log(np.fmax(r_t, 0)), weights, undefined, centre, scatter)


def _blocks(state: LimitState, size: int) -> Iterator[tuple[slice, LimitState]]:
    blocks = list(state.blocks(size))
    return track(blocks, len(blocks), "Sampling blocks of cases")


def _linearised(state: LimitState) -> tuple[Array, Array]:
    """ln r_t at the median inputs, and its secant slopes (variables, cases), which see across kinks."""
    size = len(state.names)
    logs = np.log(state.evaluate(np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])[None]))
    return logs[:, 0], np.nan_to_num((logs[:, 1 : size + 1] - logs[:, size + 1 :]).T / 2, posinf=0, neginf=0)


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
        return ((rows, part.evaluate(u)) for rows, part in _blocks(state, 16 * BLOCK // self.points))

    def design_values(self, designs: Designs, beta: float) -> Solved:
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
        return Solved.where((r_d > 0) & (undefined <= NEGLIGIBLE * p), r_d, _UNDEFINED, (high - low) / 2)

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        parts = [
            (1 - (demand[rows, None] <= R).mean(axis=1), np.isnan(R).mean(axis=1))
            for rows, R in self._samples(designs)
        ]
        pf, undefined = map(np.concatenate, zip(*parts, strict=True))
        with np.errstate(all="ignore"):
            stderr = np.sqrt(2 * np.pi * pf * (1 - pf) / self.points) * np.exp(ndtri(pf) ** 2 / 2)
        solved = Solved.where(undefined <= NEGLIGIBLE * pf, -ndtri(pf), _UNDEFINED, stderr)
        solved.status[(pf == 0) | (pf == 1)] = "beyond the reach of the sample"
        return solved


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    check = Form(error.estimate, options.search)
    if options.sampling == "plain":
        return Plain(error.estimate, seed, options.samples or Plain.points), check
    return Integrated(error.draws, seed, options.samples or Integrated.points), check
