"""`calibrate` and `verify` by any method: the one place that knows every form of the model error."""

from collections.abc import Mapping
from typing import Any

from calib.core.schema import plain, validate
from calib.factors import Calibration, ErrorModel, LognormalError, Premises, Verification, pipeline
from calib.models import Cases, ModelLike, prepare
from calib.options.factors import CalibrationOptions, GivenFactors, VerifyOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike


@keywords(CalibrationOptions)
def calibrate(
    model: ModelLike, data: DataLike, *, options: CalibrationOptions, seed: int, selection: dict[str, Any]
) -> Calibration:
    """Find the capacity factors that give the model a target reliability on these tests."""
    tests = prepare(model, data, censored=options.sampler.censored, **selection)
    assumptions = pipeline.admit(tests, options)
    error = _model_error(tests, options, seed)
    return pipeline.find_factors(Premises.of(error, assumptions, options, seed), options)


@keywords(VerifyOptions)
def verify(
    model: ModelLike,
    data: DataLike,
    factors: Mapping[str, float],
    *,
    options: VerifyOptions,
    seed: int,
    selection: dict[str, Any],
) -> Verification:
    """The reliability index that given factors achieve in every case."""
    factors = validate(GivenFactors, {"factors": plain(factors)}, "verify").factors
    tests = prepare(model, data, censored=options.sampler.censored, **selection)
    assumptions = pipeline.admit(tests, options, factors)
    error = _model_error(tests, options, seed)
    return pipeline.verify_factors(Premises.of(error, assumptions, options, seed), factors, options)


def _model_error(tests: Cases, options: VerifyOptions, seed: int) -> ErrorModel:
    if options.method == "bayes":
        from calib.bayes import PosteriorError

        return PosteriorError.of(tests, options, options.sampler, seed)
    return LognormalError.of(tests, options)
