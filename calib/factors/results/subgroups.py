"""A calibration for each subgroup, with its own model error and its own cases."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError, listing
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.space import subgroups_of
from calib.factors.backtest import REFUTED
from calib.factors.checks import MEAN_LEEWAY, SHORT_ELSEWHERE, check
from calib.factors.errors.programme import ENOUGH_PROGRAMMES, UNDERSTATED
from calib.factors.objectives.choice import levels, solve
from calib.factors.objectives.equation import spell
from calib.factors.objectives.load_factors import under
from calib.factors.premises import Premises
from calib.factors.results.achieved import achieve
from calib.models import Cases, subgroup_labels
from calib.options.factors import CalibrationOptions

MOST_SUBGROUPS = 200

NO_FACTORS = Kind("subgroup-failed", "matters", "A subgroup has no factors of its own.", "by")
WEAK_SUBGROUP = Kind("weak-subgroup", "matters", "The factors of the whole fall short in a subgroup.", "by")


def labels_of(tests: Cases, by: str) -> np.ndarray:
    labels = np.asarray(subgroup_labels(tests, by, spelt_out=True), dtype=str)
    if len(set(labels)) > MOST_SUBGROUPS:
        raise InputError(
            f'by: {by} makes more than {MOST_SUBGROUPS} subgroups. Use a condition such as "fc > 60".'
        )
    return labels


def by_subgroup(
    whole: Premises, options: CalibrationOptions, known: Sequence[Caution], leading: Mapping[str, float]
) -> tuple[pd.DataFrame, list[Caution]]:
    """The table, where a subgroup that fails stays, and the subgroups' cautions beyond those `known`.

    `leading` are the factors that the whole leads with. Each subgroup's own model error gives them a β.
    """
    tests, by = whole.error.tests, str(options.by)
    labels = labels_of(tests, by)
    space = subgroups_of(whole.unloaded, by, tests)[whole.designs.rows] if options.space else None
    rows, cautions, target = [], [], levels(options)[0]
    for label in np.unique(labels):
        own, of_whole = np.flatnonzero(labels == label), np.nan
        try:
            part = whole.on(tests.take(own), options)
            designs = part.designs if space is None else part.designs.take(np.flatnonzero(space == label))
            if not designs.n:
                raise InputError("the design space has no case in this subgroup.")
            factors = {name: leading[name] for name in designs.model.factors}
            of_whole = achieve(under(designs, leading), factors, part.verifier, target).mean
            row, found = _calibrated(part, designs, options, known)
        except (InputError, AnalysisError) as problem:
            row, found = {"status": str(problem)}, (NO_FACTORS(str(problem)),)
        rows.append({"subgroup": label, "n": len(own), **row, "whole_beta": of_whole})
        cautions += [_lifted(caution, label) for caution in found if caution not in known]
    table = pd.DataFrame(rows)
    last = ["whole_beta", "status"]
    return table[[*table.columns.drop(last), *last]], [*_weak(table, leading, target), *cautions]


def _weak(table: pd.DataFrame, leading: Mapping[str, float], target: float) -> list[Caution]:
    short = table[table["whole_beta"] < target - MEAN_LEEWAY].sort_values("whole_beta")
    if short.empty:
        return []
    where = listing([f"{row.subgroup} ({row.whole_beta:.2f})" for row in short.itertuples()])
    message = (
        f"By each subgroup's own tests, the factors of the whole, {spell(leading)}, give a mean β well under "
        f"{target:g} in {where}. Give such members factors of their own, or leave them out of the scope."
    )
    return [WEAK_SUBGROUP(message)]


def _lifted(caution: Caution, label: str) -> Caution:
    """What blocks a subgroup's recommendation does not block that of the whole."""
    severity = "matters" if caution.severity == "blocks" else caution.severity
    return replace(caution.about(f"Subgroup {label}"), severity=severity)


def _calibrated(
    part: Premises, designs: Designs, options: CalibrationOptions, of_whole: Sequence[Caution]
) -> tuple[dict[str, Any], tuple[Caution, ...]]:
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
    # What all the tests refute, a part cannot clear by having too few of them to show it.
    few = new is not None and new.programmes < ENOUGH_PROGRAMMES
    refuted = REFUTED.among(of_whole) or (few and UNDERSTATED.among(of_whole))
    recommended = checked.recommended.with_free(options.free) if checked.recommended and not refuted else {}
    row |= {f"recommended_{name}": recommended.get(name, np.nan) for name in achieved.with_free(options.free)}
    not_in_table = [caution for caution in checked.cautions if caution.code != SHORT_ELSEWHERE.code]
    return {**row, "status": status}, merged(cautions, not_in_table)
