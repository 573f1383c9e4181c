"""The answer to one reliability problem."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from calib.core.cautions import Caution
from calib.core.result import Plots, Result, jsonable

if TYPE_CHECKING:
    import pandas as pd

METHODS = {
    "form": "FORM",
    "sorm": "SORM",
    "mc": "Monte Carlo",
    "qmc": "Quasi Monte Carlo",
    "is": "Importance sampling",
    "subset": "Subset simulation",
}


@dataclass(frozen=True, eq=False, repr=False)
class Reliability(Result):
    """Whatever the method, the design points and alpha are FORM's, and NaN if it did not converge."""

    method: str
    status: str
    beta: float
    pf: float
    beta_form: float
    design_point: dict[str, float]
    alpha: dict[str, float]
    importance: dict[str, float]  # alpha squared
    variables: dict[str, dict[str, Any]]  # distribution, mean, sd, and any min and max
    design_points: list[dict[str, Any]]  # beta and design_point of all that matter, nearest first
    pf_cov: float | None = None
    samples: int | None = None
    seed: int | None = None
    second_order: dict[str, Any] | None = None  # curvatures, and pf by each formula
    cautions: tuple[Caution, ...] = ()
    error: str | None = None

    @property
    def failure(self) -> str | None:
        return self.error

    def to_dict(self) -> dict[str, Any]:
        content = {f.name: getattr(self, f.name) for f in fields(self)}
        content |= self.cautions_dict()
        return jsonable({key: value for key, value in content.items() if value is not None})

    def to_frame(self) -> pd.DataFrame:
        import pandas as pd

        columns = {"design_point": self.design_point, "alpha": self.alpha, "importance": self.importance}
        return pd.DataFrame(
            {"variable": name, **entry, **{key: column[name] for key, column in columns.items()}}
            for name, entry in self.variables.items()
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        if math.isnan(self.beta_form):
            return {}
        tables = {f"Design point (FORM, β = {self.beta_form:.4f})": self.to_frame()}
        if len(self.design_points) > 1:
            rows = [{"FORM β": point["beta"], **point["design_point"]} for point in self.design_points]
            tables["All design points"] = pd.DataFrame(rows)
        return tables

    def plots(self) -> Plots:
        from calib.plots.reliability import importance

        return {"importance": lambda: importance(self.alpha, self.beta_form)}

    def summary(self) -> list[str]:
        name = METHODS[self.method]
        if math.isnan(self.pf):
            return [f"{name}: {self.status}."]
        pf = f"{self.pf:.4g}" if self.pf < 0.999 else f"1 − {math.erfc(-self.beta / math.sqrt(2)) / 2:.4g}"
        lines = [f"{name}: β = {self.beta:.4f}, p_f = {pf} ({self.status})."]
        if self.pf_cov is not None:
            lines.append(
                f"The estimate of p_f has a COV of {100 * self.pf_cov:.2g}% after {self.samples:,} samples."
            )
        return lines
