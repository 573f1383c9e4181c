"""The options of a Bayesian analysis, as the command line, Python and study files give them."""

import os
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from calib.core.errors import InputError, suggest
from calib.core.schema import Schema, validate
from calib.specimens import DataOptions


class BayesOptions(Schema):
    group: Literal["auto", "source", "none"] = "auto"
    vary: list[str] | Literal["all"] = []
    prior_cov: float = Field(0.3, gt=0, le=100)  # of a coefficient without a prior in the model file
    free_bias: bool | None = None  # None: unless the varied coefficients can carry the bias themselves
    between_scale: float | None = Field(None, ge=1e-6, le=10)  # of the half-normal prior on tau
    errors: Literal["normal", "student-t"] = "normal"
    nu: float | None = Field(None, ge=1, le=1000)  # None: estimated
    censored: bool = False
    draws: int | None = Field(None, ge=10, le=100_000)  # for each chain
    tune: int = Field(1000, ge=0, le=100_000)
    chains: int = Field(4, ge=2, le=64)
    target_accept: float | None = Field(None, gt=0, lt=1)  # None: raised if there are divergences
    trace: str | None = Field(None, min_length=1)

    @field_validator("trace", mode="before")
    @classmethod
    def _path(cls, value: Any) -> Any:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("vary", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        names = [value] if isinstance(value, str) else list(value) if isinstance(value, tuple) else value
        return "all" if names == ["all"] else names

    @model_validator(mode="after")
    def _consistent(self) -> "BayesOptions":
        if self.nu is not None and self.errors != "student-t":
            raise ValueError("nu belongs to student-t errors. Add --errors student-t.")
        if self.between_scale is not None and self.group == "none":
            raise ValueError("between_scale belongs to a model with an effect for each source.")
        return self


def split_options(given: Mapping[str, Any], place: str) -> tuple[BayesOptions, dict[str, Any]]:
    """Keyword arguments as the Bayesian options and the data options."""
    known = [*BayesOptions.model_fields, *DataOptions.model_fields]
    for key in given:
        if key not in known:
            raise InputError(f"{place}: unknown option {key!r}. {suggest(key, known)}")
    own = {key: value for key, value in given.items() if key in BayesOptions.model_fields}
    return validate(BayesOptions, own, place), {key: given[key] for key in given if key not in own}


def check_seed(seed: object) -> None:
    if not hasattr(seed, "__index__") or seed.__index__() < 0:
        raise InputError(f"seed: {seed!r} is not a whole number of 0 or more.")
