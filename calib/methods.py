"""`calibrate` and `verify` by any method: the one place that knows both calib.factors and calib.bayes."""

import os
from collections.abc import Mapping
from typing import Any, TypeVar

from calib.core.errors import InputError, suggest
from calib.core.result import jsonable
from calib.core.schema import Schema, validate
from calib.factors import (
    Calibration,
    CalibrationOptions,
    Gather,
    Verification,
    VerifyOptions,
    calibrate_cases,
    from_tests,
    verify_cases,
)
from calib.factors.options import Positive
from calib.models import Cases, ModelLike, prepare
from calib.specimens import DataLike, DataOptions

Options = TypeVar("Options", bound=VerifyOptions)


class _Common(Schema):
    seed: int
    factors: dict[str, Positive] = {}


def calibrate(
    model: ModelLike,
    data: DataLike,
    *,
    method: str | None = None,
    beta: float | None = None,
    fix: Mapping[str, float] | None = None,
    nominal: str = "characteristic",
    cov: Mapping[str, float] | None = None,
    statistics: str | os.PathLike[str] | None = None,
    group: str | None = None,
    seed: int = 0,
    **options: Any,
) -> Calibration:
    """Find the capacity factors that give the model a target reliability on these tests.

    `method` is annex-d (the default), form, mc or bayes, and `beta` is 3.04; with `loads` the defaults are
    form and 3.8. `options` are the other keys of a study's [[calibration]] table, and those of `load_data`.
    """
    options |= {"method": method, "beta": beta, "fix": fix, "nominal": nominal, "cov": cov}
    options |= {"statistics": statistics, "group": group, "seed": seed}
    cases, own, common, gather = _set_up(CalibrationOptions, "calibrate", model, data, options)
    return calibrate_cases(cases, own, common.seed, gather)


def verify(
    model: ModelLike,
    data: DataLike,
    factors: Mapping[str, float],
    *,
    method: str | None = None,
    beta: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Verification:
    """The reliability index that given factors achieve in every case, by form (the default), mc or bayes.

    `options` are the other keys of a study's [[verification]] table, and those of `load_data`.
    """
    options |= {"method": method, "beta": beta, "seed": seed, "factors": factors}
    cases, own, common, gather = _set_up(VerifyOptions, "verify", model, data, options)
    return verify_cases(cases, common.factors, own, common.seed, gather)


def _set_up(
    schema: type[Options], place: str, model: ModelLike, data: DataLike, given: Mapping[str, Any]
) -> tuple[Cases, Options, _Common, Gather]:
    """Sort the keyword arguments out to those who take them."""
    given = {key: value for key, value in given.items() if value is not None}
    common = validate(
        _Common, {key: _plain(given.pop(key)) for key in ("seed", "factors") if key in given}, place
    )
    if common.seed < 0:
        raise InputError(f"{place}, seed: must be 0 or more.")
    selection = {key: given.pop(key) for key in DataOptions.model_fields if key in given}
    sampler = _plain(given.pop("bayes", {}))
    if unknown := given.keys() - schema.model_fields.keys():
        known = [*schema.model_fields, *DataOptions.model_fields, "bayes"]
        raise InputError(f"{place}: unknown option {min(unknown)!r}. {suggest(min(unknown), known)}")
    options = validate(schema, _plain(given), place)
    if options.method != "bayes":
        if sampler:
            raise InputError(f"{place}: {', '.join(sampler)} can only be given with the method bayes.")
        return prepare(model, data, **selection), options, common, from_tests
    from calib.bayes import BayesOptions, gatherer

    bayes = validate(
        BayesOptions, sampler | ({"group": options.group} if options.group else {}), f"{place}, bayes"
    )
    return prepare(model, data, censored=bayes.censored, **selection), options, common, gatherer(bayes)


def _plain(value: Any) -> Any:
    """As a file would hold it: no tuples, paths or NumPy types. NaN is kept, to be refused by name."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return value if isinstance(value, float) else jsonable(value)
