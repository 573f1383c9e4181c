"""Choosing the rows and columns of a data set that a model can use."""

from typing import Unpack

import numpy as np

from calib.core.errors import InputError
from calib.expressions import evaluate
from calib.models.cases import Cases, censored_rows
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.specimens import DataLike, Dataset, Selection, load_data


def prepare(
    model: ModelLike,
    data: DataLike,
    *,
    observed: bool = True,
    censored: bool = False,
    **selection: Unpack[Selection],
) -> Cases:
    """Load the model and the data, and bind them."""
    return bind(load_model(model), load_data(data, **selection), observed=observed, censored=censored)


def bind(model: Model, data: Dataset, *, observed: bool = True, censored: bool = False) -> Cases:
    """The rows that the model can use. With `observed` they need a test result; `censored` keeps stopped tests."""
    for name, wanted in (("shape", model.shape), ("kind", model.kind)):
        if wanted and name in data.frame:
            data = data.exclude(data.text(name) != wanted, f"{name} is not {wanted}")
    if observed and not censored:
        data = data.exclude(censored_rows(data), "censored: stopped before failure")
    if not data.n:
        raise InputError(f"{data.name}: no rows are left for {model.name}.")
    inputs = {}
    for name, entry in model.inputs.items():
        if data.find(name) or name not in model.defaults:
            inputs[name] = data.text(name) if name in model.text_inputs else data.column(name, entry.unit)
    for name, default in model.defaults.items():
        given = inputs.get(name, np.full(data.n, np.nan))
        inputs[name] = np.where(np.isnan(given), evaluate(default, inputs), given)
    tested = data.column(model.observed, model.unit) if observed else np.full(data.n, np.nan)
    return Cases(model, data, inputs, tested, data.warnings)
