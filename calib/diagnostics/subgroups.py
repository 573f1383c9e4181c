"""Statistics by subgroup."""

from collections.abc import Sequence

import pandas as pd

from calib.core.arrays import Array, Mask
from calib.models import Cases, subgroup_labels


def subgroups(cases: Cases, values: Array, used: Mask, by: Sequence[str]) -> pd.DataFrame:
    """n, mean, SD and range of the values: for all rows, then by each column, formula or condition."""
    tables = []
    for name in ["", *by]:
        labels = subgroup_labels(cases, name) if name else pd.Categorical(["all"] * cases.n)
        groups = pd.Series(values[used]).groupby(labels.codes[used])
        table = pd.DataFrame(groups.agg(n="size", mean="mean", sd="std", min="min", max="max"))
        table.insert(0, "group", labels.categories.to_numpy(dtype=object)[table.index])
        table.insert(0, "by", name)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
