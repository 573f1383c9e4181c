"""run and init."""

from typing import Annotated

import typer

from calib.cli.options import Json
from calib.cli.output import print_json, show

app = typer.Typer()


@app.command()
def run(
    study: Annotated[
        str, typer.Argument(help="A study file, or a bundled study such as wang2017.", show_default=False)
    ],
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Default: results/NAME.")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Reuse no finished cell.")] = False,
    as_json: Json = False,
) -> None:
    """Run a study: report.html, results.json, tables and figures."""
    import calib

    result = calib.run(study, out, workers=workers, scheduler=scheduler, fresh=fresh)
    show(result, as_json, bad_input=all(finished.outcome.bad_input for finished in result.cells))


@app.command()
def init(
    folder: Annotated[str, typer.Argument(help="Where to write them.")] = ".", as_json: Json = False
) -> None:
    """Write a commented starter study and model."""
    from calib.study.starting import init

    study, model = init(folder)
    if as_json:
        print_json({"study": str(study), "model": str(model)})
    else:
        print(f"Wrote {study} and {model}. Next: calib run {study}")
