"""`fit`: from a model and data to refitted values, with all that a reviewer will ask about them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Unpack

from calib.core.errors import InputError
from calib.core.schema import validate
from calib.diagnostics import diagnose, too_few_sources
from calib.fitting import cautions
from calib.fitting.identifiability import advice, assess, largest_subset
from calib.fitting.least_squares.estimate import estimate
from calib.fitting.least_squares.formulation import free_parameters, pose
from calib.fitting.options import FitOptions, given
from calib.fitting.record import make_record
from calib.fitting.result import Fit
from calib.fitting.targets import bind_targets, name_rows, views
from calib.fitting.uncertainty import intervals
from calib.fitting.uncertainty.covariance import covariance
from calib.fitting.uncertainty.parameters import describe
from calib.fitting.validation.cross_validation import choose_strength, cross_validate
from calib.fitting.validation.folds import make_folds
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
    bound = bind_targets(model, options.targets, partial(prepare, data=data, **selection), keep)
    return fit_cases(model, bound, options, seed)


def fit_cases(model: Model, targets: Sequence[Cases], options: FitOptions, seed: int) -> Fit:
    """`targets` holds the same rows once for each equation fitted."""
    if seed < 0:
        raise InputError(f"seed: {seed} is negative.")
    names = free_parameters(model, [cases.model.output for cases in targets], options.vary)
    problem = pose(model, targets, names, options)
    tuned, path, folds = options.shrinkage == "cv", None, None
    # Unasked, validation runs only where it means most: by source.
    unasked = options.validation == "auto" and too_few_sources(problem.sources)
    validated = options.validation != "none" and not unasked
    if tuned or validated:
        folds = make_folds(problem, options.validation if validated else "auto", options.folds, seed)
    if folds and tuned:
        strength, path = choose_strength(problem, folds.of_row)
        problem = replace(problem, strength=strength)

    best = estimate(
        problem, engine=options.engine, starts=options.starts, iterations=options.iterations, seed=seed
    )
    values, scale = best.found.values[0], problem.scale(best.found.values)[0]
    spread, verdict = covariance(problem, values, scale), assess(problem, values, scale)
    failure = cautions.failure(best.found, verdict, options.iterations)
    record = make_record(model, targets, problem, options, identifiable=verdict.identifiable, seed=seed)
    refitted = model.with_parameters(
        dict(zip(names, values, strict=True)),
        name=model.name if model.file.fitted else f"{model.name}-refit",
        notes=[*model.notes, f"{', '.join(names)} refitted to {name_rows(targets[0].data)}."],
        fitted=record.model_dump(exclude_defaults=True),
    )
    after = [
        replace(cases, model=view)
        for cases, view in zip(targets, views(refitted, options.targets), strict=True)
    ]
    initial = problem.restore(problem.evaluate(problem.initial)[0, 0])
    weights = problem.restore(problem.weights)
    diagnostics = diagnose(
        after[0],
        after[0].predict(positive=False),
        by=options.by,
        residual=options.residual,
        weights=weights,
        leverage=problem.restore((spread.parts.left[: problem.n] ** 2).sum(1)),
    )

    profile = bootstrap = validation = None
    warnings = list(best.warnings)
    if not failure:
        if not verdict.identifiable:
            if not problem.strength:
                verdict = replace(verdict, subset=largest_subset(problem, options.starts, seed))
            warnings.insert(0, advice(verdict, shrunk=problem.strength > 0))
        if options.profile:
            profile = intervals.profile(problem, values, scale, spread, options.level)
        if options.bootstrap:
            bootstrap = intervals.bootstrap(problem, values, options.bootstrap, options.level, seed)
        if folds and validated:
            validation = cross_validate(problem, values, folds, tuned=tuned)
        warnings += cautions.about_search(best.found, verdict)
    parameters = describe(problem, values, spread, verdict, options.level, profile, bootstrap)
    warnings += [
        *cautions.about_parameters(parameters, verdict),
        *cautions.about_shares(after[0], record.initial),
        *cautions.about_shrinkage(problem.strength if tuned else 0),
        *cautions.about_validation(after[0], initial[0], validation, options.residual, weights),
        *cautions.about_censoring(after[0]),
        *(
            warning
            for part in (folds, profile, bootstrap, validation, *targets)
            if part
            for warning in part.warnings
        ),
        *diagnostics.warnings,
    ]
    return Fit(
        model=refitted,
        targets=tuple(after),
        options=options,
        engine=best.engine,
        parameters=parameters,
        initial_predicted=initial,
        weights=weights,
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
