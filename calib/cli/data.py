"""`calib data`: list, show, audit and fetch."""

from typing import Any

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
