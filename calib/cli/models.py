"""models and predict."""

from typing import Annotated, Any

import typer

from calib.cli.data_options import Data, data_options
from calib.cli.options import Json, Model
from calib.cli.output import show

app = typer.Typer()


@app.command()
def models(
    model: Annotated[
        str | None, typer.Argument(help="A catalogue name or a model file.", show_default=False)
    ] = None,
    as_json: Json = False,
) -> None:
    """List the catalogue, or show one model's equations."""
    from calib.models.description import describe

    show(describe(model), as_json)


@app.command()
@data_options
def predict(model: Model, data: Data, selection: dict[str, Any], as_json: Json = False) -> None:
    """Work out every equation of a model for each row."""
    import calib

    show(calib.predict(model, data, **selection), as_json)
