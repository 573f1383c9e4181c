"""The keys of a model file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, model_validator

from calib.core.schema import Schema


def _short_for(key: str) -> BeforeValidator:
    """`name = x` is short for `name = { key = x }`."""
    return BeforeValidator(lambda entry: entry if isinstance(entry, dict | Schema) else {key: entry})


class Input(Schema):
    unit: str = ""
    default: float | str | None = None  # a number, or a formula of other inputs, for rows without a value
    held: bool = False  # in a calibration, the default comes from nominal values and does not scatter
    description: str = ""


class Prior(Schema):
    """By its moments, as everywhere in calib. The mean defaults to the parameter's value."""

    distribution: Literal["normal", "lognormal", "uniform"] = "normal"
    mean: float | None = None
    sd: float | None = Field(None, gt=0)
    cov: float | None = Field(None, gt=0)
    min: float | None = None
    max: float | None = None

    @model_validator(mode="after")
    def _complete(self) -> "Prior":
        if self.distribution == "uniform":
            moments = (self.mean, self.sd, self.cov) != (None, None, None)
            if moments or self.min is None or self.max is None or self.min >= self.max:
                raise ValueError("a uniform prior takes min and max only, with min < max.")
        elif (self.sd is None) == (self.cov is None) or (self.min, self.max) != (None, None):
            raise ValueError("give the prior either sd or cov; min and max belong to the parameter.")
        return self


class Parameter(Schema):
    value: float
    min: float | None = None
    max: float | None = None
    vary: bool = True
    prior: Prior | None = None
    description: str = ""

    @model_validator(mode="after")
    def _within_bounds(self) -> "Parameter":
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise ValueError(f"min = {self.min:g} is not below max = {self.max:g}.")
        below = self.min is not None and self.value < self.min
        if below or (self.max is not None and self.value > self.max):
            raise ValueError(f"value = {self.value:g} lies outside min and max.")
        return self


class Equation(Schema):
    formula: str | float | None = None
    solve: str | None = None
    between: list[str | float] | None = Field(None, min_length=2, max_length=2)
    unit: str = ""
    clause: str = ""

    @model_validator(mode="after")
    def _one_kind(self) -> "Equation":
        if (self.formula is None) == (self.solve is None) or (self.solve is None) != (self.between is None):
            raise ValueError("give a formula, or solve together with between = [lower, upper].")
        return self


class Design(Schema):
    resistance: str
    factors: list[str] = Field(min_length=1)


class Exclusion(Schema):
    """A case that the equations do not cover."""

    where: str
    reason: str = Field(min_length=1)


class ModelFile(Schema):
    name: str = ""
    title: str = ""
    source: str = ""
    notes: list[str] = []
    extend: str | None = None
    include: list[str] | str = []
    shape: Literal["circular", "rectangular"] | None = None
    kind: Literal["filled", "hollow", "tubed"] | None = None
    scope: Literal["stub", "member"] | None = None
    output: str | None = None
    observed: str | None = None
    unit: str = ""
    inputs: dict[str, Annotated[Input, _short_for("unit")]] = {}
    parameters: dict[str, Annotated[Parameter, _short_for("value")]] = {}
    equations: dict[str, Annotated[Equation, _short_for("formula")]] = {}
    design: Design | None = None
    validity: dict[str, str] = {}
    exclude: dict[str, Exclusion] = {}
    fitted: dict[str, Any] | None = None  # how the values were fitted; calib.fitting reads and checks it
