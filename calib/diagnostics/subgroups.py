"""Statistics by subgroup."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.core.errors import suggest
from calib.expressions import Expression, evaluate, parse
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


def on_rows(cases: Cases, expression: Expression, parameters: Mapping[str, float] | None = None) -> Array:
    """A formula whose names are the model's inputs, else the table's columns, else the rest of the model."""
    model, data = cases.model, cases.data
    values: dict[str, Any] = model.values | dict(parameters or {}) | dict(cases.inputs)
    units = {name: e.unit or None for name, e in model.file.equations.items()}
    units[model.observed] = model.unit or None
    found = {}
    for name in expression.names:
        if name not in cases.inputs and data.find(name):
            found[name] = (
                data.text(name) if name in expression.text_names else data.column(name, units.get(name))
            )
        elif name in model.file.equations:
            found |= model.compute(values, [name])
        elif name not in values:
            hint = suggest(name, [*values, *model.file.equations, *data.frame])
            raise expression.error_at(name, f"{name!r} is neither in the model nor in {data.name}. {hint}")
    return np.broadcast_to(evaluate(expression, values | found), cases.n).astype(float)
