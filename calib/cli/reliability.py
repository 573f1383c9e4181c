"""calib reliability."""

from typing import Annotated

import typer

from calib.cli.options import Json, Seed
from calib.cli.output import show
from calib.core.errors import InputError

app = typer.Typer()


@app.command()
def reliability(
    problem: Annotated[str, typer.Argument(help="A problem file.", show_default=False)],
    method: Annotated[str, typer.Option(help="form, sorm, mc, qmc, is or subset.")] = "form",
    samples: Annotated[
        float | None,
        typer.Option(metavar="N", help="Samples to use, such as 1e6; with --target-cov, at most."),
    ] = None,
    target_cov: Annotated[
        float | None, typer.Option(help="Stop sampling at this COV of p_f; 0.01 unless --samples is given.")
    ] = None,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """The probability that a limit state is negative, with β and the design point."""
    from calib.reliability import solve_reliability

    if samples is not None and not samples.is_integer():
        raise InputError(f"--samples: {samples} is not a whole number.")
    count = None if samples is None else int(samples)
    show(solve_reliability(problem, method=method, samples=count, target_cov=target_cov, seed=seed), as_json)
