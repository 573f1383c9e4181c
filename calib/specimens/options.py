"""How to read a table and which of its rows to keep."""

from collections.abc import Mapping
from typing import Literal, TypedDict

from calib.core.schema import Schema


class DataOptions(Schema):
    where: str | None = None  # a condition that the rows must meet
    sheet: str | list[str] | None = None  # of a workbook; several are merged
    columns: dict[str, str] = {}  # name = header in the file
    units: dict[str, str] = {}  # name or header = unit
    screen: Literal["stub"] | None = None
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = "en1992"
    duplicates: Literal["across", "first", "keep"] = "across"
    field: Literal["tubes", "other"] | None = None  # None: told from the model, or else from the headers
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None


class Selection(TypedDict, total=False):
    """`DataOptions` as keyword arguments."""

    where: str | None
    sheet: str | list[str] | None
    columns: Mapping[str, str]
    units: Mapping[str, str]
    screen: str | None
    cube_rule: str
    duplicates: str
    field: str | None
    encoding: str | None
    decimal: str | None
    header_row: int | None
