"""A calibration for each subgroup, with its own model error and its own cases."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError
from calib.factors.assumptions.space import subgroups_of
from calib.factors.checks import SHORT_ELSEWHERE, check
from calib.factors.objectives.choice import levels, solve
from calib.factors.premises import Premises
from calib.factors.results.achieved import achieve
from calib.models import Cases, subgroup_labels
from calib.options.factors import CalibrationOptions

MOST_SUBGROUPS = 200

NO_FACTORS = Kind("subgroup-failed", "matters", "A subgroup has no factors of its own.", "by")


def labels_of(tests: Cases, by: str) -> np.ndarray:
    labels = np.asarray(subgroup_labels(tests, by, spelt_out=True), dtype=str)
    if len(set(labels)) > MOST_SUBGROUPS:
        raise InputError(
            f'by: {by} makes more than {MOST_SUBGROUPS} subgroups. Use a condition such as "fc > 60".'
        )
    return labels


def by_subgroup(
    whole: Premises, options: CalibrationOptions, known: Sequence[Caution]
) -> tuple[pd.DataFrame, list[Caution]]:
    """The table, where a subgroup that fails stays, and the subgroups' cautions beyond those `known`."""
    tests, by = whole.error.tests, str(options.by)
    labels = labels_of(tests, by)
    space = subgroups_of(whole.unloaded, by, tests)[whole.designs.rows] if options.space else None
    rows, cautions = [], []
    for label in np.unique(labels):
        own = np.flatnonzero(labels == label)
        try:
            part = whole.on(tests.take(own), options)
            row, found = _calibrated(part, None if space is None else np.flatnonzero(space == label), options)
        except (InputError, AnalysisError) as problem:
            row, found = {"status": str(problem)}, (NO_FACTORS(str(problem)),)
        rows.append({"subgroup": label, "n": len(own), **row})
        cautions += [_lifted(caution, label) for caution in found if caution not in known]
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("status"), "status"]], cautions


def _lifted(caution: Caution, label: str) -> Caution:
    """What blocks a subgroup's recommendation does not block that of the whole."""
    severity = "matters" if caution.severity == "blocks" else caution.severity
    return replace(caution.about(f"Subgroup {label}"), severity=severity)


def _calibrated(
    part: Premises, positions: np.ndarray | None, options: CalibrationOptions
) -> tuple[dict[str, Any], tuple[Caution, ...]]:
    """`positions` are the subgroup's cases in a design space."""
    if positions is not None and not positions.size:
        raise InputError("the design space has no case in this subgroup.")
    designs = part.designs if positions is None else part.designs.take(positions)
    solution = solve(designs, part.method, part.verifier, options)
    achieved = achieve(solution.designs, solution.factors, part.verifier, levels(options)[0])
    unverified, failure = achieved.unsolved()
    failure = part.error.failure or solution.failure or failure
    cautions = merged(part.cautions, solution.cautions, unverified)
    row = {"b": part.error.estimate.b, "V_delta": part.error.estimate.V_delta}
    if failure:
        return {**row, "status": failure}, (*cautions, NO_FACTORS(failure))
    status = " ".join(caution.message for caution in solution.cautions) or "converged"
    checked = check(part, achieved, options, cautions)
    row |= achieved.row(options.free)
    if new := checked.new_programme:
        row |= {"programmes": new.programmes, "new_programme_beta": new.achieved_beta.mean}
        row |= {f"new_programme_{name}": value for name, value in (new.factors or {}).items()}
    recommended = checked.recommended.with_free(options.free) if checked.recommended else {}
    row |= {f"recommended_{name}": recommended.get(name, np.nan) for name in achieved.with_free(options.free)}
    not_in_table = [caution for caution in checked.cautions if caution.code != SHORT_ELSEWHERE.code]
    return {**row, "status": status}, merged(cautions, not_in_table)
