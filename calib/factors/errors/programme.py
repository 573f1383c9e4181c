"""The model error of a member from a new test programme, and whether the tests can tell it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError, counted
from calib.core.wording import option
from calib.factors.errors.estimate import DISAGREE
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.lognormal import LognormalError
from calib.factors.errors.quadrature import Predictive, Programmes, integrate
from calib.fitting import out_of_sample
from calib.models import Cases
from calib.options.factors import VerifyOptions

ENOUGH_PROGRAMMES = 5  # with fewer, the scatter between them is mostly prior
TUBES_BETWEEN = 0.11
MOST_LONE = 0.5  # the share of the tests that may be alone in their programme
LEEWAY = 0.02  # by which a stated scatter may lie under the least that the tests allow

NO_PROGRAMMES = Kind("programmes-unknown", "blocks", "Some tests name no programme.", "between")
FEW_PROGRAMMES = Kind("few-programmes", "blocks", "The tests come from under five programmes.", "between")
UNDERSTATED = Kind("between-refuted", "blocks", "The programmes differ by more than was stated.", "between")
UNTESTED = Kind("between-low", "matters", "Few programmes, and a low SD stated between them.", "between")
LONE_TESTS = Kind("lone-tests", "matters", "Most tests are the only one of their programme.", "columns")
ONE_PROGRAMME = Kind("unnamed-programme", "note", "The tests that name no programme count as one.")


@dataclass(frozen=True, eq=False, kw_only=True)
class ProgrammeError(ErrorModel):
    log_ratios: Array  # of the tests to failure
    programme: Indices  # of each
    lost_dof: int
    given: float | None  # the SD between programmes, if it is taken as known
    prior_scale: float | None
    predictive: Predictive

    @classmethod
    def of(cls, tests: Cases, options: VerifyOptions) -> "ProgrammeError":
        error = LognormalError.of(tests, options)
        found = for_new_programme(error, options)
        if found is None:
            raise InputError(f"{tests.data.name}: {_unnamed(tests)}")
        note = "b and V_δ only describe the tests; the design resistances are those of a new programme."
        cautions = tuple(caution for caution in error.cautions if caution.code != DISAGREE.code)
        return replace(found, notes=(*error.notes, note), cautions=merged(cautions))

    def on(self, tests: Cases, options: VerifyOptions) -> "ProgrammeError":
        return self.of(tests, options)

    @cached_property
    def programmes(self) -> Programmes:
        return Programmes.of(self.log_ratios, self.programme)

    @cached_property
    def estimated(self) -> Predictive:
        """With the scatter between programmes left to the tests."""
        if self.given is None:
            return self.predictive
        return integrate(self.programmes, None, self.lost_dof, self.prior_scale)

    def with_between(self, between: float | None) -> "ProgrammeError":
        found = integrate(self.programmes, between, self.lost_dof, self.prior_scale)
        return replace(self, given=between, predictive=found, draws=found.draws)

    def stretched(self, stretch: float) -> "ProgrammeError":
        """A law of the same shape about ln δ = 0, wider by this ratio."""
        return replace(self, draws=replace(self.draws, location=0.0, scale=stretch * self.draws.scale))


def for_new_programme(error: ErrorModel, options: VerifyOptions) -> ProgrammeError | None:
    """From the same tests as another form; None without tests, or if they do not name their programmes."""
    if isinstance(error, ProgrammeError):
        return error
    tests, between = error.tests, options.known_between
    failed, labels = ~tests.censored, _sources(tests)
    if not tests.n or (between is None and (labels == "").any()):
        return None
    predicted, lost_dof = error.predicted, int(failed.sum()) - 1 - error.estimate.dof
    if options.method == "bayes" and tests.model.file.fitted:  # which may have inferred the refit anew
        honest = out_of_sample(tests)
        predicted, lost_dof = honest.predicted, honest.lost_dof
    log_ratios = np.log(tests.observed / predicted)[failed]
    programme = np.unique(labels, return_inverse=True)[1]
    prior_scale = options.sampler.between_scale
    found = integrate(Programmes.of(log_ratios, programme), between, lost_dof, prior_scale)
    return ProgrammeError(
        tests=tests,
        predicted=predicted,
        estimate=error.estimate,
        draws=found.draws,
        log_ratios=log_ratios,
        programme=programme,
        lost_dof=lost_dof,
        given=between,
        prior_scale=prior_scale,
        predictive=found,
    )


def about_programmes(tests: Cases, error: ProgrammeError | None) -> list[Caution]:
    """Whether the evidence is enough to recommend factors for a new programme."""
    if error is None:
        return [NO_PROGRAMMES(_unnamed(tests))] if tests.n else []
    count = error.predictive.programmes
    if error.given is None:
        message = (
            f"The tests come from only {counted(count, 'programme')}, too few to tell how much the next may "
            f"differ. Add tests until there are {ENOUGH_PROGRAMMES} programmes, or {_state_it(tests)}."
        )
        return [FEW_PROGRAMMES(message)] if count < ENOUGH_PROGRAMMES else _lone_tests(error)
    cautions = _lone_tests(error)
    if unnamed := int((_sources(tests) == "").sum()):
        cautions.append(ONE_PROGRAMME(f"{unnamed} of {tests.n} tests name no programme, and count as one."))
    if (least := error.estimated.between_at(0.01)) > error.given + LEEWAY:
        message = (
            f"The programmes differ by more than the stated SD of {error.given:g}: these tests give "
            f"{error.estimated.between:.2f}, and at least {least:.2f}. Raise {option('between')} or leave "
            "it out."
        )
        cautions.append(UNDERSTATED(message))
    elif count < ENOUGH_PROGRAMMES and error.given < TUBES_BETWEEN - LEEWAY:
        message = (
            f"The figures for a new programme rest on the stated SD of {error.given:g} between programmes, "
            f"which tests from {count} cannot confirm. Programmes on filled tubes differ by about "
            f"{TUBES_BETWEEN}; with {option('between', TUBES_BETWEEN)} the factors would be more cautious."
        )
        cautions.append(UNTESTED(message))
    return cautions


def _sources(tests: Cases) -> np.ndarray:
    return tests.data.frame["source"].to_numpy(dtype=str)[~tests.censored]


def _lone_tests(error: ProgrammeError) -> list[Caution]:
    """A column of specimens' labels, taken for the programmes, would pass for ample evidence."""
    lone, tests = int((np.bincount(error.programme) == 1).sum()), len(error.programme)
    message = (
        f"{lone} of {tests} tests are the only one of their programme. If the source column labels "
        "specimens, the β for a new programme is too high: name the column of programmes with "
        f"{option('columns', {'source': 'HEADER'})}."
    )
    return [LONE_TESTS(message)] if lone > MOST_LONE * tests else []


def _state_it(tests: Cases) -> str:
    if not tests.data.tubes:
        return f"state the SD of ln(test / predicted) between programmes in your field ({option('between')})"
    return f"state the SD between programmes ({option('between', TUBES_BETWEEN)} is fair for filled tubes)"


def _unnamed(tests: Cases) -> str:
    labels = _sources(tests)
    return (
        f"{(labels == '').sum()} of {len(labels)} tests name no programme, so nothing can be said of a new "
        f"one. Give each a source ({option('columns', {'source': 'HEADER'})} names the column), or "
        f"{_state_it(tests)}; they then count as one programme."
    )
