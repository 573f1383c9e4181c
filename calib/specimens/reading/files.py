"""The cells of a text file, a workbook's sheet or a DataFrame, before anything is made of them."""

import codecs
import csv
import datetime
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Indices
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.specimens.reading.cells import is_number, tidy
from calib.specimens.reading.shown import Shown, shown_cells

GUESSED_ENCODING = Kind(
    "guessed-encoding", "note", "A text file is not UTF-8, and its encoding was guessed.", "encoding"
)
UNSEEN_FORMATS = Kind(
    "unseen-formats", "matters", "A workbook's percent formats and errors could not be read."
)

MAX_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 1_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 25_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True, eq=False)
class Grid:
    place: str
    cells: Any  # two-dimensional, of objects
    rows: Indices  # the number of each row in the file
    sheet: str | None = None
    hidden: bool = False
    separator: str | None = None
    widths: Indices | None = None  # the number of fields in each row of a text file
    header_row: int | None = None  # where it is known
    cautions: tuple[Caution, ...] = ()
    dates: frozenset[str] = frozenset()  # the cells that a workbook holds as dates


def read_grids(path: Path, encoding: str | None) -> list[Grid]:
    """One grid for a text file, and one for each sheet of a workbook. The content tells which it is."""
    try:
        _limit(str(path), path.stat().st_size, MAX_BYTES, "bytes")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    is_workbook = raw.startswith((_ZIP, _OLD_EXCEL))
    return _sheets(str(path), raw) if is_workbook else [_text(str(path), raw, encoding)]


def frame_grid(frame: pd.DataFrame, place: str) -> Grid:
    """Rows count from 1. A named index becomes a column."""
    _check_size(place, *frame.shape)
    if any(name is not None and name not in frame for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    labels = [label if isinstance(label, tuple) else (label,) for label in frame.columns]
    headers = [" ".join(p for p in map(str, label) if not p.startswith("Unnamed: ")) for label in labels]
    headers = [""] * len(headers) if isinstance(frame.columns, pd.RangeIndex) else headers
    cells = np.vstack([np.array([headers], dtype=object), frame.to_numpy(dtype=object)])
    cells[pd.isna(cells)] = ""
    # pandas may have taken a title for the header
    named = sum(map(bool, headers))
    return Grid(place, cells, np.arange(len(cells)), header_row=0 if 2 * named > len(headers) else None)


def _limit(place: str, size: int, most: int, what: str) -> None:
    if size > most:
        raise InputError(
            f"{place}: over the limit of {most:,} {what}. Save only the rows and columns you need."
        )


def _check_size(place: str, rows: int, columns: int) -> None:
    _limit(place, rows, MAX_ROWS, "rows")
    _limit(place, columns, MAX_COLUMNS, "columns")
    _limit(place, rows * columns, MAX_CELLS, "cells")


def _text(place: str, raw: bytes, encoding: str | None) -> Grid:
    text, guess = _decode(place, raw, encoding)
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", text[:4000])) > 20 or text.startswith("%PDF"):
        raise InputError(f"{place}: not a table. calib reads CSV, TSV, xlsx, xls and ods.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")
    _limit(place, text.count("\n"), MAX_ROWS, "rows")
    declared = re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text[:100_000])
    _limit(place, text.count(separator), MAX_CELLS, "cells")
    text = re.sub(r"(?m)^```\w*$", "", text)
    reader = _records(text, separator, strict=True)
    records, ends = [], [0]
    try:
        for record in reader:
            records.append(record)
            ends.append(reader.line_num)
    except csv.Error as error:
        raise InputError(
            f"{place}, row {ends[-1] + 1}: cannot be split into cells ({error}). "
            "Is a quotation mark left open?"
        ) from None
    widths = np.array([len(record) for record in records], dtype=np.intp)
    width = widths.max(initial=0)
    _check_size(place, len(records), width)
    for record in records:
        record.extend([""] * (width - len(record)))
    cells = np.array(records, dtype=object).reshape(len(records), width)
    said = (
        f"{place} is not UTF-8 and was read as {guess}. If its text looks wrong, give {option('encoding')}."
    )
    cautions = (GUESSED_ENCODING(said),) if guess else ()
    rows = np.array(ends[:-1], dtype=np.intp) + 1
    return Grid(place, cells, rows, separator=separator, widths=widths, cautions=cautions)


def _records(text: str, separator: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _separator(sample: str) -> str:
    """The one that yields the most numbers."""

    def numbers(separator: str) -> int:
        records = islice(_records(sample, separator), 200)
        return sum(is_number(tidy(cell)) for record in records if len(record) > 1 for cell in record)

    best = max("\t;,|", key=numbers)
    if numbers(best):
        return best
    first = sample.lstrip().partition("\n")[0]
    return next((mark for mark in "\t;," if mark in first), " " if numbers(" ") else ",")


def _decode(place: str, raw: bytes, encoding: str | None) -> tuple[str, str | None]:
    """The text, and the encoding if it had to be guessed."""
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", raw[1:400:2]), ("utf-16-be", raw[0:400:2])):
        if not encoding and 2 * high_bytes.count(0) > len(high_bytes):
            encoding = name
    try:
        return raw.decode(encoding or "utf-8"), None
    except LookupError:
        raise InputError(
            f"{option('encoding')}: {encoding!r} is not known. Try utf-8, cp1252 or gbk."
        ) from None
    except UnicodeError:
        if encoding:
            raise InputError(f"{place}: not {encoding} text. Give another {option('encoding')}.") from None
    mixed = raw.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    runs = re.findall(rb"[\x80-\xff]+", raw[:1_000_000])
    # Chinese takes two high bytes a character; accents come singly, or in pairs inside a Latin word.
    paired = len(re.findall(rb"[A-Za-z][\x80-\xff]{2}(?=[a-z])", raw[:1_000_000]))
    if paired < len(runs) and "\ufffd" not in raw.decode("gb2312", "replace"):
        return raw.decode("gbk", "replace"), "gbk"
    if len(re.findall("[\x80-\ud7ff]", mixed)) >= len(stray.findall(mixed)):
        text = stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), mixed)
        return text, "UTF-8 with some cp1252"
    guess = "cp1252"
    if max(map(len, runs), default=0) > 3:
        from charset_normalizer import from_bytes

        best = from_bytes(raw, cp_isolation=["gb18030", "big5", "cp932", "cp949", "cp1251", "cp1252"]).best()
        guess = best.encoding if best else guess
    return raw.decode(guess, "replace"), guess


def _sheets(place: str, raw: bytes) -> list[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    grids = []
    try:
        if raw.startswith(_ZIP):
            _check_archive(place, zipfile.ZipFile(io.BytesIO(raw)))
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        shown = _shown_by_sheet(raw)
        said = (
            f"{place}: its formats could not be read, so a cell that shows 5% counts as 0.05, and an error "
            "value as blank. Save it as xlsx."
        )
        cautions = (UNSEEN_FORMATS(said),) if shown is None else ()
        for entry in book.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                where = f'{place}, sheet "{entry.name}"'
                sheet = book.get_sheet_by_name(entry.name)
                cells, dates = _sheet_cells(where, sheet, (shown or {}).get(entry.name, []))
                hidden = entry.visible != SheetVisibleEnum.Visible
                rows = np.arange(len(cells)) + 1
                grids.append(Grid(where, cells, rows, entry.name, hidden, cautions=cautions, dates=dates))
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError) as error:
        raise InputError(
            f"{place}: cannot be opened as a workbook ({error}). "
            "Save it again as xlsx or CSV, with no password."
        ) from None
    return grids


def _shown_by_sheet(raw: bytes) -> dict[str, list[Shown]] | None:
    try:
        found = shown_cells(raw)
    except Exception:  # the libraries that see formats fail in many ways on files whose values can be read
        return None
    by_sheet = groupby(found or (), key=itemgetter(0))
    return None if found is None else {name: list(cells) for name, cells in by_sheet}


def _sheet_cells(place: str, sheet: Any, shown: list[Shown]) -> tuple[Any, frozenset[str]]:
    """The cells as they show, and the text of those that are dates."""
    if sheet.end is None:
        return np.empty((0, 0), dtype=object), frozenset()
    _check_size(place, sheet.end[0] + 1, sheet.end[1] + 1)
    cells = np.array(sheet.to_python(skip_empty_area=False), dtype=object)
    is_date = np.frompyfunc(lambda cell: isinstance(cell, datetime.date), 1, 1)(cells).astype(bool)
    for _, row, column, text in shown:
        if row < cells.shape[0] and column < cells.shape[1]:
            cells[row, column] = text
    dates = frozenset(map(str, cells[is_date]))
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        if top < cells.shape[0] and left < cells.shape[1]:  # a cell merged down holds for each of its rows
            cells[top : bottom + 1, left] = cells[top, left]
    return cells, dates


def _check_archive(place: str, archive: zipfile.ZipFile) -> None:
    """Refuse what would fill the memory: a sheet is held in full, out to its farthest cell."""
    _limit(place, sum(entry.file_size for entry in archive.infolist()), MAX_UNPACKED_BYTES, "bytes unpacked")
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            rows = columns = 0
            for chunk in _chunks(archive, name):
                found = re.findall(rb'c r="([A-Z]{1,3})(\d{1,9})"[^>/]*>', chunk)
                rows = max([rows, *(int(row) for _, row in found)])
                columns = max([columns, *map(_column_number, {letters for letters, _ in found})])
                _check_size(place, rows, columns)


def _chunks(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    with archive.open(name) as stream:
        tail = b""
        while chunk := stream.read(1 << 22):
            yield tail + chunk
            tail = chunk[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters)))
