"""The options of a verification and a calibration, as the command line, Python and study files give them."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field, model_validator

from calib.core.schema import Schema

RESISTANCE_BETA = 3.04
FULL_BETA = 3.8
ALPHA_R = 0.8

Bias: TypeAlias = Literal["least-squares", "mean", "log-mean"]
Search: TypeAlias = Literal["screen", "wide", "full"]
Beta: TypeAlias = Annotated[float, Field(gt=0, le=8)]
Positive: TypeAlias = Annotated[float, Field(gt=0)]


class VerifyOptions(Schema):
    method: Literal["annex-d", "form", "mc", "bayes"] | None = None
    beta: Beta | None = None
    nominal: Literal["characteristic", "mean"] = "characteristic"
    statistics: str = "wang2017"
    cov: dict[str, Annotated[float, Field(ge=0)]] = {}
    bias: Bias = "least-squares"
    space: str | None = None
    loads: str | None = None
    group: Literal["source", "none"] | None = None
    search: Search = "screen"
    sampling: Literal["sobol", "plain"] = "sobol"
    samples: int | None = Field(None, ge=256, le=20_000_000)
    allow_simulated: bool = False

    @property
    def target(self) -> float:
        return self.beta or (FULL_BETA if self.loads else RESISTANCE_BETA)

    @property
    def method_name(self) -> str:
        return self.method or "form"

    @model_validator(mode="after")
    def _sampling_needs_a_sampler(self) -> "VerifyOptions":
        if self.sampling == "plain" and self.method != "mc":
            raise ValueError("plain sampling belongs to the method mc.")
        if self.samples is not None and self.method not in ("mc", "bayes"):
            raise ValueError("samples belongs to the methods mc and bayes.")
        return self


class CalibrationOptions(VerifyOptions):
    fix: dict[str, Positive] = {}
    k: Literal["exact", "table"] = "exact"
    objective: Literal["match", "beta", "floor"] = "match"
    floor: Beta | None = None
    share: float = Field(1.0, gt=0, le=1)
    rounding: float = Field(0.05, gt=0, le=0.5)
    by: str | None = None
    curve: list[Beta] = []
    sensitivity: bool = False
    bootstrap: int = Field(0, ge=0, le=100_000)

    @property
    def method_name(self) -> str:
        return self.method or ("form" if self.loads else "annex-d")

    @model_validator(mode="after")
    def _consistent(self) -> "CalibrationOptions":
        if self.loads and self.method == "annex-d":
            raise ValueError(
                "Annex D covers the resistance alone. With loads use the method form, mc or bayes."
            )
        if self.objective != "floor" and (self.floor is not None or self.share < 1):
            raise ValueError("floor and share belong to the objective floor.")
        tabulated = self.method_name == "annex-d" and self.target == RESISTANCE_BETA
        if self.k == "table" and not (tabulated and self.objective == "match" and not self.curve):
            raise ValueError(
                f"the table of k holds for annex-d at β = {RESISTANCE_BETA} only, so with the objective "
                "match and no curve."
            )
        if 0 < self.bootstrap < 100:
            raise ValueError("a bootstrap interval needs at least 100 resamples.")
        if self.bootstrap and self.method == "bayes":
            raise ValueError("bayes gives credible intervals; the bootstrap is for the other methods.")
        return self
