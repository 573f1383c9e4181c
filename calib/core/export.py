"""Tables as CSV and xlsx files in which a user's text stays text."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from calib.core.files import write_atomically
from calib.core.result import jsonable

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_START = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_SHEET_ROWS = 1_048_575


def with_units(frame: pd.DataFrame, units: Mapping[str, str]) -> pd.DataFrame:
    return frame.rename(columns={name: f"{name} ({unit})" for name, unit in units.items() if unit})


def _inert(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula; a leading apostrophe stops that."""
    risky = isinstance(cell, str) and _FORMULA_START.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8. The byte-order mark that Excel needs is added only when there is more than ASCII."""
    safe = frame.apply(lambda column: column.map(_inert) if column.dtype.kind == "O" else column)
    text = safe.rename(columns=_inert).to_csv(index=False, lineterminator="\r\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def write_csv(frame: pd.DataFrame, path: str | os.PathLike[str]) -> Path:
    return write_atomically(path, csv_bytes(frame))


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    """One numbered sheet per table, after a sheet of contents that holds the full titles."""
    import xlsxwriter

    content = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(content, options) as book:
        contents, bold = book.add_worksheet("Contents"), book.add_format({"bold": True})
        contents.set_column(0, 1, 60)
        for number, (title, frame) in enumerate(tables.items(), start=1):
            name = f"{number} {re.sub(r'[^0-9A-Za-z_ -]', '', title)}"[:31].strip()
            rows = jsonable(frame.to_numpy(object)) if len(frame) <= _SHEET_ROWS else [["See the CSV file."]]
            _write_row(contents, number - 1, [name, title])
            sheet = book.add_worksheet(name)
            _write_row(sheet, 0, map(str, frame.columns), bold)
            for line, row in enumerate(rows, start=1):
                _write_row(sheet, line, row)
    return content.getvalue()


def _write_row(sheet: Any, line: int, cells: Iterable[Any], style: Any = None) -> None:
    for column, cell in enumerate(cells):
        if isinstance(cell, bool | int | float):
            sheet.write(line, column, cell)
        elif cell is not None:  # write() would take "{=...}" for an array formula
            sheet.write_string(line, column, str(cell), style)
