"""How to read a table and which of its rows to keep."""

from typing import Literal

from calib.core.schema import Schema
from calib.options.declaring import declare
from calib.options.merging import MergeOptions


class RowOptions(Schema):
    where: str | None = declare(None, "EXPR", 'Keep the rows that meet a condition: "e == 0 and L/D <= 4".')
    screen: Literal["stub"] | None = declare(
        None, "", "Keep stub columns: concentric, L/D <= 4, no disqualifying tag."
    )


class DataOptions(MergeOptions, RowOptions):
    sheet: str | list[str] | None = declare(None, "NAME", "The workbook's sheet; several are merged.")
    columns: dict[str, str] = declare({}, "NAME=HEADER", "Take NAME from this column.", flag="column")
    units: dict[str, str] = declare(
        {}, "NAME=UNIT", "The unit of a column, or what an unknown spelling of a unit means.", flag="unit"
    )
    cube_rule: Literal["en1992", "lhermite", "0.8", "none"] = declare(
        "en1992", "", "From cube to cylinder strength."
    )
    field: Literal["tubes", "other"] | None = declare(
        None, "", "Whether the rows are steel tubes; by default told from the model or the headers."
    )
    encoding: str | None = declare(None, "NAME", "The encoding of a text file, such as cp1252 or gbk.")
    decimal: Literal[".", ","] | None = declare(None, "", "The decimal mark, where the file leaves it open.")
    header_row: int | None = declare(None, "N", "The row that holds the headers, where calib cannot tell.")
