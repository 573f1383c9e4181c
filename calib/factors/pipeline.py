"""Calibrate factors: design resistances, factors, verification, and whatever else was asked for."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.errors import AnalysisError, InputError
from calib.expressions import evaluate, parse
from calib.factors.errors.evidence import Gather, from_tests
from calib.factors.objectives.choice import solve
from calib.factors.objectives.optima import check_factors, round_safely
from calib.factors.options import ALPHA_R, CalibrationOptions
from calib.factors.results import sensitivity
from calib.factors.results.achieved import Achieved, achieve, unsolved
from calib.factors.results.factors import Calibration
from calib.factors.results.premises import Basis, make_basis
from calib.models import Cases

MOST_SUBGROUPS = 200


def calibrate_cases(
    cases: Cases, options: CalibrationOptions, seed: int, gather: Gather = from_tests
) -> Calibration:
    check_factors(cases.model, options.fix, "fix")
    labels = _labels(cases, options.by) if options.by else None
    basis = make_basis(cases, options, seed, gather)
    evidence, designs = basis.evidence, basis.designs

    def verified(factors: Mapping[str, float]) -> Achieved:
        return achieve(designs, factors, evidence.verifier, options.floor or options.target)

    solution = solve(designs, evidence.method, evidence.verifier, options)
    achieved = verified(solution.factors)
    unverified, failure = unsolved(designs, achieved.beta, f"β by {achieved.method}")
    warnings = [*basis.warnings, *solution.warnings, *unverified]
    rounded = round_safely(designs, solution.factors, options.fix, options.rounding)
    extras: dict[str, Any] = {}
    if options.loads:
        alone = options.model_copy(
            update={"beta": ALPHA_R * options.target, "objective": "match", "floor": None}
        )
        extras["resistance_only"] = verified(
            solve(basis.unloaded, evidence.method, evidence.verifier, alone).factors
        )
    if options.curve:
        extras["curve"] = sensitivity.curve(basis, options, seed)
    if options.sensitivity:
        extras["sensitivity"] = sensitivity.sensitivity(basis, options, seed)
    if options.bootstrap:
        extras["intervals"], more = sensitivity.bootstrap(basis, options, seed)
        warnings += more
    if labels is not None:
        extras["subgroups"] = _subgroups(cases, labels, basis, options, seed, gather)
    if evidence.assess:
        extras["bayes"] = evidence.assess(designs, solution.factors, options)
        warnings += extras["bayes"].warnings
    return Calibration(
        basis,
        options,
        seed,
        solution.r_d,
        achieved,
        verified(rounded) if all(rounded.values()) else None,
        tuple(dict.fromkeys(warnings)),
        evidence.failure or solution.failure or failure,
        **extras,
    )


def _labels(cases: Cases, by: str) -> np.ndarray:
    """Each row's subgroup: the value of a column, or whether a condition holds."""
    if cases.data.find(by):
        labels = np.where(cases.data.text(by) == "", "(blank)", cases.data.text(by))
    else:
        expression = parse(by, "by")
        columns = {name: column.to_numpy() for name, column in cases.data.frame.items()}
        values = np.broadcast_to(
            evaluate(expression, {**columns, **cases.inputs, **cases.compute()}), cases.n
        )
        known = (
            np.where(values == 1, by, f"not ({by})") if expression.is_condition else np.char.mod("%g", values)
        )
        labels = np.where(np.isnan(values), "(blank)", known)
    if len(set(labels)) > MOST_SUBGROUPS:
        raise InputError(
            f'by: {by} makes more than {MOST_SUBGROUPS} subgroups. Use a condition such as "fc > 60".'
        )
    return labels


def _subgroups(
    cases: Cases, labels: np.ndarray, whole: Basis, options: CalibrationOptions, seed: int, gather: Gather
) -> pd.DataFrame:
    """Each subgroup with its own model error and its own cases. One that fails stays in the table."""
    space = _labels(whole.designs.cases, str(options.by))[whole.designs.rows] if options.space else None
    rows = []
    for label in np.unique(labels):
        row: dict[str, Any] = {"subgroup": label, "n": int((labels == label).sum())}
        try:
            basis = make_basis(cases.take(np.flatnonzero(labels == label)), options, seed, gather)
            if space is not None:
                if label not in space:
                    raise InputError("the design space has no case in this subgroup.")
                basis = replace(basis, designs=basis.designs.take(np.flatnonzero(space == label)))
            evidence = basis.evidence
            solution = solve(basis.designs, evidence.method, evidence.verifier, options)
            achieved = achieve(
                basis.designs, solution.factors, evidence.verifier, options.floor or options.target
            )
            failure = evidence.failure or solution.failure or unsolved(basis.designs, achieved.beta, "β")[1]
            row |= {
                "b": evidence.error.b,
                "V_delta": evidence.error.V_delta,
                **({} if failure else achieved.row()),
            }
            row["status"] = failure or " ".join(solution.warnings) or "converged"
        except (InputError, AnalysisError) as problem:
            row["status"] = str(problem)
        rows.append(row)
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("status"), "status"]]
