"""Predictions that do not flatter a refitted model."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import InputError
from calib.core.frozen import Frozen
from calib.diagnostics import observation, residuals
from calib.fitting.cautions import about_shares
from calib.fitting.identifiability import SHRUNK, UNDETERMINED, assess
from calib.fitting.least_squares.formulation import pose
from calib.fitting.least_squares.marquardt import solve
from calib.fitting.least_squares.objective import Problem
from calib.fitting.record import FitRecord, read_record, seen_rows
from calib.fitting.targets import bind_targets
from calib.fitting.validation.cross_validation import cross_validate
from calib.fitting.validation.folds import Folds, make_folds
from calib.models import Cases, bind

UNKNOWN_SOURCES = Kind("independence-unchecked", "matters", "Unnamed sources may have been in the fit.")
IN_SAMPLE = Kind("in-sample-error", "blocks", "A refitted model's error could not be found out of sample.")
WEAK_ROWS = Kind("held-out-uncertain", "matters", "These rows alone cannot repeat the model's fit well.")


@dataclass(frozen=True, eq=False)
class OutOfSample(Cautioned, Frozen):
    predicted: Array
    lost_dof: int  # to take off the degrees of freedom of the scatter
    method: str
    cautions: tuple[Caution, ...]
    in_sample: bool = False  # the plain predictions stand in for held-out ones


class NoRefit(Exception):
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
    cautions = list(about_shares(cases, record.initial))
    if not record.identifiable:
        fault = f"{model.name} comes from a fit whose parameters were not identifiable."
        if record.strength:
            cautions.append(SHRUNK(f"{fault} Its values rest on shrinkage."))
        else:
            cautions.append(UNDETERMINED(f"{fault} Refit it with fewer, or with shrinkage."))
    seen = seen_rows(record, cases)
    if not seen.any():
        if not (record.sources and (cases.data.frame["source"] != "").all()):
            message = (
                f"None of these rows was in the fit of {model.name}, so they count as new evidence. "
                "Sources are missing, so check yourself that they come from other test programmes."
            )
            cautions.append(UNKNOWN_SOURCES(message))
        return OutOfSample(plain, 0, "tests independent of the fit", tuple(cautions))
    lost = min(len(record.initial), int(seen.sum()))
    try:
        problem, part = repeated(cases, record)
        split = make_folds(problem, validation, folds, record.seed if seed is None else seed)
        without, within, of_refits = _refit(cases.take(part), problem, split, record)
        # Carrying over only the change keeps the model's own bias on these rows, where they are not
        # exactly those of its fit or its values have been edited since.
        kind, change = "log" if residual == "log" else "absolute", np.zeros(cases.n)
        change[part] = residuals(kind, without, within)
        predicted = observation(kind, plain, np.where(seen, change, 0))
        if not np.isfinite(predicted).all():
            raise NoRefit("refitted without some of the rows, it gives no usable prediction for them")
    except NoRefit as cause:
        message = (
            f"{model.name} has no out-of-sample error here: {cause}. Its in-sample error is used, with "
            f"{lost} degrees of freedom lost; the error for new tests may be larger."
        )
        cautions.append(IN_SAMPLE(message))
        return OutOfSample(plain, lost, "in-sample, less degrees of freedom", tuple(cautions), in_sample=True)
    cautions += of_refits
    held_out, in_sample = (residuals(residual, cases.observed, p).std() for p in (predicted, plain))
    if held_out < in_sample:
        method = f"in-sample, less degrees of freedom (by chance {split.method} scatters less)"
        return OutOfSample(plain, lost, method, tuple(cautions), in_sample=True)
    return OutOfSample(predicted, 0 if split.by_source else lost, split.method, tuple(cautions))


def repeated(cases: Cases, record: FitRecord) -> tuple[Problem, Indices]:
    """The recorded problem on these cases, and the rows that it uses."""
    seen = seen_rows(record, cases)
    rows = np.flatnonzero(seen | (2 * seen.sum() < record.n))  # whichever is nearer the original fit
    cases = cases.take(rows)
    model, targets = cases.model, [cases]
    names = tuple(name for name in model.parameters if name in record.initial)
    try:
        if record.options.targets:
            targets = bind_targets(
                model, record.options.targets, partial(bind, data=cases.data), censored=False
            )
            rows = rows[np.isin(cases.data.keys, targets[0].data.keys)]
        problem = pose(model, targets, names, record.options, record.initial)
    except InputError as error:
        raise NoRefit(f"its fit cannot be repeated on these rows ({str(error).rstrip('.')})") from None
    return replace(problem, strength=record.strength), rows


def _refit(
    cases: Cases, problem: Problem, folds: Folds, record: FitRecord
) -> tuple[Array, Array, list[Caution]]:
    """Each row's output refitted without its fold, the same refitted to all rows, and cautions."""
    model = cases.model
    if not problem.can_spare(folds.of_row):
        raise NoRefit("too few rows are left to refit it when some are held out")
    whole = solve(problem, np.array([model.values[name] for name in problem.names])).values[0]
    checked = cross_validate(problem, whole, folds, tuned=record.options.shrinkage == "cv")
    without, within = (
        model.compute({**cases.inputs, **dict(zip(problem.names, values, strict=True))}, [model.output])
        for values in (checked.values[checked.fold].T, whole)
    )
    cautions = list(checked.cautions)
    if record.identifiable and not problem.strength:
        verdict = assess(problem, whole, problem.scale(whole)[0])
        if not verdict.identifiable:
            message = (
                f"These rows alone cannot determine {', '.join(verdict.undetermined)}, so the out-of-sample "
                f"error of {model.name} is uncertain."
            )
            cautions.append(WEAK_ROWS(message))
    return without[model.output], within[model.output], cautions
