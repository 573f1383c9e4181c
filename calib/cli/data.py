"""`calib data`: list, show, audit and fetch."""

from typing import Annotated

import typer

import calib
from calib.cli.arguments import Data, Json, Options
from calib.cli.flags import with_flags
from calib.cli.output import show
from calib.options.data import DataOptions

app = typer.Typer(help="List, show, audit and fetch test data.", no_args_is_help=True)


@app.command("show")
@with_flags(DataOptions)
def show_data(data: Data, options: Options, as_json: Json = False) -> None:
    """Show how a table is read.

    Prints its columns, its first rows in calib's units, and what is left out.
    """
    show(calib.load_data(data, **options), as_json, sampled="Rows")


@app.command("list")
def list_sets(as_json: Json = False) -> None:
    """List the named data sets."""
    show(calib.list_data(), as_json)


@app.command("audit")
@with_flags(DataOptions)
def audit_data(
    data: Annotated[list[str], typer.Argument(help="Data sets or files.", show_default=False)],
    options: Options,
    model: Annotated[
        list[str] | None,
        typer.Option(help="Judge programmes by this model, and list rows outside its validity. Repeatable."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Look for faults in a table.

    Reports duplicates, impossible values, outliers and suspect programmes. Nothing is changed.
    """
    show(calib.audit(data if len(data) > 1 else data[0], models=model or [], **options), as_json)


@app.command("fetch")
def fetch(
    name: Annotated[str, typer.Argument(help="The database: denavit.", show_default=False)],
    url: Annotated[str | None, typer.Option(help="The address of a folder that mirrors its files.")] = None,
    as_json: Json = False,
) -> None:
    """Download a public database.

    It is checked, kept in your cache, and becomes a named data set.
    """
    show(calib.fetch_data(name, url=url), as_json)
