"""Numbers as people type them."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Mask
from calib.specimens.units import is_unit

MISSING = frozenset(
    ["", "-", "--", "---", "–", "—", "−", "/", "?", "n/a", "na", "n.a.", "nan", "null", "none", "#n/a"]
)

_NUMBER = re.compile(
    r"[+-]?(?=\.?[0-9])(?:[0-9]*|[1-9][0-9]{0,2}(?:[, '’][0-9]{3})+)(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?"
)
_PLAIN = re.compile(r"-?[0-9]{1,99}(?:\.(?![0-9]{3}$)[0-9]+)?")  # most cells; 1.114 needs a closer look
_WITH_UNIT = re.compile(r"([-+0-9., '’]*[0-9])( ?[^\W\d].{1,12}| [^\W\d]| ?[%‰\"])")
_NUMERIC: Any = (Real, Decimal, np.bool_)
_GROUPS = str.maketrans("", "", ", '’")
_SWAP = str.maketrans(".,", ",.")


def tidy(cell: Any) -> float | str:
    """A number that the file holds as one, or trimmed text."""
    if isinstance(cell, str):
        text = cell if cell.isascii() else unicodedata.normalize("NFC", cell)
        return text.strip().strip("\u200b\ufeff")
    if isinstance(cell, _NUMERIC) and abs(cell) < 1e308:
        return float(cell)
    return str(cell)


def as_text(cell: float | str) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def each(function: Callable[[Any], Any], cells: Any, dtype: Any = object) -> Any:
    """The function of every cell, worked out once for each different one."""
    try:
        codes, different = pd.factorize(cells)
    except TypeError:  # lists in a DataFrame
        codes, different = np.arange(len(cells)), cells
    return np.array([function(cell) for cell in different], dtype=dtype)[codes]


def _value(text: str) -> float:
    value = float(text.translate(_GROUPS)) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan


def _read(cell: float | str) -> tuple[float, float, str]:
    """Its value with a decimal point and with a decimal comma, and a unit typed after it."""
    if not isinstance(cell, str):
        return cell, cell, ""
    if cell[:1].isalpha():
        return math.nan, math.nan, ""
    if not cell.isascii():
        cell = re.sub("[⁰¹²³⁴-⁹]", lambda power: "^" + power[0], cell)  # 25² is a footnote, not 252
        cell = re.sub("^[−–]", "-", unicodedata.normalize("NFKC", cell))
    unit = ""
    both = None if _NUMBER.fullmatch(cell) else _WITH_UNIT.fullmatch(cell)
    if both and is_unit(both[2], everyday=True):
        cell, unit = both[1], both[2].strip()
    return _value(cell), _value(cell.translate(_SWAP)), unit


def is_number(cell: float | str) -> bool:
    return not all(map(math.isnan, _read(cell)[:2]))  # type: ignore[arg-type]


def is_missing(cell: float | str) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's cells, read with either decimal mark; NaN where that gives no number."""

    point: Array
    comma: Array
    units: Any
    missing: Mask

    @classmethod
    def read(cls, cells: Any) -> "Numbers":
        plain = np.array([isinstance(c, str) and _PLAIN.fullmatch(c) is not None for c in cells], dtype=bool)
        point, comma = np.empty((2, len(cells)))
        units, missing = np.full(len(cells), "", dtype=object), np.zeros(len(cells), dtype=bool)
        point[plain] = cells[plain].astype(float)
        comma[plain] = np.where(["." in cell for cell in cells[plain]], np.nan, point[plain])
        point[~plain], comma[~plain], units[~plain] = each(_read, cells[~plain]).reshape(-1, 3).T
        missing[~plain] = each(is_missing, cells[~plain], bool)
        return cls(point, comma, units, missing)

    @property
    def valid(self) -> Mask:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def is_numeric(self) -> bool:
        return bool(2 * self.valid.sum() >= (~self.missing).sum())

    @property
    def marks(self) -> set[str]:
        """The decimal marks that some cell leaves no doubt about."""
        pairs = {".": (self.point, self.comma), ",": (self.comma, self.point)}
        return {mark for mark, (own, other) in pairs.items() if (~np.isnan(own) & np.isnan(other)).any()}

    @property
    def ambiguous(self) -> Mask:
        """Cells such as 1,114 and 1.114."""
        return np.abs(self.point - self.comma) > 0

    def values(self, mark: str, strict: bool) -> Array:
        """Unless `strict`, a cell that can be read only with the other mark is read so."""
        own, other = (self.point, self.comma) if mark == "." else (self.comma, self.point)
        return own if strict else np.where(np.isnan(own), other, own)
