"""`fit`: from a model and data to refitted values, with all that a reviewer will ask about them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from calib.core.errors import InputError
from calib.core.result import jsonable
from calib.core.schema import validate
from calib.fitting import intervals
from calib.fitting.covariance import Covariance, covariance
from calib.fitting.diagnostics import diagnose
from calib.fitting.engines import estimate
from calib.fitting.groups import MANY_SOURCES, make_folds, number, too_few_sources
from calib.fitting.identifiability import Identifiability, advice, assess, largest_subset
from calib.fitting.options import FitOptions, given
from calib.fitting.posing import free_parameters, pose
from calib.fitting.problem import Problem
from calib.fitting.record import make_record
from calib.fitting.result import Fit, FittedParameter
from calib.fitting.rows import shared_rows, views
from calib.fitting.solver import SETTLED, Solutions
from calib.fitting.validation import Validation, choose_strength, cross_validate
from calib.models import Cases, Model, ModelLike, load_model, prepare
from calib.specimens import DataLike, Selection


def fit(
    model: ModelLike,
    data: DataLike,
    *,
    vary: Sequence[str] | None = None,
    residual: str = "log",
    targets: Mapping[str, str] | None = None,
    weights: str | None = None,
    loss: str = "linear",
    shrinkage: float | str = 0.0,
    censored: str = "omit",
    engine: str = "auto",
    starts: int = 20,
    iterations: int = 2000,
    level: float = 0.95,
    profile: bool = False,
    bootstrap: int = 0,
    validation: str = "auto",
    folds: int = 10,
    by: Sequence[str] = (),
    seed: int = 0,
    **selection: Unpack[Selection],
) -> Fit:
    """Refit a model's parameters to data. The options are described in docs/fitting.md.

    Look at `identifiable`, `failure` and `warnings` before using the values.
    """
    options = validate(FitOptions, given(FitOptions, locals()), "fit")
    model, keep = load_model(model), options.censored == "likelihood"
    bound = [prepare(view, data, censored=keep, **selection) for view in views(model, options.targets)]
    return fit_cases(model, shared_rows(bound), options, seed)


def fit_cases(model: Model, targets: Sequence[Cases], options: FitOptions, seed: int) -> Fit:
    if seed < 0:
        raise InputError(f"seed: {seed} is negative.")
    names = free_parameters(model, [cases.model.output for cases in targets], options.vary)
    problem = pose(model, targets, names, options)
    tuned, path, folds = options.shrinkage == "cv", None, None
    # Unasked, validation runs only where it means most: by source.
    validated = options.validation != "none" and not (
        options.validation == "auto" and too_few_sources(problem.sources)
    )
    if tuned or validated:
        folds = make_folds(
            problem, "auto" if options.validation == "none" else options.validation, options.folds, seed
        )
    if folds and tuned:
        strength, path = choose_strength(problem, folds.of_row)
        problem = replace(problem, strength=strength)
    best = estimate(
        problem, engine=options.engine, starts=options.starts, iterations=options.iterations, seed=seed
    )
    values, scale = best.found.values[0], problem.scale(best.found.values)[0]
    spread, verdict = covariance(problem, values, scale), assess(problem, values, scale)
    failure = _failure(best.found, verdict, options.iterations)
    if not (verdict.identifiable or failure or problem.strength):
        verdict = replace(verdict, subset=largest_subset(problem, options.starts, seed))
    profile = bootstrap = validation = None
    if options.profile and not failure:
        profile = intervals.profile(problem, values, scale, spread, options.level)
    if options.bootstrap and not failure:
        bootstrap = intervals.bootstrap(problem, values, options.bootstrap, options.level, seed)
    if folds and validated and not failure:
        validation = cross_validate(problem, values, folds, tuned=tuned)

    facts = {"identifiable": verdict.identifiable, "strength": problem.strength, "seed": seed}
    record = make_record(model, targets[0], names, options, **facts)
    found = dict(zip(names, values, strict=True))
    refitted = model.with_parameters(
        found,
        name=model.name if model.file.fitted else f"{model.name}-refit",
        notes=[*model.notes, f"{', '.join(names)} refitted to {problem.n} rows of {record.data}."],
        fitted=record.model_dump(exclude_defaults=True),
    )
    parts = zip(targets, views(refitted, options.targets), strict=True)
    after = tuple(replace(cases, model=view) for cases, view in parts)
    diagnostics = diagnose(
        after[0],
        after[0].predict(positive=False),
        by=options.by,
        residual=options.residual,
        weights=problem.restore(problem.weights),
        leverage=problem.restore((spread.parts.left[: problem.n] ** 2).sum(1)),
    )
    parameters = _parameters(problem, values, spread, verdict, options.level, profile, bootstrap)
    warnings = [
        *([] if verdict.identifiable or failure else [advice(verdict, shrunk=problem.strength > 0)]),
        *best.warnings,
        *([] if failure else _cautions(problem, best.found, parameters, validation)),
        *(warning for part in (folds, profile, bootstrap, validation) if part for warning in part.warnings),
        *_censored_notice(targets[0]),
        *(warning for cases in targets for warning in cases.warnings),
        *diagnostics.warnings,
    ]
    return Fit(
        model=refitted,
        targets=after,
        options=options,
        engine=best.engine,
        parameters=parameters,
        initial_predicted=problem.restore(problem.evaluate(problem.initial)[0, 0]),
        uncertainty=spread,
        identifiability=verdict,
        strength=problem.strength,
        shrinkage_path=path,
        profile=profile,
        bootstrap=bootstrap,
        validation=validation,
        diagnostics=diagnostics,
        warnings=tuple(dict.fromkeys(warnings)),
        unconverged=failure,
    )


def _failure(found: Solutions, verdict: Identifiability, iterations: int) -> str | None:
    """An unidentifiable fit may creep along its valley for ever; it has ended when χ² hardly moves."""
    if found.settled[0] or (not verdict.identifiable and found.drift[0] < 50 * SETTLED):
        return None
    return (
        f"The fit did not converge within {iterations} iterations. Give initial values nearer the answer, "
        "free fewer parameters, or allow more iterations or starts."
    )


def _parameters(
    problem: Problem,
    values: np.ndarray,
    spread: Covariance,
    verdict: Identifiability,
    level: float,
    profile: intervals.Profile | None,
    bootstrap: intervals.Bootstrap | None,
) -> dict[str, FittedParameter]:
    groups, t = number(problem.sources), intervals.critical_t(spread.dof, level)
    missing = spread.on_bound | (np.isin(problem.names, verdict.without_stderr) & (problem.strength == 0))
    stderr = np.where(missing | (spread.stderr == 0), np.nan, spread.stderr)
    enough = groups.max() + 1 >= MANY_SOURCES and not problem.strength
    by_source = spread.stderr_by_group(groups) if enough else stderr * np.nan
    ends = np.clip(values + np.outer([-t, t], stderr), problem.lower, problem.upper).T

    def pair(ends: np.ndarray) -> Any:
        return tuple(jsonable(ends))

    parameters = {}
    for j, name in enumerate(problem.names):
        known = not np.isnan(stderr[j])
        # Resampling never moves a value that the data do not determine, which would look like certainty.
        drawn = bootstrap if bootstrap and bootstrap.stderr[j] > 0 and (known or spread.on_bound[j]) else None
        status = "on a bound" if spread.on_bound[j] else "fitted"
        parameters[name] = FittedParameter(
            value=float(values[j]),
            initial=float(problem.initial[j]),
            stderr=jsonable(stderr[j]),
            stderr_by_source=jsonable(by_source[j]) if known else None,
            interval=pair(ends[j]) if known else None,
            profile_interval=pair(profile.intervals[j]) if profile else None,
            bootstrap_stderr=float(drawn.stderr[j]) if drawn else None,
            bootstrap_interval=pair(drawn.intervals[j]) if drawn else None,
            status="undetermined" if name in verdict.undetermined else status,
        )
    return parameters


def _cautions(
    problem: Problem,
    found: Solutions,
    parameters: Mapping[str, FittedParameter],
    validation: Validation | None,
) -> Iterator[str]:
    def which(test: Any) -> str:
        return ", ".join(name for name, parameter in parameters.items() if test(parameter))

    if found.gain[0] > SETTLED and not which(lambda p: p.status == "undetermined"):
        yield (
            "The fit stopped where the model has a kink or a jump, or ceases to be defined, and not at a smooth "
            "minimum. The values may not be the best and the standard errors are unreliable: try other initial "
            "values or bounds, and use the profile or the bootstrap."
        )
    ends = zip(problem.names, found.values[0], problem.lower, problem.upper, strict=True)
    if bound := [f"{name} = {value:g}" for name, value, *limits in ends if value in limits]:
        yield (
            f"On a bound: {', '.join(bound)}. Such a value is set by the bound and has no standard error; "
            "those of the other parameters take it as fixed."
        )
    if wider := which(lambda p: p.stderr_by_source and p.stderr_by_source > 1.5 * p.stderr):
        yield f"The standard errors of {wider} are too small: use stderr_by_source, or the bootstrap."
    if validation:
        initial = problem.restore(problem.residuals(problem.initial)[0, 0] / problem.weights**0.5)
        failed = ~problem.restore(problem.censored[0])
        before, after = (np.sqrt(np.mean(e[failed] ** 2)) for e in (initial, validation.residuals[0]))
        if after > before:
            yield (
                f"Out of sample the refit predicts worse than the initial values do (RMS {after:.3g} against "
                f"{before:.3g}): these data do not support it."
            )


def _censored_notice(cases: Cases) -> Iterator[str]:
    excluded = cases.data.excluded
    if count := int(excluded["reason"].str.startswith("censored").sum()):
        yield (
            f"Left out as censored (stopped before failure): {count} of the tests. "
            "To use them as lower limits, set censored to likelihood."
        )
