"""What a workbook's cells show, where that is not what they store.

The fast reader gives stored values only: 0.0081 for a cell that shows 0.81%, and nothing for `#DIV/0!`.
Here the cells that differ are found, as the text that a person would have typed into a CSV file.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, TypeAlias
from xml.etree import ElementTree

import numpy as np

from calib.specimens.units import is_unit

Shown: TypeAlias = tuple[str, int, int, str]  # sheet, row and column from 0, and text

_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[[^\]]*\]|[_*].')
_DATE_PART = re.compile(r"y+|m+|d+", re.IGNORECASE)
_BUILT_IN_PERCENT_OR_DATE = re.compile(rb'<(?:\w+:)?xf [^>]*numFmtId="(?:9|10|1[67]|5[0-8]|2[789])"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_TABLE, _OFFICE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office"))
_MOST_REPEATS = 100_000


def shown_cells(raw: bytes) -> list[Shown] | None:
    """None for a kind of workbook whose formats cannot be read."""
    if not zipfile.is_zipfile(io.BytesIO(raw)):
        return _xls(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if "content.xml" in archive.namelist():
        return list(_ods(archive))
    return list(_xlsx(raw, archive)) if "xl/workbook.xml" in archive.namelist() else None


def _typed(value: float, unit: str) -> str:
    digits = np.format_float_positional(float(f"{value:.13g}"), trim="-")
    padding = "0" if re.search(r"\.\d{3}$", digits) else ""  # 1.114 could be read as 1114
    return f"{digits}{padding} {unit}".strip()


@lru_cache(maxsize=256)
def _scale_and_unit(code: str) -> tuple[float, str]:
    """What a number format multiplies a value by, and the unit that it writes after it."""
    code = code.split(";")[0]
    bare = _LITERAL.sub("", code)
    if "%" in bare:
        return 100.0, "%"
    words = "".join(quoted + escaped for quoted, escaped in _LITERAL.findall(code)).strip()
    thousands = re.search(r"[0#](,+)(?![0#,])", bare)
    return 1000.0 ** -len(thousands[1] if thousands else ""), words if is_unit(words, everyday=True) else ""


def _date(value: datetime.date, code: str) -> str | None:
    """A date without its year or day is nearly always a label or a number, such as 3-1, gone astray."""
    code = _LITERAL.sub(lambda found: found[1] or found[2] or "", code.split(";")[0])
    parts = {part[0].lower() for part in _DATE_PART.findall(code)}
    if parts not in ({"m", "d"}, {"m", "y"}):
        return None

    def written(found: re.Match[str]) -> str:
        letter, width = found[0][0].lower(), len(found[0])
        if letter == "y":
            return str(value.year)[-2 if width < 3 else 0 :]
        if letter == "m" and width > 2:
            return value.strftime("%b" if width == 3 else "%B")
        return f"{value.month if letter == 'm' else value.day:0{min(width, 2)}}"

    return _DATE_PART.sub(written, code)


def _formatted(value: Any, code: str) -> str | None:
    """None if the cell shows what it stores, but for rounding."""
    if isinstance(value, datetime.date):
        return _date(value, code)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    scale, unit = _scale_and_unit(code)
    return _typed(value * scale, unit) if unit or scale != 1 else None


def _xlsx(raw: bytes, archive: zipfile.ZipFile) -> Iterator[Shown]:
    """openpyxl is many times slower than the fast reader, so it runs only where it may find something."""
    names = archive.namelist()
    styles = archive.read("xl/styles.xml") if "xl/styles.xml" in names else b""
    styles = re.sub(rb"(?s)<cellStyleXfs.*?</cellStyleXfs>", b"", styles)
    custom = re.search(rb'formatCode="[^"]*(?:[%mM\\]|&quot;|[0#],+(?![0#,]))', styles)
    sheets = (archive.read(name) for name in names if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name))
    faulty = (b't="e"' in sheet or _UNCALCULATED.search(sheet) for sheet in sheets)
    if not (custom or _BUILT_IN_PERCENT_OR_DATE.search(styles) or any(faulty)):
        return
    from openpyxl import load_workbook
    from openpyxl.utils import coordinate_to_tuple

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about parts of a workbook that hold no values
        for sheet in load_workbook(io.BytesIO(raw), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some programs write them wrongly
            for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value is not None):
                text = (
                    cell.value if cell.data_type == "e" else _formatted(cell.value, cell.number_format or "")
                )
                if text:
                    yield sheet.title, cell.row - 1, cell.column - 1, text
            for place in _UNCALCULATED.findall(archive.read(sheet._worksheet_path)):
                row, column = coordinate_to_tuple(place.decode())
                yield sheet.title, row - 1, column - 1, "a formula that was never calculated"


def _xls(raw: bytes) -> list[Shown]:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())
    codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]

    def text(cell: Any) -> str | None:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        value = xlrd.xldate_as_datetime(cell.value, book.datemode) if is_date else cell.value
        return _formatted(value, codes[cell.xf_index])

    return [
        (sheet.name, i, j, found)
        for sheet in book.sheets()
        for i, row in enumerate(sheet.get_rows())
        for j, cell in enumerate(row)
        if (found := text(cell))
    ]


def _ods(archive: zipfile.ZipFile) -> Iterator[Shown]:
    """An OpenDocument cell holds the text that it shows beside its value."""
    sheet, i = "", 0
    for event, element in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and element.tag == f"{_TABLE}table":
            sheet, i = element.get(f"{_TABLE}name", ""), 0
        elif event == "end" and element.tag == f"{_TABLE}table-row":
            rows, j = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if rows * columns <= _MOST_REPEATS and (text := _ods_text(cell)):
                    yield from ((sheet, i + a, j + b, text) for a in range(rows) for b in range(columns))
                j += columns
            i += rows
            element.clear()


def _ods_text(cell: ElementTree.Element) -> str | None:
    text = "".join(part for child in cell if child.tag.endswith("}p") for part in child.itertext())
    kinds = {value for name, value in cell.attrib.items() if name.endswith("}value-type")}
    if "error" in kinds or (cell.get(f"{_TABLE}formula") and text.startswith(("#", "Err:"))):
        return text
    if "percentage" in kinds:
        return _typed(100 * float(cell.get(f"{_OFFICE}value", "nan")), "%")
    return text if "date" in kinds and len(re.findall(r"\d+|[A-Za-z]+", text)) == 2 else None
