"""The DATA argument, and the options of every command that takes it."""

from typing import Annotated, Any

import typer

from calib.cli.options import Command, Flag, pairs, with_flags

Data = Annotated[
    str,
    typer.Argument(
        help="A bundled data set or a file (CSV, TSV, xlsx, xls, ods). Join several with commas.",
        show_default=False,
    ),
]


_OPTIONS = [
    Flag("where", list[str], "EXPR", 'Keep the rows that meet a condition: "e == 0 and L/D <= 4".'),
    Flag("screen", str, "stub", "Keep stub columns: concentric, L/D <= 4, no disqualifying tag."),
    Flag("sheet", list[str], "NAME", "The workbook's sheet. Repeat it to merge sheets."),
    Flag("column", list[str], "NAME=HEADER", "Take NAME from this column. Repeatable."),
    Flag("unit", list[str], "NAME=UNIT", "The unit of a column. Repeatable."),
    Flag("cube_rule", str, "RULE", "Cube to cylinder strength: en1992 (default), lhermite, 0.8 or none."),
    Flag(
        "duplicates", str, "RULE", "Drop repeats across files (across, default), all (first) or none (keep)."
    ),
    Flag("field", str, "tubes|other", "Whether the rows are steel tubes, if calib takes them wrongly."),
    Flag("encoding", str, "NAME", "The encoding of a text file, such as cp1252 or gbk."),
    Flag("decimal", str, ".|,", "The decimal mark, where the file leaves it open."),
    Flag("header_row", int, "N", "The row that holds the headers, where calib cannot tell."),
]


def data_options(command: Command) -> Command:
    """Add the data options to a command, which gets those given as the dictionary `selection`.

    Put it under `@app.command()`, and declare `selection: dict[str, Any]` without a default.
    """

    def gather(given: dict[str, Any]) -> dict[str, Any]:
        given["columns"] = pairs("--column", given.pop("column"))
        given["units"] = pairs("--unit", given.pop("unit"))
        conditions = given["where"] or []
        given["where"] = " and ".join(f"({c})" if len(conditions) > 1 else c for c in conditions)
        return {key: value for key, value in given.items() if value or value == 0}

    return with_flags(command, "selection", _OPTIONS, gather)
