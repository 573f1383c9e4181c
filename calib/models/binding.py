"""Choosing the rows and columns of a data set that a model can use."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from calib import specimens
from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError, listing
from calib.core.wording import command, option
from calib.expressions import Expression
from calib.models.cases import Cases, censored_rows
from calib.models.formulas import over_rows
from calib.models.inputs import match_columns, read_cases
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.options.keywords import keywords
from calib.specimens import FIELDS, DataLike, Dataset

CENSORED = "censored: stopped before failure"  # the reason in `excluded`

OUTSIDE_VALIDITY = Kind(
    "outside-validity", "matters", "Rows outside a model's stated limits were kept.", "where"
)
UNCHECKED_VALIDITY = Kind(
    "unchecked-validity", "note", "Rows lack a value for checking one of a model's limits."
)
REPEATED_ROWS = Kind("repeated-rows", "matters", "Rows that repeat an earlier one were kept.", "duplicates")


@keywords()
def prepare(
    model: ModelLike,
    data: DataLike,
    *,
    observed: bool = True,
    censored: bool = False,
    selection: dict[str, Any],
) -> Cases:
    """Load the model and the data, and bind them."""
    loaded = load_model(model)
    return bind(loaded, read_for(loaded, data, selection), observed=observed, censored=censored)


def bind(model: Model, data: Dataset, *, observed: bool = True, censored: bool = False) -> Cases:
    """The rows the model can use. With `observed` they need a test result; `censored` keeps stopped tests."""
    cases = gather(model, data, observed=observed, censored=censored)
    data = cases.data
    if not data.n:
        counts = [f"{count} × {reason}" for reason, count in data.exclusion_counts.items()]
        raise InputError(
            f"{data.name}: no rows are left for {model.name}. Excluded: {listing(counts) or 'none'}. "
            f"See how the table is read with {command('data show')}."
        )
    field = FIELDS[data.field]
    field.refuse_faults(data, match_columns(model, data, observed).values())
    cautions = merged(field.scope_cautions(model, data), data.cautions, _row_cautions(cases, observed))
    return replace(cases, cautions=cautions)


def read_for(model: Model, data: DataLike, selection: Mapping[str, Any]) -> Dataset:
    """The data as the model's field reads it."""
    units = {name: entry.unit for name, entry in model.inputs.items()} | {model.observed: model.unit}
    return specimens.load_in(data, model.field, units, selection, partial(_meets, model))


def _meets(model: Model, data: Dataset, condition: Expression) -> Array:
    """A condition that may name the model's quantities. Rows it cannot use pass, for `gather` to list."""
    if all(specimens.column_for(data, name) for name in condition.names):
        return over_rows(data, condition.text, condition.place)
    cases, met = gather(model, data, observed=False, censored=True), np.ones(data.n)
    if cases.n:
        met[np.isin(data.keys, cases.data.keys)] = over_rows(cases, condition.text, condition.place)
    return met


def gather(model: Model, data: Dataset, *, observed: bool, censored: bool) -> Cases:
    """`bind` without its checks and cautions."""
    data = read_for(model, data, {})
    data = FIELDS[data.field].own_rows(model, data)
    if observed and not censored:
        data = data.exclude(censored_rows(data), CENSORED)
    if not data.n:
        return Cases(model, data, {}, np.empty(0), ())
    return read_cases(model, data, observed).covered()


def _row_cautions(cases: Cases, observed: bool) -> list[Caution]:
    data, model, limits = cases.data, cases.model, cases.model.file.validity
    found = [
        (OUTSIDE_VALIDITY, rows, f"are outside the validity of {model.name}, {limits[name]}, and were kept")
        for name, rows in cases.outside.items()
    ]
    for name, rows in cases.unchecked.items():
        found.append((UNCHECKED_VALIDITY, rows, f"lack a value for checking {limits[name]}"))
    if observed and FIELDS[data.field].has_unique_tests(data):
        matched = any(options.duplicates == "programmes" for _, options in data.origin.tables)
        advice = (
            "they may be twin specimens" if matched else f"{option('duplicates', 'first')} leaves them out"
        )
        text = f"repeat an earlier row in every value, and were kept; {advice}"
        found.append((REPEATED_ROWS, specimens.repeats_within(data) >= 0, text))
    return [kind(data.count(rows, text)) for kind, rows, text in found if rows.any()]
