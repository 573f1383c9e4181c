"""Choosing rows: by a condition, or by the stub-column screen."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.errors import InputError, suggest
from calib.expressions import Expression, evaluate, parse
from calib.specimens.dataset import Dataset
from calib.specimens.reading.cells import each, is_missing

STUB_LENGTH = 4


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
            known = [*data.frame.columns, *others]
            model = ", and the model has no such name" if others else ""
            raise expression.error_at(
                name, f"{data.name} has no column {name!r}{model}. {suggest(name, known)}"
            )
        is_text = name in expression.text_names or not data.is_numeric(column)
        values[name] = (
            data.text(column) if is_text and expression.root.kind != "name" else data.column(column)
        )
    return np.broadcast_to(evaluate(expression, values), data.n).astype(float)


def select(data: Dataset, where: str, met: Array | None = None) -> Dataset:
    """The rows that meet a condition. `met` is its value, where more than the columns went into it."""
    condition = parse(where, "--where")
    if not condition.is_condition:
        raise InputError(f'--where: {where!r} is not a condition. Write one such as "L/D <= 4".')
    met = over_columns(data, condition) if met is None else met
    reason = np.where(np.isnan(met), f"lacks a value for testing {where}", f"does not meet {where}")
    return data.exclude(met != 1, reason)


def slenderness(data: Dataset) -> Array:
    """L/D; for a rectangular tube, L over the longer side."""
    size = np.where(data.text("shape") == "rectangular", data.optional("H"), data.optional("D"))
    with np.errstate(all="ignore"):
        return np.round(data.optional("L") / size, 9)


def disqualifying_tags(data: Dataset) -> Any:
    """Each row's tags. Any tag marks a test as out of the ordinary, except one that says it is an average."""

    def left(tags: str) -> str:
        parts = (tag.strip() for tag in re.split("[,;]", tags))
        return ", ".join(
            tag for tag in parts if not is_missing(tag) and not tag.lower().startswith("average")
        )

    return each(left, data.text("tags")) if "tags" in data.frame else np.full(data.n, "", dtype=object)


def not_stubs(data: Dataset) -> dict[str, Mask]:
    """The rows that are known to be no ordinary stub column, by what they are."""
    return {
        "eccentric (e > 0)": data.optional("e") > 0,
        f"slender (L/D > {STUB_LENGTH})": slenderness(data) > STUB_LENGTH,
        "tagged as out of the ordinary": disqualifying_tags(data) != "",
    }


def screen_stubs(data: Dataset) -> Dataset:
    if not data.tubes:
        raise InputError(f"{data.name}: --screen stub is for steel tubes. Choose these rows with --where.")
    data.column("L")  # without any length, say so once
    faults = not_stubs(data) | {
        "no value for L/D": np.isnan(slenderness(data)),
        "no value for e": np.isnan(data.optional("e")),
    }
    reason = np.select([*faults.values()], [f"stub screen: {fault}" for fault in faults], "")
    return data.exclude(reason != "", reason, disqualifying_tags(data))
