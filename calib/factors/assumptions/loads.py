"""Load files: a permanent and a variable action, their factors, and the ratios between them."""

from pathlib import Path
from typing import Annotated

from pydantic import Field, model_validator

from calib.core.files import bundled, locate
from calib.core.schema import Schema, read_toml, validate
from calib.reliability import Variable, VariableSpec


class Action(VariableSpec):
    """The action as a multiple of its characteristic value."""

    factor: float = Field(gt=0)


class Loads(Schema):
    source: str = ""
    ratios: list[Annotated[float, Field(ge=0, le=1)]] = Field(min_length=1)  # Qk / (Gk + Qk)
    weights: list[Annotated[float, Field(gt=0)]] | None = None
    permanent: Action
    variable: Action
    effect: VariableSpec | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> "Loads":
        if self.weights is not None and len(self.weights) != len(self.ratios):
            raise ValueError("give one weight for each load ratio.")
        return self

    @property
    def actions(self) -> dict[str, VariableSpec]:
        """The random variables, under names that no model can use."""
        actions = {
            "permanent load": self.permanent,
            "variable load": self.variable,
            "load effect": self.effect,
        }
        return {name: action for name, action in actions.items() if action is not None}

    @property
    def variables(self) -> dict[str, Variable]:
        return {name: action.variable() for name, action in self.actions.items()}

    @property
    def situations(self) -> dict[str, list[float]]:
        """The constants of `formula`, each with a value for every situation."""
        return {"load ratio": self.ratios}

    @property
    def situation_weights(self) -> list[float]:
        return self.weights or [1.0] * len(self.ratios)

    def sentence(self) -> str:
        return (
            f"Each is designed for {self.permanent.factor:g} Gk + {self.variable.factor:g} Qk at "
            f"{len(self.ratios)} load ratios. Load statistics: {self.source or 'as given'}."
        )

    @property
    def formula(self) -> str:
        """The load effect as a multiple of its design value."""
        chi, effect = "`load ratio`", "`load effect`" if self.effect else "1"
        design = f"{self.permanent.factor!r} * (1 - {chi}) + {self.variable.factor!r} * {chi}"
        return f"{effect} * (`permanent load` * (1 - {chi}) + `variable load` * {chi}) / ({design})"


def find_loads(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "loads"), "loads", base)


def load_loads(name: str) -> Loads:
    path = find_loads(name)
    return validate(Loads, read_toml(path), path)
