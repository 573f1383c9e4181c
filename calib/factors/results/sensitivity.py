"""How the factors move with the target, the assumptions and the sample of tests."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.errors import AnalysisError, InputError
from calib.core.progress import track
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.estimate import ModelError, statistics_of
from calib.factors.errors.evidence import methods
from calib.factors.objectives.choice import choose_factors, design_values, solve
from calib.factors.options import CalibrationOptions
from calib.factors.results.premises import Basis

LEAST_SOURCES = 5


def _row(
    basis: Basis, designs: Designs, options: CalibrationOptions, seed: int, error: ModelError | None = None
) -> dict[str, Any]:
    """The factors of one variation; one that fails stays in its table."""
    evidence = basis.evidence
    method, verifier = methods(error, options, seed) if error else (evidence.method, evidence.verifier)
    try:
        solution = solve(designs, method, verifier, options)
    except (AnalysisError, InputError) as problem:
        return {"status": str(problem)}
    return {"status": solution.failure} if solution.failure else {**solution.factors, "status": "converged"}


def _table(basis: Basis, labels: list[str], rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=[*labels, *basis.designs.model.factors, "status"])


def curve(basis: Basis, options: CalibrationOptions, seed: int) -> pd.DataFrame:
    """The factors as a function of the target β. A floor keeps its distance from the target."""

    def at(beta: float) -> CalibrationOptions:
        floor = options.floor and max(options.floor + beta - options.target, 0.01)
        return options.model_copy(update={"beta": beta, "floor": floor})

    betas = track(options.curve, len(options.curve), "Factors against β")
    return _table(basis, ["beta"], [{"beta": b, **_row(basis, basis.designs, at(b), seed)} for b in betas])


def sensitivity(basis: Basis, options: CalibrationOptions, seed: int) -> pd.DataFrame:
    """One assumption changed at a time. Over specimens, a COV moves the characteristic value too."""
    designs, error = basis.designs, basis.evidence.error
    statistics = designs.statistics
    changes: list[tuple[str, str, Designs, ModelError | None]] = [("none", "as calibrated", designs, None)]
    for name in (name for name in statistics.entries if name in designs.variables):
        for cov in (0.5 * statistics.cov(name), min(1.5 * statistics.cov(name), 1)):
            changed = statistics.changed(designs.model, {name: cov}, {}, "cov")
            if changed.entries[name].nominal != "characteristic" or cov < 0.6:
                changes.append((f"COV of {name}", f"{cov:.3g}", designs.with_statistics(changed), None))
    other = "mean" if options.nominal == "characteristic" else "characteristic"
    changes.append(
        ("nominal values", other, designs.with_statistics(replace(statistics, nominal=other)), None)
    )
    if options.method != "bayes":  # whose model error is a posterior, not an estimate of b and V_δ
        for name, b in error.estimates.items():
            if name != options.bias:
                changes.append(
                    ("bias estimator", f"{name}, b = {b:.3f}", designs, error.at(b, error.V_delta))
                )
        for V in (0.5 * error.V_delta, 1.5 * error.V_delta):
            changes.append(("V_δ", f"{V:.3f}", designs, error.at(error.b, V)))
    rows = [
        {"change": change, "to": to, **_row(basis, cases, options, seed, error)}
        for change, to, cases, error in track(changes, len(changes), "Sensitivity")
    ]
    return _table(basis, ["change", "to"], rows)


def bootstrap(basis: Basis, options: CalibrationOptions, seed: int) -> tuple[pd.DataFrame, list[str]]:
    """95% percentile intervals from resampling the tests, whole programmes at a time; the cases stay fixed.

    A resample acts only through b and V_δ, so the factors are solved on a grid of the two and interpolated.
    """
    from scipy.interpolate import RegularGridInterpolator

    evidence, designs = basis.evidence, basis.designs
    groups, unit, warnings = _groups(basis, options)
    rng, count = np.random.default_rng(seed), groups.max() + 1
    parts = []
    for block in np.array_split(
        np.arange(options.bootstrap), 1 + options.bootstrap * len(groups) // 4_000_000
    ):
        counts = rng.multinomial(count, np.full(count, 1 / count), len(block))[:, groups].astype(float)
        lost_dof = evidence.error.n - 1 - evidence.error.dof
        estimates, V_delta = statistics_of(evidence.cases.observed, evidence.predicted, counts, lost_dof)
        parts.append(np.stack([estimates[options.bias], V_delta], axis=1))
    draws = np.concatenate(parts)
    biases, scatters = (np.linspace(column.min(), column.max() + 1e-6, 6) for column in draws.T)
    grid = np.empty((6, 6, len(designs.model.factors)))
    try:
        for j, V in enumerate(track(scatters, 6, "Bootstrap")):
            solved = design_values(designs, *methods(evidence.error.at(1, V), options, seed), options)
            per_bias = np.stack([level.values for level in solved], axis=1)  # r_d is proportional to b
            grid[:, j] = [list(choose_factors(designs, b * per_bias, options)[0].values()) for b in biases]
    except (AnalysisError, InputError, ValueError) as problem:
        grid[:] = np.nan
        warnings.append(f"No bootstrap interval for the factors: for some resamples, {problem}")
    method = "cubic" if np.isfinite(grid).all() else "linear"
    factors = RegularGridInterpolator((biases, scatters), grid, method)(draws)
    low, high = np.quantile(np.hstack([factors, draws]), [0.025, 0.975], axis=0)
    names = [*designs.model.factors, "b", "V_delta"]
    table = {"name": names, "low": low, "high": high, "resamples": options.bootstrap, "resampled": unit}
    return pd.DataFrame(table), warnings


def _groups(basis: Basis, options: CalibrationOptions) -> tuple[np.ndarray, str, list[str]]:
    """Each test's resampling unit, numbered without regard to row order."""
    cases = basis.evidence.cases
    singles = np.argsort(np.lexsort((basis.evidence.predicted, cases.observed)))
    sources = cases.data.frame["source"].to_numpy(dtype=str)
    known = len(set(sources) - {""})
    if options.group == "none":
        return singles, "specimens", []
    if known < (2 if options.group == "source" else LEAST_SOURCES):
        return (
            singles,
            "specimens",
            [
                f"With {known} named test programmes the bootstrap resampled single specimens. It misses the "
                "scatter between programmes, so its intervals are too narrow."
            ],
        )
    few = [f"A bootstrap over only {known} programmes is rough."] if known < 2 * LEAST_SOURCES else []
    return np.unique(sources, return_inverse=True)[1], "sources", few
