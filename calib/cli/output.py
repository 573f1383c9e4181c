"""Printing a result for a person or as JSON."""

from __future__ import annotations

import json
import sys
from typing import TYPE_CHECKING, Any

import typer

from calib.core.cautions import labelled

if TYPE_CHECKING:
    import pandas as pd

    from calib.core.result import Result

MOST_ROWS = 60
SAMPLE_ROWS = 10  # of a table that is only there to be glanced at


def show(result: Result, as_json: bool, bad_input: bool = False, sampled: str | None = None) -> None:
    """Print the result, with its cautions on standard error; exit with 3 if it cannot be trusted.

    `sampled` is the title of a table whose first few rows are enough.
    """
    if as_json:
        print_json(result.to_dict() | ({"error": result.failure} if result.failure else {}))
    else:
        for line in result.summary():
            print(printable(line))
        for title, table in result.tables().items():
            print_table(table, title, SAMPLE_ROWS if title == sampled else MOST_ROWS)
    sys.stdout.flush()
    for line in labelled(result.cautions):
        print(printable(line), file=sys.stderr)
    if result.failure:
        print(
            f"{'Error' if bad_input else 'No trustworthy answer'}: {printable(result.failure)}",
            file=sys.stderr,
        )
        raise typer.Exit(2 if bad_input else 3)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def printable(text: str) -> str:
    """Text from a user's file, without characters that would steer the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


def print_table(frame: pd.DataFrame, title: str = "", most: int = MOST_ROWS) -> None:
    """Cells are never cut to fit the window: a shortened number would be a wrong one."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from calib.core.result import format_rows

    if frame.empty:
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name, dtype in frame.dtypes.items():
        justify: Any = "right" if dtype.kind in "fiu" else "left"
        table.add_column(Text(printable(str(name))), justify=justify, max_width=90, overflow="fold")
    for row in format_rows(frame.head(most)):
        table.add_row(*(Text(printable(cell)) for cell in row))
    print(f"\n{printable(title)}" if title else "")
    Console(width=10_000, highlight=False).print(table)
    if len(frame) > most:
        print(f"... and {len(frame) - most} more rows; --json prints them all.")
