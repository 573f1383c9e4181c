"""The DATA argument, and the options of every command that takes it."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from calib.cli.options import pairs

Data = Annotated[
    str,
    typer.Argument(
        help="A bundled data set or a file (CSV, TSV, xlsx, xls, ods). Join several with commas.",
        show_default=False,
    ),
]


def _option(name: str, kind: Any, metavar: str, text: str) -> inspect.Parameter:
    option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text, show_default=False)
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(f"data_{name}", keyword, default=None, annotation=Annotated[kind | None, option])


_OPTIONS = [
    _option("where", list[str], "EXPR", 'Keep the rows that meet a condition: "e == 0 and L/D <= 4".'),
    _option("screen", str, "stub", "Keep stub columns: concentric, L/D <= 4, no disqualifying tag."),
    _option("sheet", list[str], "NAME", "The workbook's sheet. Repeat it to merge sheets."),
    _option("column", list[str], "NAME=HEADER", "Take NAME from this column. Repeatable."),
    _option("unit", list[str], "NAME=UNIT", "The unit of a column. Repeatable."),
    _option("cube_rule", str, "RULE", "Cube to cylinder strength: en1992 (default), lhermite, 0.8 or none."),
    _option(
        "duplicates", str, "RULE", "Drop repeats across files (across, default), all (first) or none (keep)."
    ),
    _option("field", str, "tubes|other", "Whether the rows are steel tubes, if calib takes them wrongly."),
    _option("encoding", str, "NAME", "The encoding of a text file, such as cp1252 or gbk."),
    _option("decimal", str, ".|,", "The decimal mark, where the file leaves it open."),
    _option("header_row", int, "N", "The row that holds the headers, where calib cannot tell."),
]


def data_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the data options to a command, which gets those given as the dictionary `selection`.

    Put it under `@app.command()`, and declare `selection: dict[str, Any]` without a default.
    """
    signature = inspect.signature(command, eval_str=True)
    own = [p.replace(kind=p.KEYWORD_ONLY) for p in signature.parameters.values() if p.name != "selection"]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {option.name.removeprefix("data_"): arguments.pop(option.name) for option in _OPTIONS}
        given["columns"] = pairs("--column", given.pop("column"))
        given["units"] = pairs("--unit", given.pop("unit"))
        conditions = given["where"] or []
        given["where"] = " and ".join(f"({c})" if len(conditions) > 1 else c for c in conditions)
        command(**arguments, selection={key: value for key, value in given.items() if value or value == 0})

    wrapper.__signature__ = signature.replace(parameters=[*own, *_OPTIONS])  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *_OPTIONS)}
    return wrapper
