"""What every result offers: JSON, tables, a summary, cautions, plots."""

from __future__ import annotations

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from html import escape
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from calib.core.cautions import Cautioned, labelled
from calib.core.errors import InputError, choose
from calib.core.frozen import Frozen

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Plots: TypeAlias = Mapping[str, Callable[[], "Figure"]]


class Result(Cautioned, Frozen, ABC):
    """Base of the frozen result dataclasses. Declare them with `eq=False, repr=False`."""

    if not TYPE_CHECKING:

        def __getattribute__(self, name: str) -> Any:
            """A DataFrame cannot be made read-only, so each reader gets a copy."""
            value = super().__getattribute__(name)
            return value.copy() if type(value).__name__ == "DataFrame" else value

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints: strict JSON values only."""

    @abstractmethod
    def to_frame(self) -> pd.DataFrame:
        """The main table. Its index carries nothing: every label is a column."""

    @abstractmethod
    def summary(self) -> list[str]:
        """The answer in a few plain sentences."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables worth showing to a person, by title."""
        return {"": self.to_frame()}

    @property
    def failure(self) -> str | None:
        """Why these numbers cannot be trusted, or None. With a failure the command line exits with 3."""
        return None

    def plots(self) -> Plots:
        """How to draw each kind of figure; the first is the main one."""
        return {}

    def plot(self, kind: str | None = None) -> Figure:
        """The result's main figure, or the one named."""
        if not (kinds := self.plots()):
            raise InputError(f"{type(self).__name__} has no figure; to_frame() gives its table.")
        return kinds[choose("plot", kind or next(iter(kinds)), kinds)]()

    def __repr__(self) -> str:
        return "\n".join([*self.summary(), *self._remarks()])

    def _remarks(self) -> list[str]:
        failed = [f"Failed: {self.failure}"] if self.failure else []
        return failed + labelled(self.cautions)

    def _repr_html_(self) -> str:
        parts = [f"<p>{escape(line)}</p>" for line in self.summary()]
        parts += [f"<p><strong>{escape(line)}</strong></p>" for line in self._remarks()]
        for title, table in self.tables().items():
            html = table.to_html(index=False, max_rows=20, na_rep="–", float_format=format_number)
            parts.append(f"<h4>{escape(title)}</h4>{html}" if title else html)
        return "\n".join(parts)


def format_number(value: float) -> str:
    """Four significant digits, without an exponent for everyday magnitudes."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else f"{value}".replace("inf", "∞")
    return f"{value:.0f}" if 1000 <= abs(value) < 1e7 else f"{value:.4g}"


def jsonable(value: Any) -> Any:
    """The same content in strict JSON types: NaN and infinities become None, a table a list of rows."""
    if value is None or isinstance(value, str | bool | int):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, Sequence | set | frozenset):
        return [jsonable(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: jsonable(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, PurePath):
        return value.as_posix()
    import pandas as pd

    if isinstance(value, pd.DataFrame):
        return jsonable(value.to_dict("records"))
    if isinstance(value, pd.Series):
        return jsonable(value.tolist())
    return None if value is pd.NA or value is pd.NaT else str(value)


def format_column(column: pd.Series) -> list[str]:
    """A table's column as a person reads it. Numbers of like size get the same decimals."""
    cells = [value if isinstance(value, float) else jsonable(value) for value in column]
    sizes = [abs(value) for value in cells if isinstance(value, float) and math.isfinite(value) and value]
    decimals = None
    if sizes and 1e-3 <= min(sizes) <= max(sizes) < min(1e7, 300 * min(sizes)):
        most = max(3 - math.floor(math.log10(max(sizes))), 2 - math.floor(math.log10(min(sizes))), 0)
        decimals = next((d for d in range(most) if all(abs(round(x, d) - x) < 1e-9 * x for x in sizes)), most)

    def cell(value: Any) -> str:
        if isinstance(value, float):
            aligned = decimals is not None and math.isfinite(value)
            return f"{value:.{decimals}f}" if aligned else format_number(value)
        if isinstance(value, bool):
            return "yes" if value else "no"
        return "–" if value is None else str(value)

    return [cell(value) for value in cells]


def format_rows(frame: pd.DataFrame) -> list[tuple[str, ...]]:
    return list(zip(*(format_column(column) for _, column in frame.items()), strict=True))
