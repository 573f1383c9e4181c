"""Evaluate a model against tests: bias, scatter and diagnostics."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError
from calib.core.result import Plots, Result, jsonable
from calib.diagnostics import Diagnostics, diagnose
from calib.factors.errors.estimate import ModelError, model_error
from calib.models import Cases, ModelLike, prepare
from calib.options.factors import EvaluateOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike

IN_SAMPLE = Kind("in-sample", "matters", "A refitted model is judged on rows it may have been fitted to.")


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Result):
    cases: Cases
    predicted: Array
    error: ModelError
    diagnostics: Diagnostics
    cautions: tuple[Caution, ...]

    @property
    def n(self) -> int:
        return self.cases.n

    @property
    def mean(self) -> float:
        """Of test / predicted."""
        return self.error.estimates["mean"]

    @property
    def sd(self) -> float:
        return float((self.cases.observed / self.predicted).std(ddof=1))

    @property
    def b(self) -> float:
        return self.error.b

    @property
    def V_delta(self) -> float:
        return self.error.V_delta

    def to_frame(self) -> pd.DataFrame:
        frame, observed = self.cases.data.frame, self.cases.observed
        labels = frame[["id", "source", "origin"] if self.cases.data.simulated else ["id", "source"]]
        return labels.assign(observed=observed, predicted=self.predicted, ratio=observed / self.predicted)

    def to_dict(self) -> dict[str, Any]:
        cases, model = self.cases, self.cases.model
        content: dict[str, Any] = {"model": model.name, "data": cases.data.name, "unit": model.unit}
        content |= {key: getattr(self, key) for key in ("n", "mean", "sd", "b", "V_delta")}
        content |= {"bias_estimates": self.error.estimates, "simulated": cases.data.simulated}
        content |= {"outside_validity": {name: rows.sum() for name, rows in cases.outside.items()}}
        content |= {"excluded": cases.data.excluded, "diagnostics": self.diagnostics, "rows": self.to_frame()}
        return jsonable(content | {"notes": cases.notes} | self.cautions_dict())

    def summary(self) -> list[str]:
        cases = self.cases
        rows = "rows, simulated or synthetic," if cases.data.simulated else "tests"
        return [
            f"For {cases.model.name} on {self.n} {rows} of {cases.data.name}, observed / predicted has a "
            f"mean of {self.mean:.3f} and an SD of {self.sd:.3f}. The bias is b = {self.b:.3f}, and the "
            f"scatter V_δ = {self.V_delta:.3f}.",
            *cases.notes,
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        data = self.cases.data
        excluded = {"Excluded": data.excluded} if len(data.excluded) else {}
        return self.diagnostics.tables() | data.accounting_table() | excluded

    def plots(self) -> Plots:
        return {
            "prediction": lambda: self.diagnostics.plot_prediction(self.cases, self.predicted, self.b),
            "residuals": lambda: self.diagnostics.plot_residuals(self.cases),
        }


@keywords(EvaluateOptions)
def evaluate(
    model: ModelLike, data: DataLike, *, options: EvaluateOptions, selection: dict[str, Any]
) -> Evaluation:
    """Compare a model's predictions with tests."""
    cases = prepare(model, data, **selection)
    if cases.n < 3:
        raise InputError(
            f"{cases.data.name}: too few specimens for a scatter: {cases.n} usable, at least 3 needed."
        )
    predicted = cases.predict()
    if (cases.observed <= 0).any():
        i = int((cases.observed <= 0).argmax())
        raise InputError(
            f"{cases.data.place(i)}: {cases.model.observed} = {cases.observed[i]:g} is not positive."
        )
    error = model_error(cases.observed, predicted, options.bias)
    diagnostics = diagnose(cases, predicted, by=options.by)
    cautions = [*cases.cautions, *error.cautions(), *diagnostics.cautions]
    if cases.model.file.fitted:
        message = (
            f"{cases.model.name} was refitted. On rows that it was fitted to, this scatter flatters it; "
            "calibrate and compare use its out-of-sample error."
        )
        cautions.append(IN_SAMPLE(message))
    return Evaluation(cases, predicted, error, diagnostics, merged(cautions))
