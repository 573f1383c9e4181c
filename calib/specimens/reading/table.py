"""A table as its file gives it: named columns of numbers or text, each in one unit. It knows no field."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution
from calib.core.errors import InputError
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.reading.cells import Numbers, as_text, each, is_missing
from calib.specimens.reading.files import Grid
from calib.specimens.reading.headers import (
    bare_unit,
    identifier,
    is_description,
    key,
    split_symbol,
    split_unit,
)
from calib.specimens.reading.layout import Layout, find_layout
from calib.specimens.units import conversion, convert, is_unit


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    name: str
    unit: str
    cells: Any
    numbers: Array | None = None  # None in a column of text
    unread: Any = None  # the text of each cell that should be a number and is not, else ""
    units_beside: bool = False  # each value had its own unit
    unit_read: str = ""  # its unit before it was converted
    doubt: str = ""  # why it must not be used
    shared_name: str = ""  # the name that it would have, were it not another column's too
    gloss: str = ""  # its cell in a second row of names
    as_given: tuple[Array, Any] | None = None  # with `units_beside`: the numbers, and the unit of each

    @property
    def text(self) -> Any:
        return each(as_text, self.cells)

    @cached_property
    def words(self) -> list[str]:
        """The different texts of a column of text, without blanks."""
        cells = pd.unique(self.cells) if self.numbers is None else ()
        return [as_text(cell) for cell in cells if not is_missing(cell)]

    @cached_property
    def readings(self) -> list[tuple[str, str]]:
        """The ways to read its heading as a symbol and a description."""
        name, unit = split_unit(self.header)
        bracketed = unit if unit == "t" or not is_unit(unit, everyday=True) else ""
        gloss = split_unit(self.gloss)[0]
        texts = (name, f"{name} {bracketed}", f"{name} {gloss}")
        return list(dict.fromkeys(reading for text in texts for reading in split_symbol(text)))

    @property
    def symbols(self) -> list[str]:
        return [symbol for symbol, _ in self.readings]

    @property
    def description(self) -> str:
        """Its heading without symbol and unit."""
        return self.readings[-1][1] if self.readings else split_unit(self.header)[0]


@dataclass(frozen=True, eq=False)
class Table:
    place: str
    sheet: str | None
    columns: tuple[Column, ...]
    rows: Indices
    skipped: Mapping[str, Indices]  # row numbers by reason
    notes: tuple[str, ...]
    cautions: tuple[Caution, ...]
    title: str = ""  # the text above the header
    dates: frozenset[str] = frozenset()  # the cells that a workbook holds as dates


def read_table(grid: Grid, options: DataOptions) -> Table:
    layout = find_layout(grid, options.header_row)
    read = [Numbers.read(cells) for cells in layout.cells.T]
    if _ends_in_summary(read):
        skipped = {**layout.skipped, "summary row without a label": layout.rows[-1:]}
        layout = replace(layout, cells=layout.cells[:-1], rows=layout.rows[:-1], skipped=skipped)
        read = [Numbers.read(cells) for cells in layout.cells.T]
    _refuse_second_header(grid.place, layout, read)
    marks = set().union(*(numbers.marks for numbers in read if numbers.is_numeric))
    columns = [_column(grid, layout, j, numbers, marks, options.decimal) for j, numbers in enumerate(read)]
    columns = _apply_units(grid.place, layout.rows, columns, read)
    notes: tuple[str, ...] = ()
    if "," in marks and not options.decimal:
        both = ", and others with a decimal point" if "." in marks else ""
        notes = (f"{grid.place} has numbers with a decimal comma{both}.",)
    named = _name_apart(columns)
    return Table(
        grid.place,
        grid.sheet,
        named,
        layout.rows,
        layout.skipped,
        notes,
        layout.cautions,
        layout.title,
        grid.dates,
    )


def _refuse_second_header(place: str, layout: Layout, read: list[Numbers]) -> None:
    """The rows under another header may have other columns, or other units."""
    numeric = [j for j, numbers in enumerate(read) if numbers.is_numeric and numbers.valid.any()]
    if len(numeric) < 2:
        return
    counts = np.sum([read[j].valid for j in numeric], axis=0)
    words = np.sum([~read[j].valid & ~read[j].missing for j in numeric], axis=0)
    for i in np.flatnonzero((counts == 0) & (2 * words > len(numeric))):
        if len(set(layout.cells[i, numeric])) >= words[i] and counts[i:].any():
            raise InputError(
                f"{place}, row {layout.rows[i]}: looks like the header of a second table. "
                "Put each table in its own sheet or file; calib can merge them."
            )


def _ends_in_summary(read: list[Numbers]) -> bool:
    """Whether the last row has no text, where all others have some, and holds the columns' means or sums."""
    labels = [numbers.missing for numbers in read if not numbers.is_numeric]
    if not labels or len(labels[0]) < 4:
        return False
    unlabelled = np.all(labels, axis=0)
    if unlabelled[:-1].any() or not unlabelled[-1]:
        return False
    columns = [pd.Series(n.values(".", strict=False)) for n in read if n.is_numeric and n.valid[-1]]
    return bool(columns) and any(
        all(np.isclose(values.iloc[-1], values.iloc[:-1].agg(how), rtol=5e-3) for values in columns)
        for how in ("mean", "sum")
    )


def _column(
    grid: Grid, layout: Layout, j: int, numbers: Numbers, marks: set[str], decimal: str | None
) -> Column:
    header, cells, below = layout.headers[j], layout.cells[:, j], layout.units[j]
    name, unit = split_unit(header)
    column = Column(header, identifier(name) or f"column_{j + 1}", "", cells, gloss=layout.glosses[j])
    if not numbers.is_numeric:
        return column
    if not below and is_unit(glossed := split_unit(column.gloss)[1], everyday=True) and glossed != "t":
        below = glossed
    if is_description(unit):
        column, unit = replace(column, gloss=f"{unit} {column.gloss}".strip()), ""
    if below and (unit == "t" or not is_unit(unit, everyday=True)) and not conversion(unit, below):
        unit = ""  # a symbol, as in "Thickness (t)" over "mm"
    if unit and below and conversion(unit, below) != (1.0, 0.0):
        doubt = (
            f"{grid.place}: the header {header!r} has the unit {below} under it. "
            f"Say which holds with {option('units')}."
        )
        column = replace(column, doubt=doubt)
    mark = decimal or _decimal_mark(numbers, marks, grid.separator, cells)
    if mark is None:
        i = numbers.ambiguous.argmax()
        raise InputError(
            f"{grid.place}, row {layout.rows[i]}: {cells[i]!r} under {header!r} may be "
            f"{numbers.point[i]:g} or {numbers.comma[i]:g}. "
            f"Give the decimal mark: {option('decimal', '.')} or {option('decimal', ',')}"
        )
    values = numbers.values(mark, strict=decimal is not None)
    unread = np.where(np.isnan(values) & ~numbers.missing, cells, "")
    return replace(column, unit=unit or below, numbers=values, unread=unread)


def _decimal_mark(numbers: Numbers, marks: set[str], separator: str | None, cells: Any) -> str | None:
    """The mark for a column's cells such as 1,114, given the marks seen in the file; None if it is open."""
    if not numbers.ambiguous.any():
        return "."
    if len(marks) == 1:
        return next(iter(marks))
    if numbers.marks == {"."} or (separator == "," and not numbers.marks):
        return "."
    commas = any("," in cell for cell in cells[numbers.ambiguous])
    return None if marks or commas or separator == ";" else "."


def _apply_units(place: str, rows: Indices, columns: list[Column], read: list[Numbers]) -> list[Column]:
    """Bring values that have their own units, in the cell or in a column beside it, to one unit a column."""
    own = {j: numbers.units for j, numbers in enumerate(read) if (numbers.units != "").any()}
    names = [column.name for column in columns]
    spent = set()
    for j, column in enumerate(columns):
        found = re.fullmatch(r"(.*?)_?units?(?:_\d+)?", column.name, re.IGNORECASE)
        if not found or (column.numbers is not None and not np.isnan(column.numbers).all()):
            continue
        units = each(bare_unit, column.text)
        owner = j - 1 if j and key(found[1]) in ("", key(names[j - 1])) else None
        owner = names.index(found[1]) if found[1] in names else owner
        if owner is None or columns[owner].numbers is None:
            continue
        if found[1] or any(is_unit(unit, everyday=True) for unit in set(units)):  # "Unit" may be a specimen
            own[owner] = np.where(units == "", read[owner].units, units)
            spent.add(j)
    done = dict(enumerate(columns))
    # Multiples of another column wait for that column.
    for j in sorted(own, key=lambda j: any(unit.startswith("ratio_") for unit in set(own[j]))):
        if done[j].numbers is not None:
            others = {c.name.lower(): c for c in done.values()} | {c.name: c for c in done.values()}
            done[j] = _with_multiples(place, rows, done[j], own[j], others)
    return [column for j, column in done.items() if j not in spent]


def _with_multiples(
    place: str, rows: Indices, column: Column, units: Any, others: Mapping[str, Column]
) -> Column:
    values = np.array(column.numbers)
    units = np.where(units == "", column.unit, units)
    for unit in set(units):
        name = unit.removeprefix("ratio_")
        base = (others.get(name) or others.get(name.lower())) if name != unit else None
        if base and base.numbers is not None:
            values = np.where(units == unit, values * base.numbers, values)
            units = np.where(units == unit, base.unit, units)
    return in_one_unit(place, rows, replace(column, as_given=(values, units)), {})


def in_one_unit(place: str, rows: Indices, column: Column, meanings: Mapping[str, str]) -> Column:
    """From `as_given`. `meanings` says what spellings of units stand for."""
    given, spellings = column.as_given or (column.numbers, np.full(len(rows), column.unit, dtype=object))
    values, units = np.array(given), each(lambda unit: meanings.get(unit, unit), spellings)
    counts = Counter(units[~np.isnan(values) & (units != "")])
    if not counts:
        return replace(column, numbers=values)
    by_use = [unit for unit, _ in counts.most_common()]
    target = next((unit for unit in by_use if len(counts) == 1 or is_unit(unit)), by_use[0])
    if len(counts) > 1:  # straight to the unit that is wanted in the end, since each conversion rounds
        target = next((unit for unit in ("mm", "MPa", "kN") if conversion(target, unit)), target)
    for unit in counts:
        these = (units == unit) & ~np.isnan(values)
        try:
            values[these] = convert(values[these], unit, target, "")
        except InputError:
            doubt = (
                f"{place}, row {rows[these][0]}: the unit {unit!r} of {column.header!r} is unknown, or "
                f"cannot be converted to {target}, the unit of the other rows. "
                f"Say what it means with {option('units', {unit: 'UNIT'})}."
            )
            return replace(column, doubt=doubt, units_beside=True)
    bare = (units == "") & (np.abs(values) > 0)
    unread = np.where(bare, column.text + " with no unit", column.unread)
    column = replace(
        column, numbers=np.where(bare, np.nan, values), unread=unread, doubt="" if meanings else column.doubt
    )
    return replace(column, unit=target, units_beside=True, unit_read=", ".join(counts))


def _name_apart(columns: list[Column]) -> tuple[Column, ...]:
    """Number the columns that share a name; d and d' become d and d_prime."""
    counts = Counter(column.name for column in columns)
    primed = [
        replace(c, name=f"{c.name}_prime") if counts[c.name] > 1 and re.search("['′’]", c.header) else c
        for c in columns
    ]
    counts, taken, named = Counter(column.name for column in primed), set(counts), []
    for column in primed:
        if counts[column.name] > 1:
            name = next(name for i in count(1) if (name := f"{column.name}_{i}") not in taken)
            taken.add(name)
            column = replace(column, name=name, shared_name=column.name)
        named.append(column)
    return tuple(named)
