"""`calib fit` and `calib compare`."""

import os
import re
import sys
from typing import Annotated, Any

import typer

from calib.cli.data_options import Data, data_options
from calib.cli.options import Json, Model, Seed, number, pairs, split
from calib.cli.output import printable, show
from calib.core.errors import InputError

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


Residual = Annotated[str, _option("log|relative|absolute", "How test and prediction are compared.")]
Shrinkage = Annotated[str, _option("cv|STRENGTH", "Pull towards the initial values; cv chooses how hard.")]
Folds = Annotated[int, _option("K", "The number of folds of k-fold validation.")]
Level = Annotated[float, _option("P", "The confidence level.")]


def _strength(text: str) -> float | str:
    return text if text == "cv" else number("--shrinkage (cv or a number)", text)


def _targets(entries: list[str]) -> dict[str, str]:
    """EQUATION=COLUMN, or EQUATION alone for the column of that name. A formula may hold commas."""
    items = [
        item for e in entries for item in (re.split(r",(?=\s*\w+\s*=[^=])", e) if "=" in e else split([e]))
    ]
    return pairs("--target", [item if "=" in item else f"{item}={item}" for item in items])


@app.command()
@data_options
def fit(
    model: Model,
    data: Data,
    selection: dict[str, Any],
    vary: Annotated[
        list[str] | None, _option("a0,a1", "The parameters to fit; by default all free ones.")
    ] = None,
    residual: Residual = "log",
    save: Annotated[str | None, _option("FILE", "Write the refitted model file.")] = None,
    target: Annotated[
        list[str] | None, _option("EQUATION=COLUMN", "Fit this equation to this column. Repeatable.")
    ] = None,
    weights: Annotated[str | None, _option("EXPR", "A column or formula: 1 / variance of each row.")] = None,
    loss: Annotated[str, _option("linear|huber|tukey", "Least squares, or a robust loss.")] = "linear",
    shrinkage: Shrinkage = "0",
    censored: Annotated[str, _option("omit|likelihood", "Tests stopped before failure.")] = "omit",
    engine: Annotated[str, _option("auto|lmfit|statsmodels", "auto: statsmodels if linear.")] = "auto",
    starts: Annotated[int, _option("N", "Starting points, the model's own values included.")] = 20,
    iterations: Annotated[int, _option("N", "The limit for each search.")] = 2000,
    level: Level = 0.95,
    profile: Annotated[bool, typer.Option("--profile", help="Add profile intervals.")] = False,
    bootstrap: Annotated[int, _option("N", "Add intervals from N refits to resampled sources.")] = 0,
    validation: Annotated[
        str, _option("auto|source|kfold|none", "Out-of-sample error; auto: with three sources or more.")
    ] = "auto",
    folds: Folds = 10,
    by: Annotated[
        list[str] | None, _option("EXPR", "Subgroups by a column or condition. Repeatable.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Refit a model's parameters, and say whether the data can determine them."""
    from calib import fitting

    for given in (model, data, *split([data])):
        if save and os.path.isfile(save) and os.path.isfile(given) and os.path.samefile(save, given):
            raise InputError(f"--save {save}: that would overwrite the input {given}. Choose another name.")
    result = fitting.fit(
        model,
        data,
        vary=None if vary is None else split(vary),
        residual=residual,
        targets=_targets(target or []),
        weights=weights,
        loss=loss,
        shrinkage=_strength(shrinkage),
        censored=censored,
        engine=engine,
        starts=starts,
        iterations=iterations,
        level=level,
        profile=profile,
        bootstrap=bootstrap,
        validation=validation,
        folds=folds,
        by=by or (),
        seed=seed,
        **selection,
    )
    if save is not None:
        done = f"Not saved, since the fit failed: {save}" if result.failure else f"Saved {result.save(save)}"
        print(printable(done), file=sys.stderr)
    show(result, as_json)


@app.command()
@data_options
def compare(
    models: Annotated[list[str], typer.Argument(metavar="MODEL...", help="Catalogue names or model files.")],
    data: Annotated[str, typer.Option("--data", metavar="DATA", help="A bundled data set or a file.")],
    selection: dict[str, Any],
    vary: Annotated[
        list[str] | None,
        _option(
            "[MODEL=]a0,a1", "Also refit these parameters, in that model or all that have them. Repeatable."
        ),
    ] = None,
    residual: Residual = "log",
    shrinkage: Shrinkage = "0",
    validation: Annotated[str, _option("auto|source|kfold", "How refitted models are validated.")] = "auto",
    folds: Folds = 10,
    level: Level = 0.95,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Rank published and refitted models on the same rows by their out-of-sample error."""
    from calib import fitting

    wanted: Any = split(vary)
    if any("=" in entry for entry in vary or ()):
        wanted = {name: split([names]) for name, names in pairs("--vary", vary).items()}
    result = fitting.compare(
        models,
        data,
        vary=wanted,
        residual=residual,
        shrinkage=_strength(shrinkage),
        validation=validation,
        folds=folds,
        level=level,
        seed=seed,
        **selection,
    )
    show(result, as_json)
