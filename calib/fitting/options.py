"""The options of `fit` and `compare`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from calib.core.schema import Schema

Residual = Literal["log", "relative", "absolute"]
Validation = Literal["auto", "source", "kfold", "none"]
Strength = Annotated[float, Field(ge=0)] | Literal["cv"]


class Objective(Schema):
    """What is minimised. A saved model keeps these, so that its fit can be repeated."""

    targets: dict[str, str] = {}  # equation: column; by default the model's output and observed column
    residual: Residual = "log"
    weights: str | None = None
    loss: Literal["linear", "huber", "tukey"] = "linear"
    shrinkage: Strength = 0.0
    censored: Literal["omit", "likelihood"] = "omit"


class FitOptions(Objective):
    vary: list[str] | None = None
    engine: Literal["auto", "lmfit", "statsmodels"] = "auto"
    starts: int = Field(20, ge=1, le=10_000)
    iterations: int = Field(2000, ge=1)
    level: float = Field(0.95, gt=0, lt=1)
    profile: bool = False
    bootstrap: int = Field(0, ge=0, le=1_000_000)
    validation: Validation = "auto"
    folds: int = Field(10, ge=2)
    by: list[str] = []


class CompareOptions(Schema):
    vary: list[str] | dict[str, list[str]] = []  # for every model that has them, or by model
    residual: Residual = "log"
    shrinkage: Strength = 0.0
    validation: Literal["auto", "source", "kfold"] = "auto"
    folds: int = Field(10, ge=2)
    level: float = Field(0.95, gt=0, lt=1)


def given(schema: type[Schema], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """A function's arguments as a file would hold them. One string may stand for a list of one."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return list(value) if isinstance(value, tuple | set | frozenset) else value

    found = {name: plain(arguments[name]) for name in schema.model_fields if arguments[name] is not None}
    return found | {name: [found[name]] for name in ("vary", "by") if isinstance(found.get(name), str)}
