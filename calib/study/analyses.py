"""The kinds of analysis that a study can hold. A new kind is an entry of ANALYSES, with its task's keys."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, get_args, get_origin

from calib.core.errors import InputError, suggest
from calib.core.result import Result
from calib.factors import evaluate
from calib.factors.comparison import compare
from calib.factors.joint import find_jointly
from calib.fitting import fit
from calib.methods import calibrate, group_of, verify
from calib.models import Model, over_rows
from calib.options.declaring import usages
from calib.study import schema
from calib.study.check import check


class Call(NamedTuple):
    task: Any
    models: list[Model]
    data: Any  # a Dataset, or None with a given model error
    keywords: dict[str, Any]  # the task's options, the selection of rows and any seed
    groups: Sequence["Call"] = ()  # of a joint calibration


@dataclass(frozen=True)
class Analysis:
    task: type[schema.Task]
    run: Callable[[Call], Result]
    sweeps: Sequence[str] = ()  # the keys at which a list gives a cell for each value


def _of_one_model(function: Callable[..., Result]) -> Callable[[Call], Result]:
    return lambda call: function(call.models[0], call.data, **call.keywords)


def _of_factors(task: type[schema.Task], function: Callable[..., Result]) -> Analysis:
    """Every option sweeps, unless a list already means something to it."""
    options = [key for key in usages(task) if not _takes_lists(task.model_fields[key].annotation)]
    return Analysis(task, _of_one_model(function), ("model", "data", "seed", *options))


def _takes_lists(kind: Any) -> bool:
    fields = [field.annotation for field in getattr(kind, "model_fields", {}).values()]
    return get_origin(kind) is list or any(map(_takes_lists, [*get_args(kind), *fields]))


def _fit(call: Call) -> Result:
    """Also tries what the report will draw, so that a mistake there fails this cell and not the report."""
    result = fit(call.models[0].with_parameters(call.task.initial), call.data, **call.keywords)
    for name in call.task.published:
        if name not in result.parameters:
            raise InputError(f"published: {name!r} was not fitted. {suggest(name, result.parameters)}")
    for curves in call.task.curves:
        for key, formula in curves.model_dump(exclude={"title"}, exclude_none=True).items():
            over_rows(result.cases, formula, f"curves.{key}", side="predicted" if key == "y" else None)
    return result


def _compare(call: Call) -> Result:
    return compare(call.models, call.data, **call.keywords)


def _joint(call: Call) -> Result:
    groups = [group_of(g.task.name, g.task.weight, g.models[0], g.data, **g.keywords) for g in call.groups]
    return find_jointly(groups, call.task.options, call.task.checks)


def _check(call: Call) -> Result:
    return check(call.models[0], call.data, call.task, **call.keywords)


ANALYSES = {
    "calibration": _of_factors(schema.CalibrationTask, calibrate),
    "verification": _of_factors(schema.VerificationTask, verify),
    "evaluation": Analysis(schema.EvaluationTask, _of_one_model(evaluate), ("model", "data", "where")),
    "fit": Analysis(schema.FitTask, _fit),
    "comparison": Analysis(schema.ComparisonTask, _compare, ("data", "where", "bias", "beta", "between")),
    "joint": Analysis(schema.JointTask, _joint, ("beta", "method", "objective", "floor", "share", "seed")),
    "check": Analysis(schema.CheckTask, _check),
}
