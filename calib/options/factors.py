"""The options of `evaluate`, `verify` and `calibrate`."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from calib.core.schema import Schema, validate
from calib.options.bayes import BETWEEN, BayesOptions, Between
from calib.options.committee import CommitteeOptions, GivenErrorOptions
from calib.options.declaring import Count, Positive, Several, declare

RESISTANCE_BETA = 3.04
FULL_BETA = 3.8
ALPHA_R = 0.8

Bias: TypeAlias = Literal["least-squares", "mean", "log-mean"]
Search: TypeAlias = Literal["screen", "wide", "full"]
Beta: TypeAlias = Annotated[float, Field(gt=0, le=8)]


class _Biased(Schema):
    bias: Bias = declare("least-squares", "", "The estimator of the bias b.")


class EvaluateOptions(_Biased):
    by: Several = declare([], "EXPR", "Statistics by a column or a condition.")


class GivenFactors(Schema):
    factors: dict[str, Positive] = declare(..., "NAME=VALUE,...", "The factors: phi=0.9,phi_c=0.6.")


class VerifyOptions(GivenErrorOptions, _Biased):
    method: Literal["annex-d", "form", "mc", "bayes", "programme", "aisi"] | None = declare(
        None, "", "By default annex-d calibrates; form verifies, and calibrates with loads."
    )
    beta: Beta | None = declare(
        None, "β", "The target reliability index: 3.04; with loads, the load file's, or else 3.8."
    )
    nominal: Literal["characteristic", "mean"] = declare(
        "characteristic", "", "The strengths that designers put in the equation."
    )
    statistics: str = declare("wang2017", "FILE", "The statistics of the inputs.", file="statistics")
    cov: dict[str, Annotated[float, Field(ge=0)]] = declare(
        {}, "NAME=COV", "The coefficient of variation of an input."
    )
    space: str | None = declare(
        None, "FILE", "Use a design space, not the specimens, as the cases.", file="spaces"
    )
    loads: str | None = declare(None, "FILE", "Include loads.", file="loads")
    group: Literal["source", "none"] | None = declare(
        None, "", "Whether bayes and the bootstrap group tests by programme."
    )
    between: Between | None = declare(None, "SD", BETWEEN)
    search: Search = declare("screen", "", "How hard FORM looks for a nearer design point.")
    sampling: Literal["sobol", "plain"] = declare("sobol", "", "How mc samples.")
    samples: Count | None = declare(
        None, "N", "Points for each case, in mc, programme and bayes.", ge=256, le=20_000_000
    )
    allow_simulated: bool = declare(False, "", "Accept simulated rows as tests.")
    bayes: BayesOptions | None = declare(None, "", "The options of the method bayes.")

    @property
    def target(self) -> float:
        return self.beta or (FULL_BETA if self.loads else RESISTANCE_BETA)

    @property
    def method_name(self) -> str:
        return self.method or "form"

    @property
    def sampler(self) -> BayesOptions:
        """`bayes`, with `group` and `between` in it."""
        given = self.bayes.model_dump(exclude_unset=True) if self.bayes else {}
        if self.group:
            given["group"] = self.group
        if self.method == "bayes" and self.between is not None:
            given["between"] = self.between
        return validate(BayesOptions, given, "bayes")

    @property
    def known_between(self) -> float | None:
        return self.sampler.between if self.between is None else self.between

    @model_validator(mode="after")
    def _sampling_needs_a_sampler(self) -> Self:
        if self.sampling == "plain" and self.method != "mc":
            raise ValueError("plain sampling belongs to the method mc.")
        if self.samples is not None and self.method not in ("mc", "programme", "bayes"):
            raise ValueError("samples belongs to the methods mc, programme and bayes.")
        if self.bayes and (given := self.bayes.model_fields_set) and self.method != "bayes":
            raise ValueError(f"{', '.join(sorted(given))} can only be given with the method bayes.")
        for name in ("group", "between"):
            outer, inner = getattr(self, name), getattr(self.bayes, name, None)
            if outer is not None and inner not in (None, "auto", outer):
                raise ValueError(f"{name} is given twice, as {outer} and under bayes as {inner}.")
        return self


class CalibrationOptions(CommitteeOptions, VerifyOptions):
    fix: dict[str, Positive] = declare({}, "NAME=VALUE", "Hold a factor: phi=0.9.")
    k: Literal["exact", "table"] = declare("exact", "", "Annex D's k_n and k_d.")
    objective: Literal["match", "beta", "floor"] = declare("match", "", "What the factors are chosen for.")
    floor: Beta | None = declare(None, "β", "The least β, for the objective floor.")
    share: float = declare(1.0, "FRACTION", "The share of the cases held to the floor.", gt=0, le=1)
    rounding: float = declare(0.05, "STEP", "The step that factors are rounded to.", gt=0, le=0.5)
    by: str | None = declare(None, "EXPR", "Separate factors by a column or a condition.")
    curve: list[Beta] = declare([], "β,β,...", "Also give the factors at these targets.", commas=True)
    sensitivity: bool = declare(False, "", "Vary each assumption in turn.")
    backtest: bool = declare(False, "", "Check the model error on each programme, left out in turn.")
    bootstrap: Count = declare(0, "N", "Intervals on the factors from N resamples.", ge=0, le=100_000)

    @property
    def method_name(self) -> str:
        return self.method or ("form" if self.loads else "annex-d")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.loads and self.method == "annex-d":
            raise ValueError(
                "Annex D covers the resistance alone. With loads use the method form, mc, programme or bayes."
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
