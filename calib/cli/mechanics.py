"""`calib simulate` and `calib curve`."""

import os
from typing import Annotated

import typer

import calib
from calib.cli.arguments import Data, Json, Options
from calib.cli.flags import with_flags
from calib.cli.output import show
from calib.cli.values import number, split
from calib.core.errors import InputError
from calib.options.data import DataOptions
from calib.options.mechanics import CurveOptions, SimulateOptions

app = typer.Typer()

Out = Annotated[str | None, typer.Option(metavar="FILE.csv", help="Save the table.")]


@app.command()
@with_flags(SimulateOptions, DataOptions)
def simulate(
    data: Data,
    options: Options,
    out: Out = None,
    curves: Annotated[
        str | None, typer.Option(metavar="FILE.csv", help="With 3d: save the tube's and the core's curves.")
    ] = None,
    pictures: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="With 3d: draw each row's buckles and confinement.")
    ] = None,
    vtk: Annotated[
        str | None, typer.Option(metavar="FOLDER", help="With 3d: save each row's fields for ParaView.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Simulate filled stub columns.

    Gives Nu, Na, Nc and EA in kN, and eps_c in microstrain.
    """
    extras = {
        name: place for name, place in {"curves": curves, "pictures": pictures, "vtk": vtk}.items() if place
    }
    if extras and options.get("solver") != "3d":
        raise InputError(f"simulate: --{min(extras)} applies only with --solver 3d.")
    if out and curves and os.path.abspath(out) == os.path.abspath(curves):
        raise InputError(f"simulate: --out and --curves both name {out}. Give each its own file.")
    result = calib.simulate(data, **options)
    if out:
        result.save(out)
    for name, place in extras.items():
        getattr(result, f"save_{name}")(place)
    show(result, as_json)


@app.command()
@with_flags(CurveOptions, DataOptions)
def curve(
    source: Annotated[
        str,
        typer.Argument(
            help="A table of strain and load; or a law: section, sakino2004-circular, sakino2004-square, "
            "sakino2004-jacket, wang2017-steel, wang2017-concrete, zhang2007-b, zhang2007-c or a model file.",
            show_default=False,
        ),
    ],
    options: Options,
    data: Annotated[
        str | None,
        typer.Option("--data", metavar="DATA", help="Take a law's inputs from one row of a data set."),
    ] = None,
    strain: Annotated[
        str | None, typer.Option(metavar="STRAINS|FILE", help="Follow exactly these strains instead.")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Make a law's load-strain curve, or read a measured one."""
    listed = strain is not None and not _is_file(strain)
    strains = [number("--strain", text) for text in split([str(strain)])] if listed else strain
    result = calib.curve(source, data=data, strain=strains, **options)
    if out:
        result.save(out)
    show(result, as_json)


def _is_file(text: str) -> bool:
    return os.path.isfile(text) or os.path.splitext(text)[1][1:].isalpha()
