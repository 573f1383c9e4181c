"""evaluate, calibrate and verify."""

from typing import Annotated, Any

import typer

from calib.cli.bayes import bayes_options
from calib.cli.data_options import Data, data_options
from calib.cli.options import Json, Model, Seed, number, numbers, split
from calib.cli.output import show

app = typer.Typer()


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Beta = Annotated[float | None, _option("β", "Target reliability index: 3.04, or 3.8 with --loads.")]
Nominal = Annotated[
    str | None, _option("characteristic|mean", "The strengths that designers put in the equation.")
]
Cov = Annotated[
    list[str] | None, _option("NAME=COV", "The coefficient of variation of an input. Repeatable.")
]
Statistics = Annotated[str | None, _option("FILE", "The statistics of the inputs (default: wang2017).")]
Bias = Annotated[str, _option("least-squares|mean|log-mean", "The estimator of the bias b.")]
Space = Annotated[str | None, _option("FILE", "Use a design space, not the specimens, as the cases.")]
Loads = Annotated[str | None, _option("FILE", "Include loads, from a file or 'example'.")]
Group = Annotated[
    str | None, _option("source|none", "Whether bayes and the bootstrap group tests by programme.")
]
Search = Annotated[str | None, _option("screen|wide|full", "How hard FORM looks for a nearer design point.")]
Sampling = Annotated[str | None, _option("sobol|plain", "How mc samples.")]
Samples = Annotated[int | None, _option("N", "Points for each case, in mc and bayes.")]
AllowSimulated = Annotated[bool, typer.Option("--allow-simulated", help="Accept simulated rows as tests.")]


@app.command()
@data_options
def evaluate(
    model: Model,
    data: Data,
    selection: dict[str, Any],
    bias: Bias = "least-squares",
    by: Annotated[
        list[str] | None, _option("EXPR", "Statistics by a column or a condition. Repeatable.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Compare a model with tests: bias, scatter and trends."""
    import calib

    show(calib.evaluate(model, data, bias=bias, by=by or (), **selection), as_json)


@app.command()
@data_options
@bayes_options
def calibrate(
    model: Model,
    data: Data,
    selection: dict[str, Any],
    bayes: dict[str, Any],
    method: Annotated[
        str | None, _option("annex-d|form|mc|bayes", "Default: annex-d, or form with --loads.")
    ] = None,
    beta: Beta = None,
    fix: Annotated[list[str] | None, _option("NAME=VALUE", "Hold a factor: phi=0.9. Repeatable.")] = None,
    nominal: Nominal = None,
    cov: Cov = None,
    statistics: Statistics = None,
    bias: Bias = "least-squares",
    k: Annotated[
        str | None, typer.Option("--k", metavar="exact|table", help="Annex D's k_n and k_d.")
    ] = None,
    objective: Annotated[str | None, _option("match|beta|floor", "What the factors are chosen for.")] = None,
    floor: Annotated[float | None, _option("β", "The least β, for --objective floor.")] = None,
    share: Annotated[float | None, _option("FRACTION", "The share of the cases held to the floor.")] = None,
    rounding: Annotated[float | None, _option("STEP", "The step that factors are rounded to (0.05).")] = None,
    space: Space = None,
    loads: Loads = None,
    by: Annotated[str | None, _option("EXPR", "Separate factors by a column or a condition.")] = None,
    curve: Annotated[list[str] | None, _option("β,β,...", "Also give the factors at these targets.")] = None,
    sensitivity: Annotated[bool, typer.Option("--sensitivity", help="Vary each assumption in turn.")] = False,
    bootstrap: Annotated[int | None, _option("N", "Intervals on the factors from N resamples.")] = None,
    group: Group = None,
    search: Search = None,
    sampling: Sampling = None,
    samples: Samples = None,
    allow_simulated: AllowSimulated = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find the capacity factors for a target reliability."""
    options = dict(locals())
    import calib

    options |= {"fix": numbers("--fix", fix), "cov": numbers("--cov", cov)}
    options["curve"] = [number("--curve", value) for value in split(curve)]
    show(calib.calibrate(**_arguments(options)), as_json)


@app.command()
@data_options
@bayes_options
def verify(
    model: Model,
    data: Data,
    selection: dict[str, Any],
    bayes: dict[str, Any],
    factors: Annotated[list[str], _option("NAME=VALUE,...", "The factors: phi=0.9,phi_c=0.6.")],
    method: Annotated[str | None, _option("form|mc|bayes", "Default: form.")] = None,
    beta: Beta = None,
    nominal: Nominal = None,
    cov: Cov = None,
    statistics: Statistics = None,
    bias: Bias = "least-squares",
    space: Space = None,
    loads: Loads = None,
    group: Group = None,
    search: Search = None,
    sampling: Sampling = None,
    samples: Samples = None,
    allow_simulated: AllowSimulated = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Find the reliability that given factors achieve."""
    options = dict(locals())
    import calib

    options |= {"factors": numbers("--factors", factors), "cov": numbers("--cov", cov)}
    show(calib.verify(**_arguments(options)), as_json)


def _arguments(options: dict[str, Any]) -> dict[str, Any]:
    """A command's parameters are named as its function's, but for these two."""
    own = {key: value for key, value in options.items() if key not in ("selection", "as_json")}
    return {key: value for key, value in own.items() if value is not None} | options["selection"]
