"""Statistics by subgroup."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Mask
from calib.expressions import parse
from calib.fitting.rows import on_rows
from calib.models import Cases

MOST_LEVELS = 12  # a number with more distinct values is cut into quartiles


def subgroups(cases: Cases, values: Array, used: Mask, by: Sequence[str]) -> pd.DataFrame:
    """n, mean, SD and range of the values, for all rows and then split by each column, formula or condition."""
    tables = []
    for name, labels in [("", np.full(cases.n, "all")), *((name, _labels(cases, name)) for name in by)]:
        groups = pd.Series(values[used]).groupby(labels[used], observed=True)
        table = groups.agg(n="size", mean="mean", sd="std", min="min", max="max")
        table.insert(0, "group", table.index.astype(str))
        table.insert(0, "by", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)


def _labels(cases: Cases, by: str) -> np.ndarray | pd.Categorical:
    data = cases.data
    column = None if by in cases.model.file.equations else data.find(by)
    if column and data.frame[column].dtype.kind not in "fiub":
        return np.where(data.text(by) == "", "not given", data.text(by))
    if column:
        values = data.column(by)
    else:
        values = on_rows(cases, expression := parse(by, "by"))
        if expression.is_condition:
            return pd.Categorical.from_codes(
                np.nan_to_num(1 - values, nan=2).astype(int), ["yes", "no", "unknown"]
            )
    given = np.isfinite(values)
    levels = np.unique(values[given])
    if len(levels) <= MOST_LEVELS:
        codes, names = np.searchsorted(levels, values), [f"{level:.15g}" for level in levels]
    else:
        edges = np.unique(np.quantile(values[given], np.linspace(0, 1, 5), method="nearest"))
        codes = np.searchsorted(edges[1:-1], values)
        names = [f"{'over ' * bool(i)}{edges[i]:.5g} to {edges[i + 1]:.5g}" for i in range(len(edges) - 1)]
    labels = np.array([*names, "not given"])
    return pd.Categorical(labels[np.where(given, codes, -1)], categories=list(dict.fromkeys(labels)))
