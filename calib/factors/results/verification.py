"""Verify given factors: the reliability index of every case."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.errors import InputError
from calib.core.result import Result, jsonable
from calib.factors.errors.evidence import Gather, from_tests
from calib.factors.objectives.optima import check_factors
from calib.factors.options import VerifyOptions
from calib.factors.results.achieved import Achieved, achieve, spell, unsolved
from calib.factors.results.implied import implied_error
from calib.factors.results.premises import Basis, make_basis
from calib.models import Cases

LOWEST = 5


@dataclass(frozen=True, eq=False, repr=False)
class Verification(Result):
    basis: Basis
    options: VerifyOptions
    achieved_beta: Achieved
    implied: pd.DataFrame | None  # the b and V_delta that the factors presuppose
    bayes: Result | None
    warnings: tuple[str, ...]
    problem: str | None

    @property
    def factors(self) -> Mapping[str, float]:
        return self.achieved_beta.factors

    @property
    def failure(self) -> str | None:
        return self.problem

    def to_frame(self) -> pd.DataFrame:
        return self.achieved_beta.to_frame()

    def to_dict(self) -> dict[str, Any]:
        achieved = self.achieved_beta
        content = {"method": achieved.method, "beta": achieved.target, "factors": self.factors}
        content |= self.basis.to_dict() | {"achieved_beta": achieved.to_dict(), "rows": self.to_frame()}
        by_ratio = achieved.by_load_ratio() if self.options.loads else None
        extras = {"implied": self.implied, "by_load_ratio": by_ratio, "bayes": self.bayes}
        return jsonable(content | extras | {"warnings": self.warnings})

    def summary(self) -> list[str]:
        answer = f"With {spell(self.factors)}, {self.achieved_beta.sentence()}"
        return [
            answer,
            *self.basis.summary(),
            *(self.bayes.summary() if self.bayes else ()),
            *self.basis.notes(),
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {
            "The least reliable cases": self.to_frame().sort_values("beta", na_position="first").head(LOWEST)
        }
        if self.options.loads:
            tables["β by load ratio"] = self.achieved_beta.by_load_ratio()
        if self.implied is not None:
            tables["The model error that would justify these factors by Annex D"] = self.implied
        return tables | (self.bayes.tables() if self.bayes else {}) | self.basis.tables()


def verify_cases(
    cases: Cases, factors: Mapping[str, float], options: VerifyOptions, seed: int, gather: Gather = from_tests
) -> Verification:
    model = cases.model
    check_factors(model, factors, "factors")
    if missing := [name for name in model.factors if name not in factors]:
        raise InputError(
            f"factors: no value for {', '.join(missing)}. {model.name} needs {', '.join(model.factors)}."
        )
    if options.method == "annex-d":
        raise InputError("method: Annex D gives design resistances, not a β. Verify by form, mc or bayes.")
    basis = make_basis(cases, options, seed, gather)
    evidence, designs = basis.evidence, basis.designs
    achieved = achieve(
        designs, {name: factors[name] for name in model.factors}, evidence.verifier, options.target
    )
    warnings, failure = unsolved(designs, achieved.beta, f"β by {achieved.method}")
    implied = None if options.loads else implied_error(designs, factors, evidence.error, options.target)
    bayes = evidence.assess(designs, factors, options) if evidence.assess else None
    warnings = [*basis.warnings, *warnings, *(bayes.warnings if bayes else ())]
    return Verification(
        basis, options, achieved, implied, bayes, tuple(dict.fromkeys(warnings)), evidence.failure or failure
    )
