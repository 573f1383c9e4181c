"""The rows that a fit works on: one table for several models or equations, and formulas over it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core.errors import InputError, suggest
from calib.expressions import Expression, Implicit, evaluate
from calib.models import VALIDITY, Cases, Model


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
                data = cases.data.exclude(lost, f"cannot be used for {_label(other)}")
                cases = replace(cases.take(np.flatnonzero(~lost)), data=data)
        shared.append(cases)
    return shared


def _label(cases: Cases) -> str:
    return f"{cases.model.output} of {cases.model.name}"


def views(model: Model, targets: Mapping[str, str]) -> list[Model]:
    """For each target, the part of the model that predicts it, so that only its inputs are asked for."""
    return [_view(model, *target) for target in targets.items()] or [model]


def _view(model: Model, output: str, column: str) -> Model:
    file = model.file
    if output not in file.equations:
        raise InputError(
            f"targets: {model.name} has no equation {output!r}. {suggest(output, file.equations)}"
        )
    if output == model.output:
        return model.with_parameters({}, observed=column)
    used, pending = set(), [output]
    while pending:
        used.add(name := pending.pop())
        found = model.system.equations.get(name) or model.defaults.get(name)
        parts = [found.residual, found.lower, found.upper] if isinstance(found, Implicit) else [found]
        pending += [n for part in parts if part for n in part.names if n not in used]
    known = used | set(file.parameters)
    return model.with_parameters(
        {},
        output=output,
        observed=column,
        unit=file.equations[output].unit,
        design=None,
        inputs={name: entry for name, entry in file.inputs.items() if name in used},
        equations={name: entry for name, entry in file.equations.items() if name in used},
        validity={
            name: text
            for name, text in file.validity.items()
            if known.issuperset(getattr(model.system.equations[VALIDITY + name], "names", ()))
        },
    )


def on_rows(cases: Cases, expression: Expression) -> Any:
    """A formula of the model's inputs, parameters and equations and of the table's other columns."""
    model, data = cases.model, cases.data
    values = model.values | dict(cases.inputs)
    values |= cases.compute([name for name in expression.names if name in model.file.equations])
    for name in expression.names:
        if name not in values:
            if not data.find(name):
                hint = suggest(name, [*values, *model.file.equations, *data.frame])
                raise expression.error_at(
                    name, f"{name!r} is neither in the model nor in {data.name}. {hint}"
                )
            values[name] = data.text(name) if name in expression.text_names else data.column(name)
    return np.broadcast_to(evaluate(expression, values), cases.n)
