"""Every equation of a model for every row of a data set."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.core.export import with_units
from calib.core.result import Plots, Result, format_number, jsonable
from calib.models.binding import prepare
from calib.models.cases import Cases
from calib.models.loading import ModelLike
from calib.options.keywords import keywords
from calib.specimens import DataLike, is_load


@dataclass(frozen=True, eq=False, repr=False)
class Prediction(Result):
    cases: Cases
    values: dict[str, Array]  # by equation
    cautions: tuple[Caution, ...]

    @property
    def n(self) -> int:
        return self.cases.n

    @property
    def predicted(self) -> Array:
        """The model's output."""
        return self.values[self.cases.model.output]

    def to_frame(self) -> pd.DataFrame:
        """`id`, every equation, and the validity limits that the row is `outside`."""
        outside = np.full(self.n, "", dtype=object)
        unchecked = {f"{name} (unchecked)": rows for name, rows in self.cases.unchecked.items()}
        for name, rows in (self.cases.outside | unchecked).items():
            outside[rows] += np.where(outside[rows] == "", name, f", {name}").astype(object)
        flags = {"valid": outside == "", "outside": outside}
        # An equation keeps its name even if a flag has the same.
        flags = {f"{name}_" if name in self.values else name: flag for name, flag in flags.items()}
        return pd.DataFrame({"id": self.cases.data.frame["id"], **self.values, **flags})

    def to_dict(self) -> dict[str, Any]:
        model, data = self.cases.model, self.cases.data
        about = {"model": model.name, "data": data.name, "output": model.output, "unit": model.unit}
        rows = {"n": self.n, "rows": self.to_frame(), "excluded": data.excluded, "notes": data.notes}
        return jsonable(about | rows | self.cautions_dict())

    def summary(self) -> list[str]:
        model, data = self.cases.model, self.cases.data
        low, high = format_number(self.predicted.min()), format_number(self.predicted.max())
        span = f"{model.output} from {low} to {high} {model.unit}".strip()
        return [f"{model.name} on {self.n} rows of {data.name}: {span}.", *data.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        model, data = self.cases.model, self.cases.data
        table = with_units(self.to_frame(), {name: model.units[name] for name in model.equations})
        tables = {"": table if model.file.validity else table.iloc[:, :-2]}
        return tables | data.accounting_table()

    def plots(self) -> Plots:
        from calib.plots.specimens import prediction

        cases, model, frame = self.cases, self.cases.model, self.cases.data.frame
        inputs = {name: cases.inputs[name] for name in cases.numeric_inputs}
        return {"prediction": lambda: prediction(frame, inputs, model.output, self.predicted, model.units)}


@keywords()
def predict(model: ModelLike, data: DataLike, *, selection: dict[str, Any]) -> Prediction:
    """Work out the model for each row. The rows need no test result."""
    cases = prepare(model, data, observed=False, **selection)
    cases.predict(positive=is_load(cases.model.unit) or cases.model.file.design is not None)
    return Prediction(cases, cases.compute(), cases.cautions)
