"""A table made of every combination of listed values."""

import math
from collections.abc import Mapping
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from calib.core.errors import InputError
from calib.core.schema import Schema
from calib.expressions import System, parse

MAX_ROWS = 1_000_000


class Axis(Schema):
    values: list[float] | list[str] = Field(min_length=1)
    weights: list[Annotated[float, Field(gt=0)]] | None = None

    @model_validator(mode="after")
    def _one_weight_each(self) -> "Axis":
        if self.weights is not None and len(self.weights) != len(self.values):
            raise ValueError("give one weight for each value.")
        return self


def _axis(entry: object) -> object:
    return entry if isinstance(entry, dict) else {"values": entry if isinstance(entry, list) else [entry]}


class Grid(Schema):
    grid: dict[str, Annotated[Axis, BeforeValidator(_axis)]] = {}
    derived: dict[str, str] = {}

    def table(self, place: str) -> tuple[pd.DataFrame, np.ndarray]:
        """The rows with their derived columns, and each row's weight."""
        sizes = [len(axis.values) for axis in self.grid.values()]
        if not sizes or math.prod(sizes) > MAX_ROWS:
            raise InputError(f"{place}, grid: must have between 1 and {MAX_ROWS:,} combinations.")
        if clash := self.grid.keys() & self.derived.keys():
            raise InputError(f"{place}, derived: {min(clash)!r} is already in the grid.")
        columns, weights = {}, np.ones(math.prod(sizes))
        picks = np.unravel_index(np.arange(len(weights)), sizes)
        for (name, axis), pick in zip(self.grid.items(), picks, strict=True):
            columns[name] = np.array(axis.values)[pick]
            weights *= np.array(axis.weights)[pick] if axis.weights else 1
        return pd.DataFrame(columns | self.derive(columns, len(weights), place)), weights

    def derive(self, columns: Mapping[str, np.ndarray], rows: int, place: str) -> dict[str, np.ndarray]:
        """The derived columns, from the others."""
        equations = {name: parse(text, f"{place}, derived.{name}") for name, text in self.derived.items()}
        derived = dict(
            zip(equations, System(equations, columns).program(list(equations))(columns), strict=True)
        )
        for name, values in derived.items():
            if not np.isfinite(values).all():
                raise InputError(f"{place}, derived.{name}: has no finite value in some rows.")
        return {name: np.broadcast_to(values, rows) for name, values in derived.items()}
