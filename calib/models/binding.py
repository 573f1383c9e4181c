"""Choosing the rows and columns of a data set that a model can use."""

from collections.abc import Mapping
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any, Unpack

import numpy as np

from calib import specimens
from calib.core.arrays import Mask
from calib.core.errors import InputError, listing
from calib.expressions import evaluate
from calib.models.cases import Cases, censored_rows
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.specimens import DataLike, Dataset, Remark, Selection

_NEARLY_STUB = 4.25  # L/D up to here is still reported, without the capitals


def prepare(
    model: ModelLike,
    data: DataLike,
    *,
    observed: bool = True,
    censored: bool = False,
    **selection: Unpack[Selection],
) -> Cases:
    """Load the model and the data, and bind them."""
    loaded = load_model(model)
    return bind(loaded, read_for(loaded, data, selection), observed=observed, censored=censored)


def bind(model: Model, data: Dataset, *, observed: bool = True, censored: bool = False) -> Cases:
    """The rows the model can use. With `observed` they need a test result; `censored` keeps stopped tests."""
    cases = gather(model, data, observed=observed, censored=censored)
    data = cases.data
    if not data.n:
        steps = data.accounting().iloc[1:-1]
        counts = [f"{count} × {step}" for step, count in zip(steps["step"], steps["excluded"], strict=True)]
        raise InputError(
            f"{data.name}: no rows are left for {model.name}. Excluded: {listing(counts) or 'none'}. "
            "See how the table is read with calib data show."
        )
    if data.tubes:
        specimens.check_tubes(data, _columns(model, data, observed).values())
    return replace(
        cases, warnings=(*_scope_warnings(model, data), *data.warnings, *_row_warnings(cases, observed))
    )


def _tube_quantities(model: Model) -> set[str]:
    return {q for q in specimens.QUANTITIES for name in model.inputs if specimens.spells(name, q)}


def is_tube_model(model: Model) -> bool:
    """It says so with `shape` or `kind`, or it predicts a test load from a tube's usual symbols."""
    if model.shape or model.kind:
        return True
    return specimens.spells(model.observed, "N_test") and specimens.are_tubes(_tube_quantities(model))


def read_for(model: Model, data: DataLike, selection: Mapping[str, Any]) -> Dataset:
    """The data as the model's field reads it."""
    units = {name: entry.unit for name, entry in model.inputs.items()} | {model.observed: model.unit}
    return specimens.load_for(data, is_tube_model(model), units, selection)


def gather(model: Model, data: Dataset, *, observed: bool, censored: bool) -> Cases:
    """`bind` without its checks and warnings."""
    data = read_for(model, data, {})
    if data.tubes:
        data = _own_tubes(model, data)
    if observed and not censored:
        data = data.exclude(censored_rows(data), "censored: stopped before failure")
    if not data.n:
        return Cases(model, data, {}, np.empty(0), ())
    columns = _columns(model, data, observed)
    inputs = {
        name: data.text(columns[name])
        if name in model.text_inputs
        else data.column(columns[name], entry.unit)
        for name, entry in model.inputs.items()
        if name in columns
    }
    tested = data.column(columns[model.observed], model.unit) if observed else np.full(data.n, np.nan)
    remarks = _column_remarks(model, data, columns) + _fill_defaults(model, data, columns, inputs)
    used = {None, *columns.values(), *(("L", "e") if model.scope == "stub" else ())}
    used |= {"fc"} if data.tubes and "fcu" in used else set()
    data = replace(data, remarks=(*(r for r in data.remarks if r.column in used), *remarks))
    cases = Cases(model, data, {name: inputs[name] for name in model.inputs}, tested, ())
    for name in [*model.inputs, *([model.observed] if observed else [])]:
        cases = _drop_missing(cases, name, columns.get(name, name))
    return cases


def _own_tubes(model: Model, data: Dataset) -> Dataset:
    has = _tube_quantities(model)
    implied = "rectangular" if "B" in has else "circular"
    shape = model.shape or (implied if ("D" in has) != ("B" in has) else None)
    kind = model.kind or ("filled" if has & {"fc", "fcu"} else None)
    if shape:
        found = data.text("shape")
        data = data.exclude(
            found == "unclear", "has D, H and B; add a shape column, or set one aside as in --column D="
        )
        # A row without any dimension is left for the check on missing values, which says more.
        data = data.exclude(~np.isin(data.text("shape"), [shape, ""]), f"shape is not {shape}")
    if kind:
        found = specimens.kinds(data)
        # A file that says nothing of kind is taken to suit a model of hollow or tubed columns.
        data = data.exclude((found != kind) & ("kind" in data.frame), f"kind is not {kind}", found)
    return data


def _columns(model: Model, data: Dataset, observed: bool) -> dict[str, str]:
    """The column of each input and of the test result. An input with a default may have none."""
    names = [*model.inputs, *([model.observed] if observed else [])]
    exact = {name: data.find(name) for name in names}
    columns = {}
    for name, column in exact.items():
        # Fy may stand for fy, but D never for d, nor a column that the model uses under its own name.
        key = specimens.key(name)
        similar = [
            c
            for c in data.frame.columns
            if specimens.key(c) == key and len(key) > 1 and c not in exact.values()
        ]
        if (
            data.tubes
            and name == model.observed
            and specimens.spells(name, "N_test")
            and "N_test" in data.frame
        ):
            similar = ["N_test"]
        if not column and len(similar) > 1:
            raise InputError(
                f"{data.name}: {' and '.join(map(repr, similar))} could each be {name}. "
                f"Choose with --column {name}=HEADER."
            )
        if column or similar or name not in model.defaults:
            columns[name] = column or (similar[0] if similar else name)
    return columns


def _column_remarks(model: Model, data: Dataset, columns: Mapping[str, str]) -> list[Remark]:
    notes = []
    for name, column in columns.items():
        unit = model.inputs[name].unit if name in model.inputs else model.unit
        own = data.units.get(column)
        if column != name:
            notes.append(f"{name} is taken from the column {column}.")
        if unit and not own:
            notes.append(f"{column!r} has no unit and is taken in {unit}.")
        elif own and not unit and name not in model.text_inputs:
            how = "as a fraction" if specimens.conversion(own, "") else f"in {own}"
            notes.append(f"The model gives {name} no unit, so it is taken {how}.")
    return [Remark(note) for note in notes]


def _fill_defaults(
    model: Model, data: Dataset, columns: Mapping[str, str], inputs: dict[str, Any]
) -> list[Remark]:
    """Fill the blank cells of `inputs`. A cell that holds something unreadable is not blank."""
    remarks = []
    order = TopologicalSorter({name: default.names for name, default in model.defaults.items()})
    for name in (name for name in order.static_order() if name in model.defaults):
        default = model.defaults[name]
        value = np.broadcast_to(evaluate(default, inputs), data.n)
        given = inputs.get(name, np.full(data.n, "" if name in model.text_inputs else np.nan))
        blank = _missing(given) & (data.unread_cells(columns.get(name, name)) == "")
        inputs[name] = np.where(blank, value, given)
        shown = (
            default.text if default.names else f"{default.text.removesuffix('.0')} {model.inputs[name].unit}"
        )
        text = f"have no {name}, and take the model's default, {shown}"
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
    lacking = Remark(
        f"Rows without a usable {name} were left out: {missing.sum()}. First: "
        f"{cases.data.place(int(missing.argmax()))}.",
        loud=True,
    )
    return replace(
        cases.take(np.flatnonzero(~missing)),
        data=cases.data.exclude(missing, reason, cells).remark([lacking]),
    )


def _scope_warnings(model: Model, data: Dataset) -> list[str]:
    if not (model.scope == "stub" and data.tubes):
        return []
    warnings = []
    for what, rows in specimens.not_stubs(data).items():
        heading = "NOT STUB COLUMNS: "
        if rows.any() and what.startswith("slender"):
            most = np.nanmax(specimens.slenderness(data))
            what, heading = f"{what}, up to {most:.3g}", heading if most > _NEARLY_STUB else ""
        text = f"are {what}, but {model.name} is for concentric stub columns; --screen stub leaves them out"
        warnings += [heading + data.count(rows, text, name_first=False)] if rows.any() else []
    return warnings


def _row_warnings(cases: Cases, observed: bool) -> list[str]:
    data, limits = cases.data, cases.model.file.validity
    found = {
        f"are outside the validity of {cases.model.name}, {limits[name]}, and were kept": rows
        for name, rows in cases.outside.items()
    }
    if observed and data.tubes and "N_test" in data.frame:
        found["repeat an earlier row in every value, and were kept; --duplicates first leaves them out"] = (
            specimens.repeats_within(data) >= 0
        )
    return [data.count(rows, text) for text, rows in found.items() if rows.any()]
