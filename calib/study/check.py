"""Published values beside ours, row by row and as statistics."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError, listing
from calib.core.result import Plots, Result, jsonable
from calib.expressions import parse
from calib.models import Cases, Model, over_rows, prepare
from calib.specimens import Dataset, load_data
from calib.study.schema import CheckTask

UNMATCHED = Kind("published-rows-unmatched", "matters", "Published rows of a check are not in the data.")


@dataclass(frozen=True, eq=False, repr=False)
class Check(Result):
    cases: Cases
    formula: str
    rows: pd.DataFrame | None  # id, published, ours, difference, relative; and within, given a tolerance
    statistics: pd.DataFrame | None  # statistic, published, ours, difference
    tolerance: str
    cautions: tuple[Caution, ...]

    @property
    def outside(self) -> list[str]:
        """The rows that do not reproduce."""
        rows = self.rows
        return rows["id"][~rows["within"]].tolist() if rows is not None and self.tolerance else []

    def to_frame(self) -> pd.DataFrame:
        return next(iter(self.tables().values()))

    def to_dict(self) -> dict[str, Any]:
        content = {"model": self.cases.model.name, "data": self.cases.data.name, "ours": self.formula}
        more = {"n": self.cases.n, "simulated": self.cases.data.simulated, "outside": self.outside}
        tables = {"rows": self.rows, "statistics": self.statistics}
        return jsonable(content | more | tables | self.cautions_dict())

    def summary(self) -> list[str]:
        cases = self.cases
        label = " simulated or synthetic" if cases.data.simulated else ""
        lines = [f"{self.formula} by {cases.model.name} on {cases.n}{label} rows of {cases.data.name}."]
        if self.rows is not None:
            n, worst = len(self.rows), self.rows.loc[self.rows["difference"].abs().idxmax()]
            if self.tolerance:
                names = f" Not reproduced: {listing(self.outside, most=30)}." if self.outside else ""
                lines.append(
                    f"{n - len(self.outside)} of {n} published values agree to {self.tolerance}.{names}"
                )
            lines.append(f"The largest difference is {worst['difference']:+.3g}, in {worst['id']}.")
        if self.statistics is not None:
            pair = "{statistic} {ours:.4g} (published {published:g})"
            pairs = (pair.format(**row) for row in self.statistics.to_dict("records"))
            lines.append(f"Ours: {', '.join(pairs)}.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Row by row": self.rows, "Statistics": self.statistics}
        return {title: table for title, table in tables.items() if table is not None}

    def plots(self) -> Plots:
        from calib.plots.checks import differences

        if (rows := self.rows) is None:
            raise InputError("This check has no published rows to draw.")
        unit = self.cases.model.unit if self.formula == self.cases.model.output else None
        return {"differences": lambda: differences(rows, self.outside, self.formula, unit)}


def check(model: Model, data: Dataset, task: CheckTask, **selection: Any) -> Check:
    formula = task.ours or model.output
    cases = prepare(model, data, observed=model.observed in parse(formula, "ours").names, **selection)
    ours = over_rows(cases, formula, "ours", side="predicted")
    if not np.isfinite(ours).all():
        raise InputError(
            f"{cases.data.place(int(np.argmin(np.isfinite(ours))))}: {formula} has no finite value."
        )
    rows, statistics, cautions = None, None, list(cases.cautions)
    if task.published and task.column:
        table = load_data(task.published, field="other")
        published = pd.DataFrame({"id": table.frame["id"], "published": table.column(task.column)}).dropna()
        own = cases.data.frame[["id"]].assign(ours=ours)
        rows = published.merge(own, on="id")
        if rows.empty or rows["id"].duplicated().any():
            raise InputError(f"{table.name}: its ids must match rows of {cases.data.name}, each once.")
        if unknown := sorted({*published["id"]} - {*own["id"], *cases.data.excluded["id"]}):
            cautions.append(
                UNMATCHED(f"Published rows that are not in {cases.data.name}: {listing(unknown)}.")
            )
        rows["difference"] = rows["ours"] - rows["published"]
        rows["relative"] = rows["difference"] / rows["published"].abs()
        if limit := task.tolerance or task.relative_tolerance:
            rows["within"] = rows["difference" if task.tolerance else "relative"].abs() <= limit
    if task.statistics:
        found = (
            pd.Series(ours).agg(["count", "mean", "std", "min", "max"]).rename({"count": "n", "std": "sd"})
        )
        lines = [(name, value, found[name], found[name] - value) for name, value in task.statistics.items()]
        statistics = pd.DataFrame(lines, columns=["statistic", "published", "ours", "difference"])
    relative = f"{100 * task.relative_tolerance:g}%" if task.relative_tolerance else ""
    tolerance = f"{task.tolerance:g}" if task.tolerance else relative
    return Check(cases, formula, rows, statistics, tolerance, tuple(cautions))
