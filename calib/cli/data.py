"""`calib data`: list, show, audit and fetch."""

from typing import Annotated, Any

import typer

from calib.cli.data_options import Data, data_options
from calib.cli.options import Json
from calib.cli.output import show

app = typer.Typer(help="List, show, audit and fetch test data.", no_args_is_help=True)


@app.command("show")
@data_options
def show_data(data: Data, selection: dict[str, Any], as_json: Json = False) -> None:
    """Show how a table is read: its columns, its rows in calib's units, and what is left out."""
    from calib.specimens import load_data

    show(load_data(data, **selection), as_json)


@app.command("list")
def list_sets(as_json: Json = False) -> None:
    """List the named data sets."""
    from calib.specimens import list_data

    show(list_data(), as_json)


@app.command("audit")
@data_options
def audit_data(
    data: Annotated[list[str], typer.Argument(help="Data sets or files.", show_default=False)],
    selection: dict[str, Any],
    model: Annotated[
        list[str] | None, typer.Option(help="Also list rows outside this model's validity. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Report duplicates, impossible values, unit slips and outliers. Nothing is changed."""
    from calib.models import audit

    show(audit(data if len(data) > 1 else data[0], models=model or [], **selection), as_json)


@app.command("fetch")
def fetch(
    name: Annotated[str, typer.Argument(help="The database: denavit.", show_default=False)],
    url: Annotated[str | None, typer.Option(help="The address of a folder that mirrors its files.")] = None,
    as_json: Json = False,
) -> None:
    """Download a database into your cache, check it, and make it a named data set."""
    from calib.specimens import fetch_data

    show(fetch_data(name, url=url), as_json)
