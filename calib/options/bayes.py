"""The options of a Bayesian analysis."""

from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, field_validator, model_validator

from calib.core.schema import Schema, plain
from calib.core.wording import option
from calib.options.declaring import Count, declare

Between: TypeAlias = Annotated[float, Field(ge=0, le=2)]
BETWEEN = "The SD of ln(test / predicted) between test programmes, taken as known: 0.11 for filled tubes."


class BayesOptions(Schema):
    group: Literal["auto", "source", "none"] = declare(
        "auto", "", "An effect for each source; auto needs five sources."
    )
    vary: list[str] | Literal["all"] = declare(
        [], "NAME,...|all", "Infer these coefficients too.", commas=True
    )
    prior_cov: float = declare(
        0.3, "COV", "The spread of a coefficient with no prior in the model.", gt=0, le=100
    )
    free_bias: bool | None = declare(
        None, "", "Infer a bias beside the coefficients; by default unless they can carry it."
    )
    between: Between | None = declare(None, "SD", BETWEEN)
    between_scale: float | None = declare(
        None, "SD", "The scale of the prior on the scatter between sources (0.15).", ge=1e-6, le=10
    )
    errors: Literal["normal", "student-t"] = declare(
        "normal", "", "The law of the log error within a source."
    )
    nu: float | None = declare(None, "NU", "Fix the degrees of freedom of Student-t errors.", ge=1, le=1000)
    censored: bool = declare(False, "", "Use tests stopped before failure as lower bounds.")
    draws: Count | None = declare(
        None, "N", "Draws for each chain (2000, or 1000 if coefficients vary).", ge=10, le=100_000
    )
    tune: Count = declare(1000, "N", "Tuning steps for each chain.", ge=0, le=100_000)
    chains: Count = declare(4, "N", "The number of chains.", ge=2, le=64)
    target_accept: float | None = declare(
        None, "P", "Sample by NUTS; higher values take smaller steps (0.9, then 0.99 if needed).", gt=0, lt=1
    )
    trace: str | None = declare(None, "FILE", "Save the draws as NetCDF.", min_length=1)

    @field_validator("trace", mode="before")
    @classmethod
    def _as_in_a_file(cls, value: Any) -> Any:
        return plain(value)

    @field_validator("vary", mode="before")
    @classmethod
    def _names(cls, value: Any) -> Any:
        names = [value] if isinstance(value, str) else plain(value)
        return "all" if names == ["all"] else names

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.nu is not None and self.errors != "student-t":
            raise ValueError(f"nu belongs to student-t errors. Add {option('errors', 'student-t')}.")
        if self.between_scale is not None and self.group == "none":
            raise ValueError("between_scale belongs to a model with an effect for each source.")
        if self.between is not None and self.group == "none":
            raise ValueError("between belongs to a model with an effect for each source.")
        if self.between is not None and self.between_scale is not None:
            raise ValueError("between states the scatter between sources, so it has no prior to scale.")
        return self


class LooOptions(BayesOptions):
    by: Literal["specimen", "source"] | None = declare(
        None, "", "What is left out in turn; by default sources, where they get effects."
    )
    variants: bool = declare(False, "", "Try both kinds of errors, with and without source effects.")
