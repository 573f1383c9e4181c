"""From the columns of a data set to the inputs of a model."""

import re
from collections.abc import Mapping
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any

import numpy as np

from calib import specimens
from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.expressions import evaluate
from calib.models.cases import Cases
from calib.models.model import DESIGN, Model
from calib.specimens import Dataset, Remark
from calib.specimens.units import conversion, is_angle, is_percentage, is_ratio

MISSING_VALUES = Kind(
    "missing-values", "matters", "Rows that lack a value which the model needs were left out."
)
UNCONVERTED = Kind(
    "unconverted-unit", "matters", "A strain or an angle stands as it is, since the model gives it no unit."
)
_POWER_OF_TEN = re.compile(r"\b[x×]? ?10 ?\^?[-−]?\d\b|\b1[eE][-+]?\d")  # as in ×10^-6


def read_cases(model: Model, data: Dataset, observed: bool) -> Cases:
    """The rows that have every value the equations need, in the model's units and with its defaults."""
    columns = match_columns(model, data, observed)
    inputs = {name: _read(model, data, name, columns.get(name)) for name in model.inputs}
    tested = _numbers(data, columns[model.observed], model.unit) if observed else np.full(data.n, np.nan)
    remarks = _column_remarks(model, data, columns) + _fill_defaults(model, data, columns, inputs)
    behind = specimens.FIELDS[data.field].columns_behind(model, columns.values())
    used = {None, *model.inputs, *columns.values(), *behind}
    data = replace(data, remarks=(*(r for r in data.remarks if r.column in used), *remarks))
    cases = Cases(model, data, inputs, tested, ())
    for name in _required(model, observed):
        if name not in columns and _missing(inputs[name]).all():
            raise InputError(
                f"{data.name}: no column {name!r}, and no values for "
                f"{' and '.join(model.defaults[name].names)}, from which its default follows. Name a header "
                f"with {option('columns', {'NAME': 'HEADER'})}."
            )
        cases = _drop_missing(cases, name, columns.get(name, name))
    return cases


def _required(model: Model, observed: bool) -> list[str]:
    """Not the inputs that serve only a default or a validity limit: a row may do without those."""
    needed = model.system.needs(*model.file.equations, DESIGN, *model.exclusions)
    return [name for name in model.inputs if name in needed] + ([model.observed] if observed else [])


def match_columns(model: Model, data: Dataset, observed: bool) -> dict[str, str]:
    """The column of each input that has one or must have one, and of the test result."""
    required = _required(model, observed)
    exact = {name: data.find(name) for name in [*model.inputs, *required]}
    free = [column for column in data.columns if column not in exact.values()]
    usual = specimens.FIELDS[data.field].observed_column(model)
    columns = {}
    for name, column in exact.items():
        key = specimens.key(name)  # Fy may stand for fy, but D never for d
        alike = [other for other in free if specimens.key(other) == key and len(key) > 1]
        glossed = [] if column or alike else [other for other in data.with_symbol(name) if other in free]
        found = [column] if column else alike or glossed
        if not found and name == model.observed and usual:
            found = [usual]
        if len(found) > 1:
            raise InputError(
                f"{data.name}: {' and '.join(map(repr, found))} could each be {name}. "
                f"Choose with {option('columns', {name: 'HEADER'})}."
            )
        if found or (name in required and name not in model.defaults):
            columns[name] = found[0] if found else name
    return columns


def _read(model: Model, data: Dataset, name: str, column: str | None) -> Any:
    if name in model.text_inputs:
        return data.text(column) if column else np.full(data.n, "", dtype=object)
    return _numbers(data, column, model.inputs[name].unit) if column else np.full(data.n, np.nan)


def _numbers(data: Dataset, column: str, unit: str) -> Array:
    """Where the model gives no unit, nothing is converted but % and ‰."""
    return data.column(column, unit if unit or is_percentage(data.units.get(column, "")) else None)


def _column_remarks(model: Model, data: Dataset, columns: Mapping[str, str]) -> list[Remark]:
    remarks = []
    for name, column in columns.items():
        unit = model.inputs[name].unit if name in model.inputs else model.unit
        own = data.units.get(column)
        if column != name:
            remarks.append(Remark(f"{name} is taken from the column {column}."))
        if unit and not own:
            remarks.append(Remark(f"{column!r} has no unit and is taken in {unit}."))
        elif own and not unit and name not in model.text_inputs:
            remarks.append(_without_unit(name, own))
    return remarks


def _without_unit(name: str, own: str) -> Remark:
    taken = f"The model gives {name} no unit, so it is taken"
    if is_percentage(own):
        return Remark(f"{taken} as a fraction.")
    if _POWER_OF_TEN.search(own):
        return Remark(f"{taken} in {own}, as it stands and not multiplied out.", kind=UNCONVERTED)
    if conversion(own, "") in (None, (1.0, 0.0)):
        return Remark(f"{taken} in {own}.")
    number = "a fraction" if is_ratio(own) else "a plain number"
    expected, unit = ("radians", "rad") if is_angle(own) else (number, "1")
    advice = f'If the formula expects {expected}, give {name} the unit "{unit}" in the model file.'
    return Remark(f"{taken} in {own}. {advice}", kind=UNCONVERTED)


def _fill_defaults(
    model: Model, data: Dataset, columns: Mapping[str, str], inputs: dict[str, Any]
) -> list[Remark]:
    """Fill the blank cells of `inputs`. A cell that holds something unreadable is not blank."""
    remarks = []
    order = TopologicalSorter({name: default.names for name, default in model.defaults.items()})
    for name in (name for name in order.static_order() if name in model.defaults):
        default = model.defaults[name]
        value = np.broadcast_to(evaluate(default, inputs), data.n)
        blank = _missing(inputs[name]) & (data.unread_cells(columns.get(name, name)) == "")
        inputs[name] = np.where(blank, value, inputs[name])
        number = f"{default.text.removesuffix('.0')} {model.inputs[name].unit}"
        text = f"have no {name}, and take the model's default, {default.text if default.names else number}"
        remarks.append(Remark(text.strip(), keys=data.keys[blank]))
    return remarks


def _missing(values: Any) -> Mask:
    return ~np.isfinite(values) if values.dtype.kind == "f" else values == ""


def _drop_missing(cases: Cases, name: str, column: str) -> Cases:
    missing = _missing(cases.inputs.get(name, cases.observed))
    if not missing.any():
        return cases
    cells = cases.data.unread_cells(column)
    reason = np.where(cells == "", f"no value for {name}", f"{name} is not a number")
    first = cases.data.place(int(missing.argmax()))
    text = f"Rows without a usable {name} were left out: {missing.sum()}. First: {first}."
    data = cases.data.exclude(missing, reason, cells).remark([Remark(text, kind=MISSING_VALUES)])
    return replace(cases.take(np.flatnonzero(~missing)), data=data)
