"""The keys of a study file.

A task inherits the options of its analysis from `calib.options`, and adds only what a study alone knows.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from calib.core.schema import Schema
from calib.factors import Grid
from calib.options.data import DataOptions, RowOptions
from calib.options.declaring import Count, Positive, Several, usages
from calib.options.factors import Beta, CalibrationOptions, EvaluateOptions, GivenFactors, VerifyOptions
from calib.options.fitting import CompareOptions, FitOptions
from calib.options.mechanics import SimulateOptions

_TRUE_FOR_DEFAULTS = BeforeValidator(lambda v: {} if v is True else v or None)
_BARE_SOURCE = BeforeValidator(lambda v: v if isinstance(v, dict) else {"source": v})


class Synthetic(Schema):
    model: str
    noise: float = Field(ge=0, le=1)  # the SD of the logarithm
    columns: dict[str, str] = {}  # column = equation; by default the observed column from the output


class Data(DataOptions, Grid):
    title: str = ""  # what the report calls it
    source: str | list[str] | None = None
    simulate: Annotated[SimulateOptions | None, _TRUE_FOR_DEFAULTS] = None
    synthetic: Synthetic | None = None

    @model_validator(mode="after")
    def _one_origin(self) -> "Data":
        if bool(self.source) == bool(self.grid) or (self.derived and not self.grid):
            raise ValueError("give either a source, or a grid with any derived columns.")
        if (self.simulate is not None) + (self.synthetic is not None) not in ((1,) if self.grid else (0, 1)):
            raise ValueError("give either simulate or synthetic; a grid needs one of them.")
        return self


class Task(RowOptions):
    """The keys of every analysis."""

    name: str = ""
    remark: str = ""
    data: str = Field(min_length=1)

    @property
    def evidence(self) -> str:
        """What the analysis rests on, in a few words."""
        return self.data

    @property
    def parts(self) -> Sequence["Task"]:
        """The tasks that name the models, data and files."""
        return (self,)

    def keywords(self) -> dict[str, Any]:
        """The options that were given, as the analysis's function takes them, without the choice of rows."""
        own = usages(type(self)).keys() - RowOptions.model_fields.keys()
        return self.model_dump(include=own, exclude_unset=True)

    def files(self) -> dict[str, str]:
        """By key, each file that the analysis reads besides its model and data."""
        keys = [key for key, usage in usages(type(self)).items() if usage.file]
        return {key: name for key in keys if (name := getattr(self, key))}


class ModelTask(Task):
    model: str


class Seeded(Schema):
    seed: Count | None = Field(None, ge=0)  # in place of the study's


class EvaluationTask(ModelTask, EvaluateOptions):
    pass


class Curves(Schema):
    """A figure of one equation, published and refitted, through the rows of a fit."""

    y: str
    x: str
    by: str | None = None
    where: str | None = None
    title: str = ""


class FitTask(ModelTask, FitOptions, Seeded):
    initial: dict[str, float] = {}
    published: dict[str, float] = {}
    curves: list[Curves] = []


class ComparisonTask(Task, CompareOptions, Seeded):
    models: list[str] = Field(min_length=1)


class FactorsTask(ModelTask):
    """Its model error comes from `data`, or is given."""

    data: str = ""

    @model_validator(mode="after")
    def _tests_or_their_error(self) -> "FactorsTask":
        if bool(self.data) == bool(vars(self)["model_error"]):
            raise ValueError("give either data or model_error.")
        if not self.data and (self.where or self.screen):
            raise ValueError("where and screen choose tests, and model_error stands in their place.")
        return self

    @property
    def evidence(self) -> str:
        given = vars(self)["model_error"] or {}
        return self.data or f"the given error {', '.join(f'{key} = {x:g}' for key, x in given.items())}"


class CalibrationTask(FactorsTask, CalibrationOptions, Seeded):
    pass


class VerificationTask(FactorsTask, GivenFactors, VerifyOptions, Seeded):
    tests: int | None = Field(None, gt=0)  # how many tests the published factors rest on
    present: bool = False  # these are the factors of the code in force


class GroupTask(CalibrationTask):
    weight: Positive = 1.0


_OF_THE_WHOLE = ("beta", "objective", "floor", "share", "rounding", "seed")
_NOT_JOINT = ("by", "curve", "sensitivity", "bootstrap", "backtest")


class JointTask(Task, Seeded):
    """Any other key of a calibration may stand beside these, for the groups that do not give it."""

    data: str = ""
    free: Several = []
    checks: bool = True
    beta: Beta | None = None
    objective: Literal["match", "beta", "floor"] = "beta"
    floor: Beta | None = None
    share: float = Field(1.0, gt=0, le=1)
    rounding: float = Field(0.05, gt=0, le=0.5)
    method: str | None = None
    groups: list[GroupTask] = Field(min_length=1)

    @model_validator(mode="before")
    @classmethod
    def _hand_down(cls, given: Any) -> Any:
        groups = given.get("groups") if isinstance(given, dict) else None
        if not isinstance(groups, list) or not all(isinstance(group, dict) for group in groups):
            return given
        if idle := [key for key in _NOT_JOINT for table in (given, *groups) if key in table]:
            raise ValueError(f"{idle[0]} belongs to a calibration of one group.")
        if own := [key for key in (*_OF_THE_WHOLE, "free") for group in groups if key in group]:
            raise ValueError(f"{own[0]} holds for all the groups. Give it once, beside them.")
        inherited = GroupTask.model_fields.keys() - {"name", "remark", "free"}
        common = {"objective": "beta"} | {key: value for key, value in given.items() if key in inherited}
        filled = []
        for number, group in enumerate(groups, 1):
            replaced = {"model_error"} if "data" in group else set()
            if "model_error" in group:
                replaced |= {"data", "where", "screen", "between", "bias"}
            defaults = {key: value for key, value in common.items() if key not in replaced}
            filled.append({"name": str(number), **defaults, **group})
        kept = {
            key: value
            for key, value in given.items()
            if key not in inherited or key in (*_OF_THE_WHOLE, "method")
        }
        return kept | {"groups": filled}

    @model_validator(mode="after")
    def _groups_fit(self) -> "JointTask":
        names = [group.name for group in self.groups]
        for group in self.groups:
            if names.count(group.name) > 1:
                raise ValueError(f"two groups are named {group.name!r}.")
            if not group.loads:
                raise ValueError(f"the group {group.name} has no loads.")
            if group.bayes and group.bayes.trace:
                raise ValueError("trace belongs to a calibration of one group.")
            if both := [name for name in self.free if name in group.fix]:
                raise ValueError(f"{both[0]} is in free, and the group {group.name} fixes it.")
        return self

    @property
    def parts(self) -> Sequence[Task]:
        return self.groups

    @property
    def evidence(self) -> str:
        return f"{len(self.groups)} groups"

    @property
    def target(self) -> float:
        return self.groups[0].target

    @property
    def method_name(self) -> str:
        return " and ".join(dict.fromkeys(group.method_name for group in self.groups))

    @property
    def options(self) -> CalibrationOptions:
        """Those of the whole."""
        return self.groups[0].model_copy(update={"free": list(dict.fromkeys(self.free))})


class CheckTask(ModelTask):
    ours: str | None = None
    published: str | None = None
    column: str | None = None
    statistics: dict[Literal["n", "mean", "sd", "min", "max"], float] = {}
    tolerance: Positive | None = None
    relative_tolerance: Positive | None = None

    @model_validator(mode="after")
    def _something_published(self) -> "CheckTask":
        if (self.published is None) != (self.column is None) or not (self.published or self.statistics):
            raise ValueError("give a published file with its column, or published statistics, or both.")
        if self.tolerance and self.relative_tolerance:
            raise ValueError("give tolerance or relative_tolerance, not both.")
        return self

    def files(self) -> dict[str, str]:
        return {"published": self.published} if self.published else {}


class StudyFile(Schema):
    """The keys beside the tables of analyses."""

    title: str = ""
    description: str = ""
    seed: int = Field(0, ge=0)
    data: dict[str, Annotated[Data, _BARE_SOURCE]] = {}
