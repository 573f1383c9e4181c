"""The rows that a fit works on: one table for several models, or for several equations of one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.arrays import Mask
from calib.core.errors import InputError, suggest
from calib.expressions import is_name
from calib.models import CENSORED, Cases, Model, over_rows
from calib.specimens import Dataset


def shared_rows(several: Sequence[Cases]) -> list[Cases]:
    """Each on the rows that all can use. The others join the excluded."""
    shared = []
    for cases in several:
        for other in several:
            lost = ~np.isin(cases.data.keys, other.data.keys)
            if lost.all():
                raise InputError(
                    f"{cases.data.name}: no row serves both {_label(cases)} and {_label(other)}. "
                    "They need the same specimens."
                )
            if lost.any():
                cases = _without(cases, lost, f"cannot be used for {_label(other)}")
        shared.append(cases)
    return shared


def name_rows(data: Dataset) -> str:
    """The rows in a few words, which say so if any are not tests."""
    kinds, counts = np.unique(data.row_origins, return_counts=True)
    others = ", ".join(f"{count} {kind}" for kind, count in zip(kinds, counts, strict=True) if kind != "test")
    return f"{data.n} rows of {data.name}" + (f" ({others})" if others else "")


def _label(cases: Cases) -> str:
    return f"{cases.model.output} of {cases.model.name}"


def bind_targets(
    model: Model, targets: Mapping[str, str], bind: Callable[..., Cases], censored: bool
) -> list[Cases]:
    """The same rows once for each target. `bind(model, observed=, censored=)` gives a model's cases."""
    bound = []
    for view in views(model, targets):
        plain = not targets or is_name(view.observed)
        if plain or bind(view, observed=False).data.find(view.observed):
            bound.append(bind(view, observed=True, censored=censored))
            continue
        cases = bind(model, observed=False)  # the observation is a formula of columns
        observed = over_rows(cases, view.observed, f"targets, {view.output}", side="observed")
        cases = replace(cases, model=view, observed=observed)
        cases = _without(cases, cases.censored & (not censored), CENSORED)
        bound.append(_without(cases, np.isnan(cases.observed), f"no value of {view.observed}"))
    return shared_rows(bound)


def _without(cases: Cases, rows: Mask, reason: str) -> Cases:
    return replace(cases.take(np.flatnonzero(~rows)), data=cases.data.exclude(rows, reason))


def views(model: Model, targets: Mapping[str, str]) -> list[Model]:
    """For each target, the part of the model that predicts it, so that only its inputs are asked for."""
    return [_view(model, *target) for target in targets.items()] or [model]


def _view(model: Model, output: str, column: str) -> Model:
    file = model.file
    if output not in file.equations:
        raise InputError(
            f"targets: {model.name} has no equation {output!r}. {suggest(output, file.equations)}"
        )
    return model.predicting(output, column)
