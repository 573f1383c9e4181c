"""`calibrate` and `verify` by any method: the one place that knows every form of the model error."""

from collections.abc import Mapping
from typing import Any

from calib.core.errors import InputError
from calib.core.schema import plain, validate
from calib.core.wording import option
from calib.factors import Calibration, ErrorModel, LognormalError, Premises, Verification, pipeline
from calib.factors.assumptions.reading import Options, aimed
from calib.factors.errors.given import GivenError, no_tests
from calib.factors.errors.programme import ProgrammeError
from calib.factors.methods.aisi import ProfessionalFactor
from calib.factors.results.joint import Group, in_group
from calib.models import Cases, ModelLike, load_model, prepare
from calib.options.factors import CalibrationOptions, GivenFactors, VerifyOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike


@keywords(CalibrationOptions)
def calibrate(
    model: ModelLike,
    data: DataLike | None = None,
    *,
    options: CalibrationOptions,
    seed: int,
    selection: dict[str, Any],
) -> Calibration:
    """Find the capacity factors that give the model a target reliability, from tests or a given error."""
    premises, options = _premises(_tests(model, data, options, selection), options, seed)
    return pipeline.find_factors(premises, options)


@keywords(VerifyOptions)
def verify(
    model: ModelLike,
    data: DataLike | None = None,
    factors: Mapping[str, float] | None = None,
    *,
    options: VerifyOptions,
    seed: int,
    selection: dict[str, Any],
) -> Verification:
    """The reliability index that given factors achieve in every case."""
    factors = validate(GivenFactors, {} if factors is None else {"factors": plain(factors)}, "verify").factors
    premises, options = _premises(_tests(model, data, options, selection), options, seed, factors)
    return pipeline.verify_factors(premises, factors, options)


@keywords(CalibrationOptions)
def group_of(
    name: str,
    weight: float,
    model: ModelLike,
    data: DataLike | None,
    *,
    options: CalibrationOptions,
    seed: int,
    selection: dict[str, Any],
) -> Group:
    """One group of a joint calibration."""
    with in_group(name):
        premises, options = _premises(_tests(model, data, options, selection), options, seed)
    return Group(name, weight, premises, options)


def _premises(
    tests: Cases, options: Options, seed: int, factors: Mapping[str, float] | None = None
) -> tuple[Premises, Options]:
    """With the options again, which now have any target that the load file states."""
    assumptions = pipeline.admit(tests, options, factors)
    options = aimed(options, assumptions.designs.loads)
    return Premises.of(_model_error(tests, options, seed), assumptions, options, seed), options


def _tests(
    model: ModelLike, data: DataLike | None, options: VerifyOptions, selection: Mapping[str, Any]
) -> Cases:
    given = option("model_error", {"b": 1.02, "V_delta": 0.06})
    if options.model_error is None:
        if data is None:
            raise InputError(f"No data. Name a table of tests, or give the model's error: {given}.")
        return prepare(model, data, censored=options.sampler.censored, **selection)
    if data is not None:
        raise InputError(f"Give either tests or {option('model_error')}, not both.")
    if selection:
        raise InputError(
            f"{option(min(selection))} is for a table of tests, and {option('model_error')} stands in its "
            "place. A design space has its own key where."
        )
    return no_tests(load_model(model))


def _model_error(tests: Cases, options: VerifyOptions, seed: int) -> ErrorModel:
    if options.model_error is not None:
        return GivenError.of(tests, options)
    if options.method == "aisi":
        return ProfessionalFactor.of(tests, options)
    if options.method == "programme":
        return ProgrammeError.of(tests, options)
    if options.method == "bayes":
        from calib.bayes import PosteriorError

        return PosteriorError.of(tests, options, options.sampler, seed)
    return LognormalError.of(tests, options)
