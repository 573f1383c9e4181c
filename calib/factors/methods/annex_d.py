"""Characteristic and design resistances by EN 1990 Annex D (unchecked against the printed standard)."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, stdtrit

from calib.core.arrays import Array
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.form import form_for
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.options.factors import CalibrationOptions, VerifyOptions

K_INFINITY = 1.64

# Tables D1 and D2, V unknown.
_TESTS = (np.inf, 30, 20, 10, 8, 6, 5, 4)
_K_N = (1.64, 1.73, 1.76, 1.92, 2.00, 2.18, 2.33, 2.63)
_K_DN = (3.04, 3.44, 3.64, 4.51, 5.07, 6.36, 7.85, 11.40)


def fractile_factor(error: ModelError, probability: float) -> float:
    """k of a fractile predicted from n tests."""
    return float(stdtrit(error.dof, probability) * np.sqrt(1 + 1 / error.n))


def tabulated(error: ModelError, table: tuple[float, ...]) -> float:
    """Interpolated in 1/n, which errs on the high, safe side."""
    return float(np.interp(1 / (error.dof + 1), 1 / np.array(_TESTS), table))


def input_scatter(designs: Designs) -> tuple[Array, Array]:
    """r_t, and its coefficient of variation V_rt from the inputs, to first order."""
    names = list(designs.variables)
    at_mean = {**designs.constants, **{name: x.mean for name, x in designs.variables.items()}}
    r_t, *slopes = designs.system.program([designs.output], by=names)(at_mean)
    terms = {name: slope * designs.variables[name].sd for name, slope in zip(names, slopes, strict=True)}
    variance = sum((term**2 for term in terms.values()), np.zeros(designs.n))
    variance += sum(2 * rho * terms[a] * terms[b] for (a, b), rho in designs.correlation.items())
    return np.broadcast_to(r_t, designs.n), np.sqrt(variance) / r_t


def fractile(r_t: Array, V_rt: Array, error: ModelError, k_rt: float, k_delta: float) -> Array:
    """The fractile of a resistance whose inputs are known and whose model error is estimated."""
    Q2_rt, Q2_delta = np.log1p(V_rt**2), error.s**2
    Q = np.sqrt(Q2_rt + Q2_delta)
    return error.b * r_t * np.exp(-(k_rt * Q2_rt + k_delta * Q2_delta) / np.where(Q == 0, 1, Q) - Q**2 / 2)


@dataclass(frozen=True)
class AnnexD:
    error: ModelError
    table: bool = False
    name = "annex-d"

    @property
    def k_n(self) -> float:
        return tabulated(self.error, _K_N) if self.table else fractile_factor(self.error, 0.95)

    def k_d(self, beta: float) -> float:
        return tabulated(self.error, _K_DN) if self.table else fractile_factor(self.error, ndtr(beta))

    def design_values(self, designs: Designs, beta: float) -> Solved:
        r_d = fractile(*input_scatter(designs), self.error, beta, self.k_d(beta))
        return Solved.where(r_d > 0, r_d, "no finite derivative at the mean")

    def characteristic_values(self, designs: Designs) -> Array:
        return fractile(*input_scatter(designs), self.error, K_INFINITY, self.k_n)


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    table = isinstance(options, CalibrationOptions) and options.k == "table"
    return AnnexD(error.estimate, table), form_for(error, options)
