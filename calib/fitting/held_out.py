"""Predictions that do not flatter a refitted model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import InputError
from calib.fitting.cautions import about_shares
from calib.fitting.groups import make_folds
from calib.fitting.identifiability import assess
from calib.fitting.losses import observation, residuals
from calib.fitting.posing import pose
from calib.fitting.problem import Problem
from calib.fitting.record import FitRecord, read_record, seen_rows
from calib.fitting.rows import bind_targets
from calib.fitting.solver import solve
from calib.fitting.validation import cross_validate
from calib.models import Cases, bind


@dataclass(frozen=True, eq=False)
class OutOfSample:
    predicted: Array
    lost_dof: int  # to take off the degrees of freedom of the scatter
    method: str
    warnings: tuple[str, ...]


class _NoRefit(Exception):
    """Why the fit cannot be repeated on these rows."""


def out_of_sample(
    cases: Cases, *, validation: str = "auto", folds: int = 10, seed: int | None = None, residual: str = "log"
) -> OutOfSample:
    """The prediction for each row by a model that has not seen the row's programme.

    A model that was never refitted, or was refitted to other programmes, gives its plain predictions.
    `seed` is by default that of the fit; `residual` is how the caller measures the error.
    """
    model, record = cases.model, read_record(cases.model)
    plain = cases.predict(positive=residual == "log")
    if record is None:
        return OutOfSample(plain, 0, "not refitted", ())
    warnings = list(about_shares(cases, record.initial))
    if not record.identifiable:
        remedy = (
            "Its values rest on shrinkage." if record.strength else "Refit it with fewer, or with shrinkage."
        )
        warnings.append(f"{model.name} comes from a fit whose parameters were not identifiable. {remedy}")
    seen = seen_rows(record, cases)
    if not seen.any():
        if not (record.sources and (cases.data.frame["source"] != "").all()):
            warnings.append(
                f"None of these rows was in the fit of {model.name}, so they count as new evidence. "
                "Sources are missing, so check yourself that they come from other test programmes."
            )
        return OutOfSample(plain, 0, "tests independent of the fit", tuple(warnings))
    lost = min(len(record.initial), int(seen.sum()))
    try:
        found = _refit(cases, record, seen, validation, folds, record.seed if seed is None else seed)
        # Carrying over only the change keeps the model's own bias on these rows, where they are not
        # exactly those of its fit or its values have been edited since.
        change = residuals("log" if residual == "log" else "absolute", *found.predicted)
        predicted = observation("log" if residual == "log" else "absolute", plain, np.where(seen, change, 0))
        if not np.isfinite(predicted).all():
            raise _NoRefit("refitted without some of the rows, it gives no usable prediction for them")
    except _NoRefit as cause:
        warnings.append(
            f"{model.name} has no out-of-sample error here: {cause}. Its in-sample error is used, with "
            f"{lost} degrees of freedom lost; the error for new tests may be larger."
        )
        return OutOfSample(plain, lost, "in-sample, less degrees of freedom", tuple(warnings))
    warnings += found.warnings
    held_out, in_sample = (residuals(residual, cases.observed, p).std() for p in (predicted, plain))
    if held_out < in_sample:
        method = f"in-sample, less degrees of freedom (by chance {found.method} scatters less)"
        return OutOfSample(plain, lost, method, tuple(warnings))
    return OutOfSample(predicted, min(found.lost_dof, lost), found.method, tuple(warnings))


def _refit(cases: Cases, record: FitRecord, seen: Mask, method: str, count: int, seed: int) -> OutOfSample:
    """`predicted` is a pair: each row's output refitted without its fold, and refitted with it."""
    # Train on whichever is nearer the original fit: the rows that it saw, or all.
    rows = np.flatnonzero(seen | (2 * seen.sum() < record.n))
    part, model = cases.take(rows), cases.model
    try:
        problem, rows = _repeat(part, record, rows)
    except InputError as error:
        raise _NoRefit(f"its fit cannot be repeated on these rows ({str(error).rstrip('.')})") from None
    folds = make_folds(problem, method, count, seed)
    if (problem.n - np.bincount(folds.of_row).max()) * len(problem.outputs) <= len(problem.names):
        raise _NoRefit("too few rows are left to refit it when some are held out")
    whole = solve(problem, np.array([model.values[name] for name in problem.names]))
    checked = cross_validate(problem, whole.values[0], folds, tuned=record.options.shrinkage == "cv")
    pair = np.tile(cases.predict(positive=False), (2, 1))
    inputs = {name: values[rows] for name, values in cases.inputs.items()}
    for k, values in enumerate([checked.values[checked.fold], whole.values]):
        refitted = dict(zip(problem.names, values.T, strict=True))
        pair[k, rows] = model.compute(inputs | refitted, [model.output])[model.output]
    warnings = list(checked.warnings)
    if record.identifiable and not problem.strength:
        verdict = assess(problem, whole.values[0], problem.scale(whole.values)[0])
        if not verdict.identifiable:
            warnings.append(
                f"These rows alone cannot determine {', '.join(verdict.undetermined)}, so the out-of-sample "
                f"error of {model.name} is uncertain."
            )
    return OutOfSample(pair, 0 if folds.by_source else len(problem.names), folds.method, tuple(warnings))


def _repeat(cases: Cases, record: FitRecord, rows: np.ndarray) -> tuple[Problem, np.ndarray]:
    """The recorded problem on these rows, and those of `rows` that it can use."""
    model, targets = cases.model, [cases]
    if record.options.targets:
        targets = bind_targets(model, record.options.targets, partial(bind, data=cases.data), censored=False)
        rows = rows[np.isin(cases.data.keys, targets[0].data.keys)]
    names = tuple(name for name in model.parameters if name in record.initial)
    problem = pose(model, targets, names, record.options, record.initial)
    return replace(problem, strength=record.strength), rows
