"""The catalogue, and one model, laid out for reading."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.cautions import Caution
from calib.core.result import Result, jsonable
from calib.core.wording import command
from calib.expressions import Implicit
from calib.models.loading import ModelLike, catalogue, load_model
from calib.models.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Catalogue(Result):
    models: tuple[Model, ...]
    cautions: tuple[Caution, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        keys = ("name", "title", "source", "shape", "kind", "output", "unit")
        return pd.DataFrame([{key: getattr(model, key) for key in keys} for model in self.models])

    def to_dict(self) -> dict[str, Any]:
        return jsonable({"models": self.to_frame()} | self.cautions_dict())

    def summary(self) -> list[str]:
        return [f"{len(self.models)} models. Give {command('models')} a name to see one."]

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"": self.to_frame()[["name", "title"]]}


@dataclass(frozen=True, eq=False, repr=False)
class Description(Result):
    model: Model
    cautions: tuple[Caution, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        rows, formulas = [], self.model.formulas
        for name, entry in self.model.equations.items():
            e = formulas[name]
            if isinstance(e, Implicit):
                text = f"root of {e.residual.text} from {e.lower.text} to {e.upper.text}"
            else:
                text = e.text
            rows.append((name, " ".join(text.split()), entry.unit, entry.clause))
        return pd.DataFrame(rows, columns=["name", "formula", "unit", "clause"])

    def to_dict(self) -> dict[str, Any]:
        return jsonable(self.model.to_dict() | {"latex": self.model.latex()} | self.cautions_dict())

    def summary(self) -> list[str]:
        model = self.model
        unit = f" ({model.unit})" if model.unit else ""
        inner = (
            f"In the equations, {' and '.join(model.inner_factors)} are 1 except in the design resistance."
        )
        if len(model.inner_factors) == 1:
            inner = inner.replace(" are 1 ", " is 1 ")
        return [
            ". ".join(filter(None, [model.name, model.title, model.source])) + ".",
            f"Predicts {model.output}{unit}, compared with {model.observed}. Design resistance: "
            f"{model.resistance}.",
            *([inner] if model.inner_factors else []),
            *model.notes,
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        def table(entries: Any) -> pd.DataFrame:
            rows = [{"name": name, **entry.model_dump(exclude={"prior"})} for name, entry in entries.items()]
            rows = [{key: v for key, v in row.items() if key != "held" or v} for row in rows]
            return pd.DataFrame(rows).replace("", None).dropna(axis=1, how="all")

        model = self.model
        values = [f"{value:.10g}" for value in model.values.values()]
        validity = pd.DataFrame(model.file.validity.items(), columns=["limit", "condition"])
        excluded = {"Not covered": table(model.file.exclude)} if model.file.exclude else {}
        return {
            "Equations": self.to_frame(),
            "Inputs": table(model.inputs),
            "Parameters": table(model.parameters).assign(value=values),
            "Validity": validity,
            **excluded,
        }


def describe(model: ModelLike | None = None) -> Catalogue | Description:
    """One model's equations, inputs, parameters and limits; without a model, the catalogue."""
    return Catalogue(tuple(map(load_model, catalogue()))) if model is None else Description(load_model(model))
