"""How the factors move with the target, the assumptions and the sample of tests."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError, InputError
from calib.core.progress import track
from calib.factors.assumptions.statistics import Statistics
from calib.factors.errors.estimate import statistics_of
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.lognormal import LognormalError
from calib.factors.errors.programme import ProgrammeError
from calib.factors.errors.quadrature import Programmes, integrate
from calib.factors.methods import choose_methods
from calib.factors.objectives.choice import best_factors, design_values, levels, solve, table_of
from calib.factors.premises import Premises
from calib.factors.results.achieved import Achieved, achieve
from calib.options.factors import ALPHA_R, CalibrationOptions

LEAST_SOURCES = 5

NO_INTERVAL = Kind("no-bootstrap", "matters", "Some resamples have no factors, so there is no interval.")
NARROW = Kind(
    "bootstrap-specimens", "matters", "The bootstrap misses the scatter between programmes.", "group"
)
ROUGH = Kind("bootstrap-rough", "note", "The bootstrap resampled under ten programmes.")


def resistance_only(premises: Premises, options: CalibrationOptions) -> Achieved:
    """The factors for 0.8 β without loads, verified with them."""
    alone = options.model_copy(
        update={"beta": ALPHA_R * options.target, "objective": "match", "floor": None, "free": []}
    )
    factors = solve(premises.unloaded, premises.method, premises.verifier, alone).factors
    return achieve(premises.designs, factors, premises.verifier, levels(options)[0])


def _row(
    premises: Premises, options: CalibrationOptions, changed: Statistics | ErrorModel | None = None
) -> dict[str, Any]:
    """The factors of one variation; one that fails stays in its table."""
    designs, method, verifier = premises.designs, premises.method, premises.verifier
    if isinstance(changed, ErrorModel):
        method, verifier = choose_methods(changed, options, premises.seed)
    try:
        if isinstance(changed, Statistics):  # which a bounded law or a nominal value may not allow
            designs = designs.with_statistics(changed)
        solution = solve(designs, method, verifier, options)
    except (AnalysisError, InputError) as problem:
        return {"status": str(problem)}
    if solution.failure:
        return {"status": solution.failure}
    return {**solution.factors, **solution.load_factors, "status": "converged"}


def _names(premises: Premises, options: CalibrationOptions) -> list[str]:
    """The factors of the model, then the free ones of the loads."""
    return list(dict.fromkeys([*premises.designs.model.factors, *options.free]))


def curve(premises: Premises, options: CalibrationOptions) -> pd.DataFrame:
    """The factors as a function of the target β. A floor keeps its distance from the target."""

    def at(beta: float) -> CalibrationOptions:
        floor = options.floor and max(options.floor + beta - options.target, 0.01)
        return options.model_copy(update={"beta": beta, "floor": floor})

    betas = track(options.curve, len(options.curve), "Factors against β")
    rows = [{"beta": beta, **_row(premises, at(beta))} for beta in betas]
    return pd.DataFrame(rows, columns=["beta", *_names(premises, options), "status"])


def sensitivity(premises: Premises, options: CalibrationOptions) -> pd.DataFrame:
    """One assumption changed at a time. Over specimens, a COV moves the characteristic value too."""
    designs, error = premises.designs, premises.error.estimate
    statistics = designs.statistics
    changes: list[tuple[str, str, Statistics | ErrorModel | None]] = [("none", "as calibrated", None)]
    for name in (name for name in statistics.entries if name in designs.variables):
        changes += statistics.variations(name)
    other = "mean" if options.nominal == "characteristic" else "characteristic"
    changes.append(("nominal values", other, replace(statistics, nominal=other)))
    if isinstance(new := premises.error, ProgrammeError):
        between = new.predictive.between
        for sd in (0.5 * between, 1.5 * between, between if new.given is None else None):
            label = "from the tests" if sd is None else f"{sd:.3f}, known"
            changes.append(("SD between programmes", label, new.with_between(sd)))
    elif options.method != "bayes":  # whose model error is a posterior, not an estimate of b and V_δ
        others = {name: b for name, b in error.estimates.items() if name != options.bias}
        errors = [("bias estimator", f"{name}, b = {b:.3f}", b, error.V_delta) for name, b in others.items()]
        errors += [("V_δ", f"{V:.3f}", error.b, V) for V in (0.5 * error.V_delta, 1.5 * error.V_delta)]
        changes += [(what, to, LognormalError.instead_of(premises.error, b, V)) for what, to, b, V in errors]
    rows = [
        {"change": change, "to": to, **_row(premises, options, changed)}
        for change, to, changed in track(changes, len(changes), "Sensitivity")
    ]
    return pd.DataFrame(rows, columns=["change", "to", *_names(premises, options), "status"])


def bootstrap(premises: Premises, options: CalibrationOptions) -> tuple[pd.DataFrame, list[Caution]]:
    """95% percentile intervals from resampling the tests, whole programmes at a time; the cases stay fixed.

    A resample acts only through b and V_δ, so the factors are solved on a grid of the two and interpolated.
    For a new programme the two are the centre and the width of its predictive law.
    """
    from scipy.interpolate import RegularGridInterpolator

    error, designs, seed = premises.error, premises.designs, premises.seed
    groups, unit, cautions = _groups(premises, options)
    rng, count = np.random.default_rng(seed), groups.max() + 1
    blocks = 1 + options.bootstrap * len(groups) // 4_000_000
    lost_dof, parts, laws = error.estimate.n - 1 - error.estimate.dof, [], []
    for block in np.array_split(np.arange(options.bootstrap), blocks):
        counts = rng.multinomial(count, np.full(count, 1 / count), len(block))[:, groups].astype(float)
        estimates, V_delta = statistics_of(error.tests.observed, error.predicted, counts, lost_dof)
        parts.append(np.stack([estimates[options.bias], V_delta], axis=1))
        if isinstance(error, ProgrammeError):
            laws += [
                _resampled_law(error, row, unit, options) for row in track(counts, len(counts), "Resamples")
            ]
    draws = np.concatenate(parts)
    acting = np.array(laws) if laws else draws
    biases, scatters = (np.linspace(column.min(), column.max() + 1e-6, 6) for column in acting.T)
    grid = np.empty((6, 6, len(_names(premises, options))))
    try:
        for j, V in enumerate(track(scatters, 6, "Bootstrap")):
            unbiased = (
                error.stretched(V)
                if isinstance(error, ProgrammeError)
                else LognormalError.instead_of(error, 1, V)
            )
            methods = choose_methods(unbiased, options, seed)
            solved = design_values(designs, *methods, options)
            per_bias = table_of(solved)  # r_d is proportional to b
            grid[:, j] = [list(best_factors(designs, b * per_bias, options)[0].values()) for b in biases]
    except (AnalysisError, InputError, ValueError) as problem:
        grid[:] = np.nan
        cautions.append(NO_INTERVAL(f"No bootstrap interval for the factors: for some resamples, {problem}"))
    method = "cubic" if np.isfinite(grid).all() else "linear"
    factors = RegularGridInterpolator((biases, scatters), grid, method)(acting)
    low, high = np.quantile(np.hstack([factors, draws]), [0.025, 0.975], axis=0)
    names = [*_names(premises, options), "b", "V_delta"]
    table = {"name": names, "low": low, "high": high, "resamples": options.bootstrap, "resampled": unit}
    return pd.DataFrame(table), cautions


def _resampled_law(
    error: ProgrammeError, counts: Array, unit: str, options: CalibrationOptions
) -> tuple[float, float]:
    """The median of δ, and the stretch that gives the law of all the tests this resample's lower tail."""
    if unit == "sources":  # a programme drawn twice counts as two
        whole = error.programmes
        times = np.rint(np.bincount(error.programme, counts) / whole.counts).astype(int)
        tests = whole.take(np.repeat(np.arange(len(times)), times))
    else:
        rows = np.repeat(np.arange(len(counts)), counts.astype(int))
        tests = Programmes.of(error.log_ratios[rows], error.programme[rows])
    law, tail = integrate(tests, error.given, error.lost_dof), ndtr(-ALPHA_R * levels(options)[0])
    own, usual = (each.centre - each.quantile(tail) for each in (law, error.predictive))
    return float(np.exp(law.centre)), own / usual


def _groups(premises: Premises, options: CalibrationOptions) -> tuple[np.ndarray, str, list[Caution]]:
    """Each test's resampling unit, numbered without regard to row order."""
    cases = premises.error.tests
    singles = np.argsort(np.lexsort((premises.error.predicted, cases.observed)))
    sources = cases.data.frame["source"].to_numpy(dtype=str)
    known = len(set(sources) - {""})
    if options.group == "none":
        return singles, "specimens", []
    if known < (2 if options.group == "source" else LEAST_SOURCES):
        message = (
            f"With {known} named test programmes the bootstrap resampled single specimens. It misses the "
            "scatter between programmes, so its intervals are too narrow."
        )
        return singles, "specimens", [NARROW(message)]
    few = [ROUGH(f"A bootstrap over only {known} programmes is rough.")] if known < 2 * LEAST_SOURCES else []
    return np.unique(sources, return_inverse=True)[1], "sources", few
