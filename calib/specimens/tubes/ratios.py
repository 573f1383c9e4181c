"""Lengths that a table gives only as ratios, such as L/D, 2e/D, e/h (%) or r0/t."""

import re

import numpy as np

from calib.core.arrays import Mask
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.table import Column
from calib.specimens.units import convert, is_ratio

# Against the column's name: a factor of two, and what the length is divided by.
_RATIOS = {
    "L": re.compile(r"()L_([DHhBb])"),
    "e": re.compile(r"(_2|)e_?0?_([DHhBbr])"),
    "r0": re.compile(r"(_2|)r_?[0o]_([DHhBbt])"),
}


def is_ratio_for(name: str, column: Column) -> bool:
    pure = column.numbers is not None and (not column.unit or is_ratio(column.unit))
    return pure and "/" in column.header and name in _RATIOS and bool(_RATIOS[name].fullmatch(column.name))


def _ratio_column(draft: Draft, name: str) -> Column | None:
    if name in draft.columns:  # the user may have named a ratio
        return draft.columns[name] if is_ratio_for(name, draft.columns[name]) else None
    if name == "e" and draft.columns.keys() & {"et", "ex", "ey", "ez"}:
        return None
    # In e/r the r may be a radius of gyration, so it waits for the user's word.
    found = (c for c in draft.unused().values() if is_ratio_for(name, c) and not c.name.endswith("_r"))
    return min(found, key=lambda column: "DHhBbt".index(column.name[-1]), default=None)


def from_ratio(draft: Draft, name: str, rectangular: Mask, swapped: Mask) -> None:
    """Make the column `name` from a ratio to the side that the file means, sorted or not."""
    column = _ratio_column(draft, name)
    if column is None:
        return
    ((twice, symbol),) = _RATIOS[name].findall(column.name)
    D, H, B, t = map(draft.numbers, "DHBt")
    depth, width = np.where(rectangular, np.where(swapped, (B, H), (H, B)), D)
    size = {"B": width, "b": width, "t": t, "r": depth / 2}.get(symbol, depth)
    if symbol == "r":
        draft.say(f"In {column.header!r}, r is taken as half the outer diameter or depth.", name)
    ratio = convert(column.numbers, column.unit, "") / (2 if twice else 1)
    draft.used.add(column.header)
    draft.columns.pop(name, None)
    draft.put_numbers(name, ratio * size, "mm", column.header, column.unread)
