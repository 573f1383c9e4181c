"""The result of verifying given factors: the reliability index of every case."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.released import released_arguments
from calib.core.result import jsonable
from calib.factors.objectives.equation import spell
from calib.factors.results.assessment import Assessment, as_released
from calib.factors.results.implied import UNBIASED

LOWEST = 5


@released_arguments("basis options achieved_beta implied bayes warnings problem", as_released)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verification(Assessment):
    implied: pd.DataFrame | None  # the b and V_delta that the factors presuppose; None with loads

    @property
    def needed_b(self) -> float | None:
        """The bias that would justify the factors by Annex D, at the scatter of these tests."""
        return None if self.implied is None else float(self.implied["b"].iloc[0])

    @property
    def needed_V_delta(self) -> float | None:
        """The scatter that they allow an unbiased model; NaN if even none is too much."""
        return None if self.implied is None else float(self.implied.set_index("given")["V_delta"][UNBIASED])

    def to_frame(self) -> pd.DataFrame:
        return self.achieved_beta.to_frame()

    def to_dict(self) -> dict[str, Any]:
        achieved = self.achieved_beta
        content = {"method": achieved.method, "beta": achieved.target, **achieved.report()}
        content |= self.basis.to_dict() | {"rows": self.to_frame(), "implied": self.implied}
        return jsonable(content | self._checks_dict() | {"bayes": self.bayes} | self.cautions_dict())

    def summary(self) -> list[str]:
        answer = f"With {spell(self.factors)}, {self.achieved_beta.sentence()}"
        bayes = self.bayes.summary() if self.bayes else []
        return [answer, *self.about_checks(), *self.basis.summary(), *bayes, *self.basis.notes()]

    def tables(self) -> dict[str, pd.DataFrame]:
        lowest = self.to_frame().sort_values("beta", na_position="first").head(LOWEST)
        tables = {"The least reliable cases": lowest}
        if self.loads:
            tables[f"β by {self.loads.noun}"] = self.achieved_beta.by_load_ratio()
        if self.implied is not None:
            tables["The model error that would justify these factors by Annex D"] = self.implied
        return tables | (self.bayes.tables() if self.bayes else {}) | self.basis.tables()
