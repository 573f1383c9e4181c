"""`calib simulate` and `calib curve`."""

import os
from typing import Annotated, Any

import typer

from calib.cli.data_options import Data, data_options
from calib.cli.options import Json, number, numbers, split
from calib.cli.output import show

app = typer.Typer()

Out = Annotated[str | None, typer.Option(metavar="FILE.csv", help="Save the table.")]


@app.command()
@data_options
def simulate(
    data: Data,
    selection: dict[str, Any],
    steps: Annotated[int, typer.Option(help="Steps up to a strain of 0.01.")] = 1000,
    given: Annotated[
        bool, typer.Option("--given", help="Take Na, Nc, EA and eps_c from the table: your own simulations.")
    ] = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Simulate circular filled stub columns: Nu, Na, Nc and EA in kN, and eps_c in microstrain."""
    from calib import mechanics

    result = mechanics.simulate(data, steps=steps, given=given, **selection)
    if out:
        result.save(out)
    show(result, as_json)


@app.command()
@data_options
def curve(
    source: Annotated[
        str,
        typer.Argument(
            help="A table of strain and load; or a law: section, sakino2004-circular, sakino2004-square, "
            "sakino2004-jacket, wang2017-steel, wang2017-concrete, zhang2007-b, zhang2007-c or a model file.",
            show_default=False,
        ),
    ],
    selection: dict[str, Any],
    inputs: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="A law's inputs: D=200,t=5,...")
    ] = None,
    data: Annotated[
        str | None,
        typer.Option("--data", metavar="DATA", help="Take a law's inputs from one row of a data set."),
    ] = None,
    history: Annotated[
        list[str] | None,
        typer.Option(metavar="STRAINS", help="The last strain, or each turning point. [default: 0.02]"),
    ] = None,
    points: Annotated[int | None, typer.Option(help="Points along the history. [default: 201]")] = None,
    strain: Annotated[
        str | None, typer.Option(metavar="STRAINS|FILE", help="Follow exactly these strains instead.")
    ] = None,
    length: Annotated[
        float | None, typer.Option(metavar="MM", help="The gauge length, for a record of shortening.")
    ] = None,
    drop: Annotated[
        float | None, typer.Option(help="The least fall after a measured peak, as a share. [default: 0.002]")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Make the load-strain curve of a law, or read Nu, EA and eps_c off a measured one."""
    from calib import mechanics

    result = mechanics.curve(
        source,
        inputs=numbers("--set", inputs) or None,
        data=data,
        history=_strains("--history", history),
        points=points,
        strain=strain if strain is None or _is_file(strain) else _strains("--strain", [strain]),
        length=length,
        drop=drop,
        **selection,
    )
    if out:
        result.save(out)
    show(result, as_json)


def _is_file(text: str) -> bool:
    return os.path.isfile(text) or os.path.splitext(text)[1][1:].isalpha()


def _strains(flag: str, entries: list[str] | None) -> list[float] | None:
    return None if entries is None else [number(flag, text) for text in split(entries)]
