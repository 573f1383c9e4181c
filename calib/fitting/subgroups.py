"""Statistics by subgroup."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.expressions import parse
from calib.fitting.rows import on_rows
from calib.models import Cases

MOST_LEVELS = 12  # a number with more distinct values is cut into quartiles


def subgroups(cases: Cases, values: Array, used: Mask, by: Sequence[str]) -> pd.DataFrame:
    """n, mean, SD and range of the values: for all rows, then by each column, formula or condition."""
    tables = []
    for name in ["", *by]:
        codes, labels = _split(cases, name) if name else (np.zeros(cases.n, int), ["all"])
        groups = pd.DataFrame({"code": codes[used], "value": values[used]}).groupby("code")["value"]
        table = pd.DataFrame(groups.agg(n="size", mean="mean", sd="std", min="min", max="max"))
        table.insert(0, "group", np.array(labels, dtype=object)[table.index])
        table.insert(0, "by", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _split(cases: Cases, by: str) -> tuple[Indices, list[str]]:
    """Each row's group, and the groups' names."""
    data, column = cases.data, cases.data.find(by)
    if column and data.frame[column].dtype.kind not in "fiub":
        names, codes = np.unique(data.text(by).astype(str), return_inverse=True)
        return codes, [name or "not given" for name in names.tolist()]
    if column:
        values = data.column(by)
    else:
        values = on_rows(cases, expression := parse(by, "by"))
        if expression.is_condition:
            return np.nan_to_num(1 - values, nan=2).astype(int), ["yes", "no", "not given"]
    given = np.isfinite(values)
    levels = np.unique(values[given])
    if len(levels) <= MOST_LEVELS:
        codes, labels = np.searchsorted(levels, values), [f"{level:.6g}" for level in levels]
    else:
        edges = np.unique(np.quantile(values[given], np.linspace(0, 1, 5), method="nearest"))
        codes = np.searchsorted(edges[1:-1], values)
        labels = [f"{'over ' * bool(i)}{edges[i]:.5g} to {edges[i + 1]:.5g}" for i in range(len(edges) - 1)]
    return np.where(given, codes, len(labels)), [*labels, "not given"]
