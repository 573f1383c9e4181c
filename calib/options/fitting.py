"""The options of `fit` and `compare`."""

from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from calib.core.schema import Schema
from calib.options.bayes import BETWEEN, Between
from calib.options.declaring import Count, Several, declare
from calib.options.factors import RESISTANCE_BETA, Beta, Bias

Residual: TypeAlias = Literal["log", "relative", "absolute"]
Validation: TypeAlias = Literal["auto", "source", "kfold", "none"]


class _Misfit(Schema):
    residual: Residual = declare("log", "", "How test and prediction are compared.")
    shrinkage: Annotated[float, Field(ge=0)] | Literal["cv"] = declare(
        0.0, "cv|STRENGTH", "Pull towards the initial values; cv chooses how hard."
    )
    group: Literal["source", "none"] = declare("none", "", "source: a random level for each test programme.")

    @model_validator(mode="after")
    def _levels_can_be_fitted(self) -> Self:
        # A prediction of zero makes every relative residual 1: no scatter is left, and the levels take the 1.
        if self.group == "source" and self.residual == "relative":
            raise ValueError(
                "with levels, relative residuals drive the predictions to zero; use log residuals."
            )
        return self


class _Precision(Schema):
    folds: Count = declare(10, "K", "The number of folds of k-fold validation.", ge=2)
    level: float = declare(0.95, "P", "The confidence level.", gt=0, lt=1)


class Objective(_Misfit):
    """What is minimised. A saved model keeps these, so that its fit can be repeated."""

    targets: dict[str, str] = declare(
        {}, "EQUATION=COLUMN", "Fit this equation to this column, in place of the output.", flag="target"
    )
    weights: str | None = declare(None, "EXPR", "A column or formula: 1 / variance of each row.")
    variances: str | None = declare(
        None, "EXPR", "A column or formula: the known variance of each row's residual, taken as it is."
    )
    loss: Literal["linear", "huber", "tukey"] = declare("linear", "", "Least squares, or a robust loss.")
    censored: Literal["omit", "likelihood"] = declare("omit", "", "Tests stopped before failure.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.weights and self.variances:
            raise ValueError("give weights or variances, not both.")
        plain = self.loss == "linear" and self.censored == "omit" and len(self.targets) < 2
        if not plain and (self.variances or self.group == "source"):
            what = "known variances" if self.variances else "levels for the programmes"
            raise ValueError(f"{what} need one target, the linear loss, and censored tests left out.")
        return self


class FitOptions(_Precision, Objective):
    vary: Several | None = declare(
        None, "a0,a1", "The parameters to fit; by default all free ones.", commas=True
    )
    engine: Literal["auto", "lmfit", "statsmodels"] = declare("auto", "", "auto: statsmodels if linear.")
    starts: Count = declare(20, "N", "Starting points, the model's own values included.", ge=1, le=10_000)
    iterations: Count = declare(2000, "N", "The limit for each search.", ge=1)
    profile: bool = declare(False, "", "Add profile intervals.")
    bootstrap: Count = declare(0, "N", "Add intervals from N refits to resampled sources.", ge=0, le=10**6)
    validation: Validation = declare("auto", "", "Out-of-sample error; auto: with three sources or more.")
    derived: Several = declare(
        [], "EQUATION,...", "Add these equations' standard errors in each row.", commas=True
    )
    by: Several = declare([], "EXPR", "Subgroups by a column or a condition.")


class RankOptions(_Precision, _Misfit):
    vary: Several | dict[str, list[str]] = declare(
        [], "[MODEL=]a0,a1", "Also refit these parameters, in that model or all that have them.", commas=True
    )
    validation: Literal["auto", "source", "kfold"] = declare("auto", "", "How refitted models are validated.")


class CompareOptions(RankOptions):
    beta: Beta = declare(
        RESISTANCE_BETA, "β", "The reliability index at which design resistances are compared."
    )
    bias: Bias = declare("least-squares", "", "The estimator of the bias b in Annex D.")
    statistics: str = declare("wang2017", "FILE", "The statistics of the inputs.", file="statistics")
    cov: dict[str, Annotated[float, Field(ge=0)]] = declare(
        {}, "NAME=COV", "The COV of an input that a model has."
    )
    between: Between | None = declare(None, "SD", BETWEEN)
