"""A formula over a table's columns, and choosing rows by one."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import InputError, suggest
from calib.core.wording import option
from calib.expressions import Expression, evaluate, parse
from calib.specimens.dataset import Dataset

WorkOut: TypeAlias = Callable[[Dataset, Expression], Array]


def column_for(data: Dataset, name: str) -> str | None:
    """The column that a name in a formula stands for: `x` or `data_x`."""
    return data.find(name) or data.find(name.removeprefix("data_"))


def over_columns(
    data: Dataset, expression: Expression, given: Mapping[str, Any] | None = None, others: Iterable[str] = ()
) -> Array:
    """A formula for each row. Names that are not `given` are columns; `others` are the model's."""
    values = dict(given or {})
    for name in (name for name in expression.names if name not in values):
        column = column_for(data, name)
        if not column:
            hint = suggest(name, [*data.columns, *others])
            model = ", and the model has no such name" if others else ""
            raise expression.error_at(name, f"{data.name} has no column {name!r}{model}. {hint}")
        is_text = name in expression.text_names or not data.is_numeric(column)
        read = data.text if is_text and expression.root.kind != "name" else data.column
        values[name] = read(column)
    return np.broadcast_to(evaluate(expression, values), data.n).astype(float)


def select(data: Dataset, where: str, work_out: WorkOut = over_columns) -> Dataset:
    """The rows that meet a condition."""
    condition = parse(where, option("where"))
    if not condition.is_condition:
        raise InputError(f'{condition.place}: {where!r} is not a condition. Write one such as "L/D <= 4".')
    met = work_out(data, condition)
    reason = np.where(np.isnan(met), f"lacks a value for testing {where}", f"does not meet {where}")
    return data.exclude(met != 1, reason)
