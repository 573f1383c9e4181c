"""The keys of a load file: the general form, and the short one for a permanent and a variable action."""

from typing import Annotated, Any

from pydantic import Field, model_validator

from calib.core.schema import Schema
from calib.factors.assumptions.grid import Grid
from calib.options.factors import Beta
from calib.reliability import VariableSpec

MOST_SITUATIONS = 10_000
MOST_ACTIONS = 20


def check_count(situations: int) -> None:
    if situations > MOST_SITUATIONS:
        raise ValueError(
            f"{situations:,} load situations are more than the limit of {MOST_SITUATIONS:,}. "
            "Take fewer, with weights."
        )


class Action(VariableSpec):
    """The action as a multiple of its characteristic value: the largest in the reference period."""

    companion: VariableSpec | None = None  # its law while another action leads
    model: VariableSpec | None = None  # the error of its load model


class Situations(Grid):
    where: str | None = None


class GeneralFile(Situations):
    source: str = ""
    beta: Beta | None = None  # the target that these statistics and their reference period go with
    design: str
    situations: Annotated[list[dict[str, float | str]], Field(min_length=1)] | None = None
    factors: dict[str, Annotated[float, Field(ge=0)]] = {}
    actions: dict[str, Action] = Field(min_length=1, max_length=MOST_ACTIONS)
    effect: VariableSpec | None = None

    @model_validator(mode="before")
    @classmethod
    def _grid_of_situations(cls, content: Any) -> Any:
        """The grid may also stand under `situations`, with or without its own table."""
        inner = content.get("situations") if isinstance(content, dict) else None
        if isinstance(inner, list):
            check_count(len(inner))
        if not isinstance(inner, dict):
            return content
        keys = {key: inner[key] for key in Situations.model_fields if key in inner}
        axes = {name: axis for name, axis in inner.items() if name not in keys}
        if axes and "grid" in keys:
            raise ValueError(f"put {next(iter(axes))!r} under situations.grid, with the other axes.")
        keys |= {"grid": axes} if axes else {}
        if twice := keys.keys() & content.keys():
            raise ValueError(f"{min(twice)} is given twice: here and under situations.")
        return {key: value for key, value in content.items() if key != "situations"} | keys

    @model_validator(mode="after")
    def _list_or_grid(self) -> "GeneralFile":
        if (self.situations is None) == (not self.grid):
            raise ValueError("give the load situations either as the list `situations` or as a [grid].")
        return self


class FactoredAction(VariableSpec):
    factor: float = Field(gt=0)


class RatioFile(Schema):
    source: str = ""
    beta: Beta | None = None
    ratios: list[Annotated[float, Field(ge=0, le=1)]] = Field(min_length=1)  # Qk / (Gk + Qk)
    weights: list[Annotated[float, Field(gt=0)]] | None = None
    permanent: FactoredAction
    variable: FactoredAction
    effect: VariableSpec | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> "RatioFile":
        check_count(len(self.ratios))
        if self.weights is not None and len(self.weights) != len(self.ratios):
            raise ValueError("give one weight for each load ratio.")
        return self

    def general(self) -> GeneralFile:
        pair = {"G": self.permanent, "Q": self.variable}
        weights = self.weights or [1.0] * len(self.ratios)
        return GeneralFile(
            source=self.source,
            beta=self.beta,
            design="gamma_G*G + gamma_Q*Q",
            situations=[
                {"G": 1 - ratio, "Q": ratio, "weight": weight}
                for ratio, weight in zip(self.ratios, weights, strict=True)
            ],
            factors={f"gamma_{name}": action.factor for name, action in pair.items()},
            actions={name: Action(**action.model_dump(exclude={"factor"})) for name, action in pair.items()},
            effect=self.effect,
        )
