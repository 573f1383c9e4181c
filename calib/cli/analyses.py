"""The commands that take a model from tests to factors, and `reliability`."""

import os
import sys
from typing import Annotated

import typer

import calib
from calib.cli.arguments import Data, DataFlag, Json, Model, Models, Options
from calib.cli.flags import with_flags
from calib.cli.output import printable, show
from calib.cli.values import split
from calib.options.bayes import BayesOptions, LooOptions
from calib.options.data import DataOptions
from calib.options.declaring import Seeded
from calib.options.factors import CalibrationOptions, EvaluateOptions, GivenFactors, VerifyOptions
from calib.options.fitting import CompareOptions, FitOptions
from calib.options.reliability import ReliabilityOptions

app = typer.Typer()

Tests = Annotated[
    str | None,
    typer.Argument(help="A bundled data set or a file; none with --model-error.", show_default=False),
]


@app.command()
def models(
    model: Annotated[str | None, typer.Argument(help="A catalogue name or a model file.")] = None,
    as_json: Json = False,
) -> None:
    """List the catalogue, or show one model's equations."""
    from calib.models import describe

    show(describe(model), as_json)


@app.command()
@with_flags(DataOptions)
def predict(model: Model, data: Data, options: Options, as_json: Json = False) -> None:
    """Work out every equation of a model for each row."""
    show(calib.predict(model, data, **options), as_json)


@app.command()
@with_flags(EvaluateOptions, DataOptions)
def evaluate(model: Model, data: Data, options: Options, as_json: Json = False) -> None:
    """Compare a model with tests: bias, scatter and trends."""
    show(calib.evaluate(model, data, **options), as_json)


@app.command()
@with_flags(FitOptions, Seeded, DataOptions)
def fit(
    model: Model,
    data: Data,
    options: Options,
    save: Annotated[str | None, typer.Option(metavar="FILE", help="Write the refitted model file.")] = None,
    as_json: Json = False,
) -> None:
    """Refit a model, and say if the data determine the fit."""
    for given in (model, data, *split([data])):
        if save and os.path.isfile(save) and os.path.isfile(given) and os.path.samefile(save, given):
            raise calib.InputError(
                f"--save {save}: that would overwrite the input {given}. Choose another name."
            )
    result = calib.fit(model, data, **options)
    if save is not None:
        done = f"Not saved, since the fit failed: {save}" if result.failure else f"Saved {result.save(save)}"
        print(printable(done), file=sys.stderr)
    show(result, as_json)


@app.command()
@with_flags(CompareOptions, Seeded, DataOptions)
def compare(models: Models, data: DataFlag, options: Options, as_json: Json = False) -> None:
    """Rank published and refitted models by out-of-sample error."""
    show(calib.compare(models, data, **options), as_json)


@app.command()
@with_flags(CalibrationOptions, Seeded, DataOptions)
def calibrate(model: Model, options: Options, data: Tests = None, as_json: Json = False) -> None:
    """Find the capacity factors for a target reliability."""
    show(calib.calibrate(model, data, **options), as_json)


@app.command()
@with_flags(GivenFactors, VerifyOptions, Seeded, DataOptions)
def verify(model: Model, options: Options, data: Tests = None, as_json: Json = False) -> None:
    """Find the reliability that given factors achieve."""
    show(calib.verify(model, data, **options), as_json)


@app.command()
@with_flags(BayesOptions, Seeded, DataOptions)
def posterior(model: Model, data: Data, options: Options, as_json: Json = False) -> None:
    """Infer a model's bias, scatter and coefficients by Bayes."""
    show(calib.posterior(model, data, **options), as_json)


@app.command()
@with_flags(LooOptions, Seeded, DataOptions)
def loo(models: Models, data: DataFlag, options: Options, as_json: Json = False) -> None:
    """Rank models by Bayesian leave-one-out cross-validation."""
    show(calib.loo(models, data, **options), as_json)


@app.command()
@with_flags(ReliabilityOptions, Seeded)
def reliability(
    problem: Annotated[str, typer.Argument(help="A problem file.")], options: Options, as_json: Json = False
) -> None:
    """Find a limit state's β, failure probability and design point."""
    show(calib.solve_reliability(problem, **options), as_json)
