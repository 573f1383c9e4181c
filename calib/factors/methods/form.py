"""Design resistances and reliability indices by FORM."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.solved import CONVERGED, Method, Solved, Verifier
from calib.options.factors import Search, VerifyOptions
from calib.reliability import FormResult, LimitState, Variable, form, inverse_form


def resistance(designs: Designs, error: ModelError, demand: Array | float = 0.0) -> LimitState:
    """δ · r_t(X) − demand."""
    delta = {"model error": Variable("lognormal", error.b, error.b * error.V_delta)}
    return designs.limit_state("`model error` * {} - `the demand`", delta, **{"the demand": demand})


def _solved(result: FormResult, values: Array) -> Solved:
    return Solved(values, np.array(CONVERGED)).only(result.converged, result.status)


@dataclass(frozen=True)
class Form:
    error: ModelError
    search: Search = "screen"  # for a nearer design point
    name = "form"

    def design_values(self, designs: Designs, beta: float) -> Solved:
        """The least resistance on the sphere |u| = β."""
        result = inverse_form(resistance(designs, self.error), beta, search=self.search)
        solved = _solved(result, result.value)
        return solved.only(~(solved.values <= 0), "no positive value")

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        result = form(resistance(designs, self.error, demand), search=self.search)
        return _solved(result, result.beta)


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    method = Form(error.estimate, options.search)
    return method, method
