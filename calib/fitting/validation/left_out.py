"""All that would be known of a model if one programme had never been run."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from calib.core.arrays import Array, Indices
from calib.core.errors import AnalysisError
from calib.core.progress import track
from calib.fitting.least_squares.marquardt import solve
from calib.fitting.record import FitRecord, read_record, seen_rows
from calib.fitting.validation.cross_validation import cross_validate
from calib.fitting.validation.folds import Folds
from calib.fitting.validation.held_out import NoRefit, OutOfSample, out_of_sample, repeated
from calib.models import Cases


def leave_each_out(cases: Cases, groups: Indices) -> Iterator[tuple[Array, OutOfSample]]:
    """For each group in turn: its predictions, and the out-of-sample ones of the other rows.

    A refit is repeated without the group, and then validated on the rest, which never sees it either.
    """
    model, record, count = cases.model, read_record(cases.model), int(groups.max()) + 1
    plain = cases.predict()
    values = _refits(cases, record, groups) if record else {}
    for group in track(range(count), count, "Leaving out programmes"):
        out = groups == group
        if not values:
            yield plain[out], OutOfSample(plain[~out], 0, "not refitted to these tests", ())
            continue
        refitted = replace(cases, model=model.with_parameters(values.get(group, {})))
        yield refitted.take(np.flatnonzero(out)).predict(), out_of_sample(refitted.take(np.flatnonzero(~out)))


def _refits(cases: Cases, record: FitRecord, groups: Indices) -> dict[int, dict[str, float]]:
    """The values without each group that the fit has seen: the model's own, moved as the refit moves."""
    if not seen_rows(record, cases).any():
        return {}
    try:
        problem, rows = repeated(cases, record)
    except NoRefit as cause:
        raise AnalysisError(f"{cases.model.name}: {cause}.") from None
    seen, fold = np.unique(groups[rows][problem.rows], return_inverse=True)
    if not problem.can_spare(fold):
        raise AnalysisError(f"{cases.model.name}: too few rows are left to refit it without a programme.")
    own = np.array([cases.model.values[name] for name in problem.names])
    whole = solve(problem, own).values[0]
    folds = Folds(fold, "leave-one-source-out", True, ())
    found = cross_validate(problem, whole, folds, tuned=record.options.shrinkage == "cv")
    if found.cautions:
        raise AnalysisError(f"{cases.model.name}: {found.cautions[0]}")
    moved = np.clip(own + found.values - whole, problem.lower, problem.upper)
    return {int(g): dict(zip(problem.names, row, strict=True)) for g, row in zip(seen, moved, strict=True)}
