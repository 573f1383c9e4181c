"""What the tests say about a model, and the method that turns it into design resistances."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from calib.core.arrays import Array
from calib.core.errors import InputError
from calib.core.result import Result
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.estimate import ModelError, model_error
from calib.factors.methods.annex_d import AnnexD
from calib.factors.methods.form import Form
from calib.factors.methods.mc import ErrorDraws, Integrated, Plain
from calib.factors.methods.solved import Method, Verifier
from calib.factors.options import CalibrationOptions, VerifyOptions
from calib.fitting import diagnose, out_of_sample
from calib.models import Cases

LEAST_TESTS = 4  # Table D2 of EN 1990 has no design fractile for fewer
FEW_TESTS = 30


@dataclass(frozen=True, eq=False)
class Evidence:
    cases: Cases  # the tests; their model is the one whose design equation gets the factors
    predicted: Array  # r_t of each test, out of sample if the model was refitted
    error: ModelError
    method: Method  # gives the design resistances
    verifier: Verifier  # gives the achieved β
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    # More to say once the factors are known, such as their credible intervals.
    assess: Callable[[Designs, Mapping[str, float], VerifyOptions], Result] | None = None


Gather: TypeAlias = Callable[[Cases, VerifyOptions, int], Evidence]


def check_tests(cases: Cases, options: VerifyOptions) -> list[str]:
    """Refuse rows that cannot stand as evidence of a model's error; return any warning."""
    name, simulated = cases.data.name, cases.data.simulated
    if cases.n < LEAST_TESTS:
        raise InputError(
            f"{name}: too few specimens for a calibration: {cases.n} usable, at least {LEAST_TESTS} needed."
        )
    if simulated and not options.allow_simulated:
        raise InputError(
            f"{name}: {simulated} of {cases.n} rows are simulated or synthetic. They lack the scatter of "
            "real tests, so they are no evidence of model error. Use tests, or insist with "
            "--allow-simulated."
        )
    loud = (
        f"The model error rests on {simulated} simulated or synthetic rows. Do not design with these factors."
    )
    return [loud] if simulated else []


def methods(error: ModelError, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    """A calibration is verified by FORM; a verification uses the method asked for."""
    calibrating, form = isinstance(options, CalibrationOptions), Form(error, options.search)
    if options.method_name == "annex-d":
        return AnnexD(error, isinstance(options, CalibrationOptions) and options.k == "table"), form
    if options.method_name == "form":
        return form, form
    sampler: Verifier = Integrated(ErrorDraws.of(error), seed, options.samples or Integrated.points)
    if options.sampling == "plain":
        sampler = Plain(error, seed, options.samples or Plain.points)
    return sampler, form if calibrating else sampler


def from_tests(cases: Cases, options: VerifyOptions, seed: int) -> Evidence:
    """The evidence for annex-d, form and mc."""
    honest = out_of_sample(cases)
    if cases.n - honest.lost_dof < LEAST_TESTS:
        raise InputError(
            f"{cases.data.name}: too few specimens: {cases.n}, of which the refit has used up "
            f"{honest.lost_dof}."
        )
    error = model_error(cases.observed, honest.predicted, options.bias, honest.lost_dof)
    warnings = [*honest.warnings, *error.warnings(), *diagnose(cases, honest.predicted).warnings]
    if cases.n < FEW_TESTS and options.method_name != "annex-d":
        warnings.append(
            f"{options.method_name} takes b and V_δ as known, but they rest on only {cases.n} tests. "
            "annex-d and bayes allow for that."
        )
    notes = (f"Model error of the refitted model: {honest.method}.",) if cases.model.file.fitted else ()
    return Evidence(cases, honest.predicted, error, *methods(error, options, seed), notes, tuple(warnings))
