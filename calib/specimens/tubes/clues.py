"""Looking through a table's unused columns before a default is assumed.

A column that is found here keeps its name and unit, since a model may read it as the file has it.
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.reading.cells import each
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import key, phrases, unaccented
from calib.specimens.reading.table import Column
from calib.specimens.units import conversion, convert, is_unit

UNUSED_COLUMN = Kind(
    "unused-column", "matters", "A default was assumed, though an unused column may say otherwise.", "columns"
)

_MOST_WORDS = 50  # a column with more different texts is no column of categories


def is_called(column: Column, pattern: str) -> bool:
    """Whether its name, its symbol or its description is this, without case, accents or punctuation."""
    forms = [column.shared_name or column.name, *column.symbols, *phrases(column.description)]
    return any(re.fullmatch(pattern, key(form)) for form in forms)


def measures(column: Column, unit: str) -> bool:
    """Whether it holds numbers that may be in a unit of this kind."""
    if column.numbers is None or column.doubt:
        return False
    return not is_unit(column.unit, everyday=True) or conversion(column.unit, unit) is not None


def called(draft: Draft, pattern: str, unit: str) -> list[Column]:
    """The unused columns of numbers with such a name, and a unit of this kind or none."""
    columns = (column for column in draft.unused().values() if measures(column, unit))
    return [c for c in columns if is_called(c, pattern) and (c.unit or not unit or "/" not in c.header)]


def lengths(draft: Draft, column: Column) -> Array:
    """In mm. Without a unit, it is in that of the wall thickness."""
    wall = draft.columns["t"].unit_read if "t" in draft.columns else ""
    unit = next(unit for unit in (column.unit, wall, "mm") if unit and conversion(unit, "mm"))
    return convert(column.numbers, unit, "mm")


def categories(draft: Draft, meaning: Callable[[str], str]) -> list[tuple[Column, Any, bool]]:
    """The unused columns in which some text has a meaning: each row's, and whether every text has one."""
    found = []
    for column in draft.unused().values():
        if len(column.words) <= _MOST_WORDS and any(known := [meaning(word) for word in column.words]):
            found.append((column, each(meaning, column.text), all(known)))
    return found


def says(column: Column, pattern: str) -> Mask:
    """The rows whose text holds this, without case or accents."""
    found = [word for word in column.words[:2000] if re.search(pattern, unaccented(word).lower())]
    return each(set(found).__contains__, column.text, bool) if found else np.zeros(len(column.cells), bool)


def settle(name: str, column: Column) -> str:
    """The options that take a column for `name`, or set it aside."""
    return f"if it gives {name}, say {option('columns', {name: column.header})}, and {aside(column)}"


def aside(column: Column) -> str:
    return f"if it does not matter, {option('columns', {column.name: ''})}"


def nonzero(column: Column) -> Any:
    return np.abs(column.numbers) > 0 if column.numbers is not None else np.zeros(len(column.cells), bool)
