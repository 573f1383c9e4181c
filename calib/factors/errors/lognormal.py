"""The model error as a lognormal variable whose mean and scatter are estimated from independent tests."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.diagnostics import diagnose
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.estimate import ModelError, model_error
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.tests import least_tests
from calib.fitting import OutOfSample, out_of_sample
from calib.models import Cases
from calib.options.factors import VerifyOptions

ENOUGH_TESTS = 30

FEW_TESTS = Kind("few-tests", "matters", "b and V_δ are taken as known from under 30 tests.", "method")


@dataclass(frozen=True, eq=False, kw_only=True)
class LognormalError(ErrorModel):
    @classmethod
    def of(cls, tests: Cases, options: VerifyOptions) -> "LognormalError":
        honest = out_of_sample(tests)
        if tests.n - honest.lost_dof < least_tests(options):
            raise InputError(
                f"{tests.data.name}: too few specimens: {tests.n}, of which the refit has used up "
                f"{honest.lost_dof}."
            )
        estimate = model_error(tests.observed, honest.predicted, options.bias, honest.lost_dof)
        cautions = estimate.cautions()
        if tests.n < ENOUGH_TESTS and options.method_name not in ("annex-d", "programme", "aisi"):
            known = f"{options.method_name} takes b and V_δ as known, but they rest on only {tests.n} tests."
            cautions.append(FEW_TESTS(f"{known} annex-d, programme and bayes allow for that."))
        return cls.from_estimate(tests, honest, estimate, cautions)

    @classmethod
    def from_estimate(
        cls, tests: Cases, honest: OutOfSample, estimate: ModelError, cautions: Iterable[Caution]
    ) -> Self:
        refit = f"Model error of the refitted model: {honest.method}."
        return cls(
            tests=tests,
            predicted=honest.predicted,
            estimate=estimate,
            draws=ErrorDraws.of(estimate),
            notes=(refit,) if tests.model.file.fitted else (),
            cautions=(*honest.cautions, *diagnose(tests, honest.predicted).cautions, *cautions),
        )

    @classmethod
    def instead_of(cls, error: ErrorModel, b: float, V_delta: float) -> "LognormalError":
        """As if the same tests had given this bias and scatter."""
        estimate = error.estimate.at(b, V_delta)
        return cls(
            tests=error.tests, predicted=error.predicted, estimate=estimate, draws=ErrorDraws.of(estimate)
        )

    def on(self, tests: Cases, options: VerifyOptions) -> "LognormalError":
        return self.of(tests, options)
