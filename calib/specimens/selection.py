"""A formula over a table's columns, and choosing rows by one."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import SENTENCE, Kind
from calib.core.errors import InputError, suggest
from calib.core.wording import option
from calib.expressions import Expression, evaluate, parse
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.field import IMPLAUSIBLE

WorkOut: TypeAlias = Callable[[Dataset, Expression], Array]

IMPLAUSIBLE_LEFT_OUT = Kind(
    "implausible-left-out",
    "matters",
    "A filter removed rows with impossible values or slips of units.",
    "units",
)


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
    read = {column_for(data, name) for name in condition.names}
    return keep_warnings(data, data.exclude(met != 1, reason), option("where"), read)


def keep_warnings(before: Dataset, after: Dataset, name: str, read: Collection[str | None]) -> Dataset:
    """Carry over what was said of the rows that the filter `name` removed, by looking at the columns `read`.

    A fault in one of those columns may be why a row was removed, so its caution stays as it is. Any other
    fault in the file becomes a minor caution, and a mere assumption about a row that is gone, a note.
    """
    removed, remarks = ~np.isin(before.keys, after.keys), []
    for remark in before.remarks:
        if remark.keys is None or not remark.loud:
            continue
        rows = removed & np.isin(before.keys, remark.keys)
        if not rows.any():
            continue
        first, kind = int(rows.argmax()), remark.kind or SENTENCE
        cell = before.unread_cells(remark.column)[first] if remark.column else ""
        text = f"{rows.sum()} of the rows left out by {name} {remark.text}. First: {before.place(first)}"
        text += f": {cell!r:.40}." if cell else "."
        decisive = remark.column is not None and remark.column in read
        faulty = bool(cell) or kind == IMPLAUSIBLE
        if kind == IMPLAUSIBLE:
            kind = IMPLAUSIBLE_LEFT_OUT
        field = None if cell else before.field
        if decisive:
            remarks.append(Remark(text, lasting=True, kind=kind, field=field))
        else:
            minor = replace(kind, severity="note") if faulty else None
            remarks.append(Remark(text, remark.column, lasting=True, kind=minor, field=field))
    return after.remark(remarks)
