"""A data set made ready for one model: the rows it can use, as arrays in its units."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calib.core.arrays import Array, Indices
from calib.models.model import Model
from calib.specimens import Dataset


@dataclass(frozen=True, eq=False)
class Cases:
    model: Model
    data: Dataset  # the rows used, in order; data.excluded lists all the others
    inputs: Mapping[str, Any]  # one array per model input, defaults filled in
    observed: Array  # in the model's unit; NaN throughout if bound without observations
    warnings: tuple[str, ...]

    @property
    def n(self) -> int:
        return self.data.n

    def take(self, rows: Indices) -> "Cases":
        """The rows at these positions."""
        raise NotImplementedError

    def predict(self, positive: bool = True) -> Array:
        """The model's output; an InputError names the first row and equation that is not finite or positive."""
        raise NotImplementedError


def bind(model: Model, data: Dataset, *, observed: bool = True, censored: bool = False) -> Cases:
    raise NotImplementedError
