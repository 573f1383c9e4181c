"""Design resistances and reliability indices by FORM."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.factors.assumptions.designs import LOAD, Designs
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.solved import CONVERGED, NO_LOAD, Method, Solved, Verifier, least
from calib.options.factors import Search, VerifyOptions
from calib.reliability import FormResult, LimitState, Variable, form, inverse_form


def _with_error(designs: Designs, error: ModelError, formula: str, **constants: Any) -> LimitState:
    delta = {"model error": Variable("lognormal", error.b, error.b * error.V_delta)}
    return designs.limit_state(formula, delta, **constants)


def resistance(designs: Designs, error: ModelError, demand: Array | float = 0.0) -> LimitState:
    """δ · r_t(X) − demand."""
    return _with_error(designs, error, "`model error` * {} - `the demand`", **{"the demand": demand})


def _slant(designs: Designs, error: ModelError, unit: Array, level: float = 0.0) -> LimitState:
    """tan(a / 2) − level, where a is the angle of the point (E / E_d, R / unit).

    It rises with R / E as long as E is positive, and unlike that ratio goes on smoothly where E is not.
    """
    R = f"(`model error` * `{designs.model.output}` / `the unit`)"
    formula = f"{R} / (sqrt({R}^2 + `{LOAD}`^2) + `{LOAD}`) - `the level`"
    return _with_error(designs, error, formula, **{"the unit": unit, "the level": level})


def _solved(result: FormResult, values: Array) -> Solved:
    return Solved(values, np.array(CONVERGED)).only(result.converged, result.status)


@dataclass(frozen=True)
class Form:
    error: ModelError
    search: Search = "screen"  # for a nearer design point
    name = "form"

    def design_values(self, designs: Designs, beta: float) -> Solved:
        """The least resistance, or resistance per load, on the sphere |u| = β."""
        solved = least([self._design_values(turn, beta) for turn in designs.turns()], NO_LOAD)
        return solved.only(~(solved.values <= 0), "no positive value")

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        return least([self._reliability(turn, demand) for turn in designs.turns()], NO_LOAD)

    def _design_values(self, designs: Designs, beta: float) -> Solved:
        if designs.loads is None:
            result = inverse_form(resistance(designs, self.error), beta, search=self.search)
            return _solved(result, result.value)
        means = {**designs.constants, **{name: x.mean for name, x in designs.variables.items()}}
        unit = self.error.b * np.abs(designs.system.program([designs.model.output])(means)[0])
        result = inverse_form(_slant(designs, self.error, unit), beta, search=self.search)
        with np.errstate(divide="ignore"):
            ratio = 2 * result.value / np.maximum(1 - result.value**2, 0)
        return _solved(result, unit * ratio)

    def _reliability(self, designs: Designs, demand: Array) -> Solved:
        if designs.loads is None:
            state = resistance(designs, self.error, demand)
        else:
            state = _slant(designs, self.error, demand, np.tan(np.pi / 8))
        result = form(state, search=self.search)
        return _solved(result, result.beta)


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    method = Form(error.estimate, options.search)
    return method, method
