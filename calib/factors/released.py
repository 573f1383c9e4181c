"""The first release's way into a calibration: a `Gather` function that turns tests into `Evidence`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from calib.core.arrays import Array
from calib.core.cautions import merged
from calib.core.result import Result
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.reading import Assumptions, aimed, read_assumptions
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.lognormal import LognormalError
from calib.factors.errors.tests import check_tests
from calib.factors.methods import choose_methods
from calib.factors.objectives.choice import best_factors
from calib.factors.pipeline import admit, find_factors, verify_factors
from calib.factors.premises import Evidence, Premises
from calib.factors.results.factors import Calibration
from calib.factors.results.verification import Verification
from calib.models import Cases
from calib.options.factors import CalibrationOptions, VerifyOptions

Gather: TypeAlias = Callable[[Cases, VerifyOptions, int], Evidence]


def from_tests(cases: Cases, options: VerifyOptions, seed: int) -> Evidence:
    return evidence_of(LognormalError.of(cases, options), options, seed)


def evidence_of(error: ErrorModel, options: VerifyOptions, seed: int) -> Evidence:
    return Evidence.of(error, *choose_methods(error, options, seed))


@dataclass(frozen=True, eq=False, kw_only=True)
class _GatheredError(LognormalError):
    evidence: Evidence

    def assess(self, designs: Designs, factors: Mapping[str, float], options: VerifyOptions) -> Result | None:
        return self.evidence.assess(designs, factors, options) if self.evidence.assess else None


@dataclass(frozen=True, eq=False)
class _Gathered(Premises):
    gather: Gather

    def on(self, tests: Cases, options: VerifyOptions) -> Premises:
        check_tests(tests, options)
        return _premises(tests, read_assumptions(tests, options), options, self.seed, self.gather)


def _premises(
    cases: Cases, assumed: Assumptions, options: VerifyOptions, seed: int, gather: Gather
) -> Premises:
    if gather is from_tests:
        return Premises.of(LognormalError.of(cases, options), assumed, options, seed)
    found = gather(cases, options, seed)
    error = _GatheredError(
        tests=found.cases,
        predicted=found.predicted,
        estimate=found.error,
        draws=ErrorDraws.of(found.error),
        notes=found.notes,
        cautions=merged(found.warnings),
        failure=found.failure,
        evidence=found,
    )
    assumed = assumed if found.cases is cases else read_assumptions(found.cases, options)
    return _Gathered(error, assumed, found.method, found.verifier, seed, gather)


def calibrate_cases(
    cases: Cases, options: CalibrationOptions, seed: int, gather: Gather = from_tests
) -> Calibration:
    assumed = admit(cases, options)
    options = aimed(options, assumed.designs.loads)
    return find_factors(_premises(cases, assumed, options, seed, gather), options)


def verify_cases(
    cases: Cases, factors: Mapping[str, float], options: VerifyOptions, seed: int, gather: Gather = from_tests
) -> Verification:
    assumed = admit(cases, options, factors)
    options = aimed(options, assumed.designs.loads)
    return verify_factors(_premises(cases, assumed, options, seed, gather), factors, options)


def choose_factors(
    designs: Designs, r_d: Array, options: CalibrationOptions
) -> tuple[dict[str, float], list[str]]:
    factors, cautions = best_factors(designs, r_d, options)
    return factors, [caution.message for caution in cautions]
