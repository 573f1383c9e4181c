"""`fit`: from a model and data to refitted values, with all that a reviewer will ask about them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from calib.core.cautions import merged
from calib.diagnostics import diagnose, too_few_sources
from calib.fitting import cautions
from calib.fitting.identifiability import advice, assess, largest_subset
from calib.fitting.least_squares.estimate import estimate
from calib.fitting.least_squares.formulation import free_parameters, pose
from calib.fitting.record import make_record
from calib.fitting.result import Fit
from calib.fitting.targets import bind_targets, name_rows, views
from calib.fitting.uncertainty import derived, intervals
from calib.fitting.uncertainty.covariance import covariance
from calib.fitting.uncertainty.parameters import describe
from calib.fitting.validation.cross_validation import choose_strength, cross_validate
from calib.fitting.validation.folds import make_folds
from calib.models import Cases, Model, ModelLike, load_model, prepare
from calib.options.fitting import FitOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike


@keywords(FitOptions)
def fit(
    model: ModelLike, data: DataLike, *, options: FitOptions, seed: int, selection: dict[str, Any]
) -> Fit:
    """Refit a model's parameters to data. The options are described in docs/fitting.md.

    Look at `identifiable`, `failure` and `cautions` before using the values.
    """
    model, keep = load_model(model), options.censored == "likelihood"
    bound = bind_targets(model, options.targets, partial(prepare, data=data, **selection), keep)
    return fit_cases(model, bound, options, seed)


def fit_cases(model: Model, targets: Sequence[Cases], options: FitOptions, seed: int) -> Fit:
    """`targets` holds the same rows once for each equation fitted."""
    names = free_parameters(model, [cases.model.output for cases in targets], options.vary)
    problem = pose(model, targets, names, options)
    following = derived.equations(model, names, options.derived, targets[0])
    tuned, path, folds = options.shrinkage == "cv", None, None
    # Unasked, validation runs only where it means most: by source.
    unasked = too_few_sources(problem.sources) if options.validation == "auto" else None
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
    parts = views(refitted, options.targets)
    after = [replace(cases, model=part) for cases, part in zip(targets, parts, strict=True)]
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
    first = list(best.cautions)
    if not failure:
        if not verdict.identifiable:
            if not problem.strength:
                verdict = replace(verdict, subset=largest_subset(problem, options.starts, seed))
            first.insert(0, advice(verdict, shrunk=problem.strength > 0))
        if options.profile:
            profile = intervals.profile(problem, values, scale, spread, options.level)
        if options.bootstrap:
            bootstrap = intervals.bootstrap(problem, values, options.bootstrap, options.level, seed)
        if folds and validated:
            validation = cross_validate(problem, values, folds, tuned=tuned)
        first += cautions.about_search(best.found, verdict)
    parameters = describe(problem, values, spread, verdict, options.level, profile, bootstrap)
    every_caution = merged(
        first,
        cautions.about_parameters(parameters, verdict),
        cautions.about_shares(after[0], record.initial),
        cautions.about_shrinkage(problem.strength if tuned else 0),
        cautions.about_validation(after[0], initial[0], validation, options.residual, weights),
        cautions.about_skipping(unasked),
        cautions.about_censoring(after[0]),
        cautions.about_variances(problem, spread),
        *(part.cautions for part in (folds, profile, bootstrap, validation, *targets, diagnostics) if part),
    )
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
        cautions=every_caution,
        unconverged=failure,
        derived=derived.derive(refitted, following, names, after[0], spread, options.level),
    )
