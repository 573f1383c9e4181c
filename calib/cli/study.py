"""run and init."""

from typing import Annotated

import typer

import calib
from calib.cli.arguments import Json, Options
from calib.cli.flags import with_flags
from calib.cli.output import print_json, show
from calib.core.workers import load_together
from calib.options.study import RunOptions

app = typer.Typer()


@app.command()
@with_flags(RunOptions)
def run(
    study: Annotated[
        str, typer.Argument(help="A study file, or a bundled study such as wang2017.", show_default=False)
    ],
    options: Options,
    out: Annotated[str | None, typer.Option(metavar="DIR", help="Default: results/NAME.")] = None,
    as_json: Json = False,
) -> None:
    """Run a study: report.html, results.json, tables and figures."""
    if not options.get("scheduler"):
        load_together("calib.report.building", "calib.study.jobs", options.get("workers"))
    result = calib.run(study, out, **options)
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
