"""Choosing the rows and columns of a data set that a model can use."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from calib import specimens
from calib.core.errors import InputError, listing
from calib.models.cases import Cases, censored_rows
from calib.models.inputs import match_columns, read_cases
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
        specimens.check_tubes(data, match_columns(model, data, observed).values())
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
    return read_cases(model, data, observed)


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
    if not kind:
        return data
    found = specimens.kinds(data)
    if kind != "filled" and "kind" not in data.frame:  # someone's own table of hollow or tubed columns
        found = np.where((kind == "hollow") & (data.optional("fc") > 0), "filled", kind)
        text = f"are taken as {kind} columns, since no column named kind says what they are"
        data = data.remark([Remark(text, "N_test", data.keys, loud=True)])
    return data.exclude(found != kind, f"kind is not {kind}", found)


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
    found |= {f"lack a value for checking {limits[name]}": rows for name, rows in cases.unchecked.items()}
    if observed and data.tubes and "N_test" in data.frame:
        text = "repeat an earlier row in every value, and were kept; --duplicates first leaves them out"
        found[text] = specimens.repeats_within(data) >= 0
    return [data.count(rows, text) for text, rows in found.items() if rows.any()]
