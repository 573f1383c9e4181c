"""A model error that the user states, such as a published bias and COV, in place of tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Kind
from calib.core.errors import InputError
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.models import Cases, Model
from calib.options.factors import VerifyOptions
from calib.specimens import Dataset, load_data

GIVEN = Kind("given-error", "matters", "The model error was given; no tests check it.", "model_error")
NUMBER_UNUSED = Kind("given-number-unused", "matters", "The method ignores the number of tests.", "method")


@cache
def _no_rows() -> Dataset:
    table = load_data(pd.DataFrame({"id": ["none"], "value": [0.0]}), field="other")
    return replace(table.take([]), name="the given model error")


def no_tests(model: Model) -> Cases:
    """The model with a table of no rows."""
    inputs = {name: np.empty(0) for name in model.inputs}
    return Cases(model, _no_rows(), inputs, np.empty(0), ())


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenError(ErrorModel):
    """Lognormal, and known as if from infinitely many tests unless their number is given too."""

    given: Mapping[str, float]

    @classmethod
    def of(cls, tests: Cases, options: VerifyOptions) -> "GivenError":
        given = options.model_error
        assert given is not None
        n: Any = int(given["n"]) if "n" in given else math.inf
        method = options.method_name
        if n < 4 and method == "annex-d":
            raise InputError("model_error: Annex D has no design fractile for fewer than 4 tests.")
        estimate = ModelError(float(given["b"]), float(given["V_delta"]), n, n - 1, {})
        cautions = [
            GIVEN(
                "The model error was given, so no tests check it. V_delta must cover the scatter between "
                "test programmes as well as within them."
            )
        ]
        if "n" in given and method not in ("annex-d", "aisi"):
            known = f"{method} takes b and V_δ as known, so n = {n} plays no part."
            cautions.append(NUMBER_UNUSED(f"{known} annex-d and aisi allow for it."))
        return cls(
            tests=tests,
            predicted=np.empty(0),
            estimate=estimate,
            draws=ErrorDraws.of(estimate),
            cautions=tuple(cautions),
            given=given,
        )

    def on(self, tests: Cases, options: VerifyOptions) -> "GivenError":
        return self

    def sentence(self) -> str:
        estimate = self.estimate
        basis = f"said to rest on {estimate.n} tests" if "n" in self.given else "taken as known"
        return (
            f"{self.tests.model.name} with a given model error, {basis}: "
            f"b = {estimate.b:.3f}, V_δ = {estimate.V_delta:.3f}."
        )

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"data": None, "model_error": {"given": True, **self.given}}
