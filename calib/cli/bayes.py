"""posterior and loo, and the Bayesian options that calibrate and verify share with them."""

from typing import Annotated, Any

import typer

from calib.cli.data_options import Data, data_options
from calib.cli.options import Command, Flag, Json, Model, Seed, split, with_flags
from calib.cli.output import show

app = typer.Typer()


_OPTIONS = [
    Flag("vary", list[str], "NAME,...|all", "Bayes: infer these coefficients too."),
    Flag("prior_cov", float, "COV", "Bayes: spread of a coefficient that has no prior in the model (0.3)."),
    Flag(
        "free_bias",
        bool,
        None,
        "Bayes: infer a bias beside the coefficients, or not.",
        "--free-bias/--no-free-bias",
    ),
    Flag("between_scale", float, "SD", "Bayes: scale of the prior on the scatter between sources (0.15)."),
    Flag("errors", str, "normal|student-t", "Bayes: the distribution of the log error within a source."),
    Flag("nu", float, "NU", "Bayes: fix the degrees of freedom of Student-t errors."),
    Flag("censored", bool, None, "Bayes: use tests stopped before failure as lower bounds."),
    Flag("draws", int, "N", "Bayes: draws for each chain (2000, or 1000 with --vary)."),
    Flag("tune", int, "N", "Bayes: tuning steps for each chain (1000)."),
    Flag("chains", int, "N", "Bayes: the number of chains (4)."),
    Flag("target_accept", float, "P", "Bayes: higher values take smaller steps (0.9, then 0.99 if needed)."),
    Flag("trace", str, "FILE", "Bayes: save the draws as NetCDF."),
]


def bayes_options(command: Command) -> Command:
    """Add the Bayesian options but --group to a command, which gets those given as the dictionary `bayes`.

    Put it under `@data_options`, and declare `bayes: dict[str, Any]` without a default.
    """

    def gather(given: dict[str, Any]) -> dict[str, Any]:
        given["vary"] = split(given["vary"]) or None
        return {key: value for key, value in given.items() if value is not None}

    return with_flags(command, "bayes", _OPTIONS, gather)


Group = Annotated[
    str, typer.Option(metavar="auto|source|none", help="An effect for each source; auto needs five sources.")
]


@app.command()
@data_options
@bayes_options
def posterior(
    model: Model,
    data: Data,
    selection: dict[str, Any],
    bayes: dict[str, Any],
    group: Group = "auto",
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Infer a model's bias, its scatter between and within sources, and any coefficients."""
    from calib.bayes import posterior

    show(posterior(model, data, group=group, seed=seed, **bayes, **selection), as_json)


@app.command()
@data_options
@bayes_options
def loo(
    models: Annotated[list[str], typer.Argument(help="Catalogue names or model files.", show_default=False)],
    data: Annotated[str, typer.Option("--data", metavar="DATA", help="A bundled data set or a file.")],
    selection: dict[str, Any],
    bayes: dict[str, Any],
    by: Annotated[
        str | None, typer.Option(metavar="specimen|source", help="What is left out in turn.")
    ] = None,
    variants: Annotated[
        bool, typer.Option("--variants", help="Try both kinds of errors, with and without source effects.")
    ] = False,
    group: Group = "auto",
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Rank models by Bayesian leave-one-out cross-validation."""
    from calib.bayes import loo

    show(loo(models, data, by=by, variants=variants, group=group, seed=seed, **bayes, **selection), as_json)
