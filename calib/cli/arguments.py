"""The arguments that several commands share."""

from typing import Annotated, Any, TypeAlias

import typer

_DATA = "A bundled data set or a file (CSV, TSV, xlsx, xls, ods). Join several with commas."

Options: TypeAlias = dict[str, Any]
Model = Annotated[str, typer.Argument(help="A catalogue name or a model file.", show_default=False)]
Models = Annotated[list[str], typer.Argument(metavar="MODEL...", help="Catalogue names or model files.")]
Data = Annotated[str, typer.Argument(help=_DATA, show_default=False)]
DataFlag = Annotated[str, typer.Option("--data", metavar="DATA", help=_DATA)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
