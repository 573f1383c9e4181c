"""The keys of a study file.

A task inherits the options of its analysis from `calib.options`, and adds only what a study alone knows.
"""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from calib.core.schema import Schema
from calib.factors import Grid
from calib.options.data import DataOptions, RowOptions
from calib.options.declaring import Count, Positive, usages
from calib.options.factors import CalibrationOptions, EvaluateOptions, GivenFactors, VerifyOptions
from calib.options.fitting import CompareOptions, FitOptions
from calib.options.mechanics import SimulateOptions

_TRUE_FOR_DEFAULTS = BeforeValidator(lambda v: {} if v is True else v or None)
_BARE_SOURCE = BeforeValidator(lambda v: v if isinstance(v, dict) else {"source": v})


class Synthetic(Schema):
    model: str
    noise: float = Field(ge=0, le=1)  # the SD of the logarithm
    columns: dict[str, str] = {}  # column = equation; by default the observed column from the output


class Data(DataOptions, Grid):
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
