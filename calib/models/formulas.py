"""A formula over rows: the one rule behind conditions, subgroups, weights, targets, curves and checks.

A name is the table's column, else the model's input, parameter or equation. `data_x` asks for the column
and `model_x` for the model's. Everything is in the table's units, which for tubes are calib's, so a formula
means the same whatever units a model is written in.

A formula may instead be one side of a comparison of the model with tests. It is then in the model's units,
like the equation that it is set against. On the predicted side the model's names come first, so that a
column of the same name is never compared with itself.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.expressions import Expression, parse
from calib.models.cases import Cases
from calib.specimens import FIELDS, Dataset, column_for, conversion, convert, over_columns
from calib.specimens.units import is_percentage

Side: TypeAlias = Literal["observed", "predicted"] | None

MOST_LEVELS = 12  # a number with more distinct values is cut into quartiles


def over_rows(
    rows: Cases | Dataset,
    formula: str,
    place: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    side: Side = None,
    like: Cases | None = None,
) -> Array:
    """One number for each row; for a condition 1, 0, or NaN where a value is missing.

    `formula` may also be a column's header. `parameters` replaces the model's parameters or inputs, in the
    model's units. With `like`, the units are those of that table, as for designs that are set beside tests.
    """
    data = rows if isinstance(rows, Dataset) else rows.data
    expression = _parsed(data, formula, place)
    if isinstance(rows, Dataset):
        return over_columns(data, expression)
    model, table = rows.model, (like or rows).data
    own, given = model.units, {**model.values, **rows.inputs, **(parameters or {})}
    values: dict[str, Any] = {}
    unitless, rescaled = set(), set()
    for written in expression.names:
        name, column = _meaning(rows, written, side)
        if column and (written in expression.text_names or not data.is_numeric(column)):
            continue
        if column:
            value, unit = data.column(column), data.units.get(column, "")
        elif name in model.equations:
            value, unit = model.compute(given, [name])[name], own[name]
            if not unit:
                unitless.add(written)
        elif name in given:
            value, unit = given[name], own.get(name, "")
        else:
            continue
        wanted = own.get(name) or (unit if unit in own.values() else _same_kind(unit, own.values()))
        if not side:
            in_model, wanted = wanted, _table_unit(table, written, unit, expression)
            if in_model and conversion(wanted, in_model) != (1.0, 0.0):
                rescaled.add(written)
        # An input without a unit is its column as it stands, except that % and ‰ have become fractions.
        is_input = not column and name in rows.inputs and name not in model.text_inputs
        if unit or (is_input and is_percentage(wanted)):
            value = convert(value, unit, wanted, f"{place}, {written}")
        values[written] = value
    _refuse_mixed_units(expression, unitless, rescaled, model.name)
    return over_columns(data, expression, values, others=[*given, *model.equations])


def _meaning(cases: Cases, written: str, side: Side) -> tuple[str, str | None]:
    """A name without its prefix, and its column, or None if the model is to give it."""
    model, column = cases.model, column_for(cases.data, written)
    if written in cases.inputs:  # that is its column, with the blanks filled as the model fills them
        return written, None
    if written in model.equations or written in model.parameters:
        return written, None if side == "predicted" else column
    if written == model.observed and not column:  # under another header, such as N_test for Pexp
        column = FIELDS[cases.data.field].observed_column(model)
    return written.removeprefix("data_" if column else "model_"), column


def _parsed(data: Dataset, formula: str, place: str) -> Expression:
    return parse(f"`{formula}`" if data.find(formula) else formula, place)


def _table_unit(table: Dataset, name: str, unit: str, expression: Expression) -> str:
    """That of the name's column; else that of a like quantity in the formula, the field or the table."""
    if column := column_for(table, name):
        return table.units.get(column, unit)
    beside = [table.units.get(column_for(table, other) or "", "") for other in expression.names]
    return _same_kind(unit, [*beside, *(FIELDS[table.field].units or table.units.values())])


def _same_kind(unit: str, units: Iterable[str]) -> str:
    """The one of `units` that measures the same thing. Strains, angles and other pure numbers stay."""
    if conversion(unit, "") is not None:
        return unit
    return next((other for other in units if other and conversion(unit, other)), unit)


def _refuse_mixed_units(expression: Expression, unitless: set[str], rescaled: set[str], model: str) -> None:
    """An equation without a unit cannot be converted, so it must not meet a quantity that was."""

    def terms(node: Any) -> Iterator[set[str]]:
        if node.kind in ("and", "or", "not"):
            for part in node.args:
                yield from terms(part)
        else:
            yield {leaf.value for leaf in node.walk() if leaf.kind == "name"}

    for names in terms(expression.root):
        if names & unitless and names & rescaled:
            name, other = min(names & unitless), min(names & rescaled)
            raise expression.error_at(
                name,
                f"{model} gives {name} no unit, so it cannot be brought to the table's units as {other} is. "
                'Give the equation its unit in the model file, or "1" if it is a pure number.',
            )


def subgroup_labels(
    cases: Cases,
    by: str,
    parameters: Mapping[str, Any] | None = None,
    *,
    like: Cases | None = None,
    spelt_out: bool = False,
) -> pd.Categorical:
    """Each row's subgroup: its text, its number, its quartile, or whether a condition holds.

    The categories are in reading order. With `like`, the units and the quartiles are those of these tests.
    `spelt_out` labels make sense without `by` beside them: "fc > 60" and "not (fc > 60)" for yes and no,
    and a number's own value however many there are. Factors are calibrated for these.
    """
    data, blank = cases.data, "(blank)" if spelt_out else "not given"
    if (column := data.find(by)) and not data.is_numeric(column):
        names, codes = np.unique(data.text(column).astype(str), return_inverse=True)
        return pd.Categorical([name or blank for name in names[codes].tolist()], _once(names, blank))
    values = over_rows(cases, by, "by", parameters, like=like)
    if _parsed(data, by, "by").is_condition:
        codes, labels = values != 1, [by, f"not ({by})"] if spelt_out else ["yes", "no"]
    elif spelt_out:  # twelve digits keep a column's values apart, and hide the rounding of a conversion
        codes, labels = _each_value(values, digits=12 if column else 6)
    else:
        codes, labels = _cut(values, over_rows(like, by, "by") if like else values)
    labels.append(blank)
    found = np.array(labels, dtype=object)[np.where(np.isfinite(values), codes, -1)]
    return pd.Categorical(found, _once(labels, blank)).remove_unused_categories()


def _once(labels: Iterable[str], blank: str) -> list[str]:
    return list(dict.fromkeys(str(label) or blank for label in labels))


def _each_value(values: Array, digits: int = 6) -> tuple[Any, list[str]]:
    levels = np.unique(values[np.isfinite(values)])
    return np.searchsorted(levels, values), [f"{level:.{digits if level % 1 else 15}g}" for level in levels]


def _cut(values: Array, tested: Array) -> tuple[Any, list[str]]:
    """A group for each value if the tests have few, else for each quartile of the tests."""
    tested = tested[np.isfinite(tested)]
    if len({f"{level:.12g}" for level in np.unique(tested)}) <= MOST_LEVELS:
        return _each_value(values)
    edges = np.unique(np.quantile(tested, np.linspace(0, 1, 5), method="nearest"))
    labels = [f"{'over ' if i else ''}{edges[i]:.5g} to {edges[i + 1]:.5g}" for i in range(len(edges) - 1)]
    # Only designs can lie beyond the tests, and they belong to no quartile of them.
    codes = np.searchsorted(edges[1:-1], values)
    beyond = (values < edges[0]) | (values > edges[-1])
    return np.where(beyond, len(labels), codes), [*labels, "beyond the tests"]
