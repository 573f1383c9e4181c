"""Standard errors of the equations that follow from the fitted values, to first order."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from calib.core.errors import InputError, suggest
from calib.fitting.uncertainty.covariance import Covariance
from calib.fitting.uncertainty.intervals import critical_t
from calib.models import Cases, Model

COLUMNS = ["equation", "id", "value", "stderr", "lower", "upper"]


def equations(model: Model, fitted: Sequence[str], asked: Sequence[str], cases: Cases) -> list[str]:
    """Those asked for, and every one that depends on fitted values and on no input."""
    for name in asked:
        if name not in model.equations:
            raise InputError(
                f"derived: {model.name} has no equation {name!r}. {suggest(name, model.equations)}"
            )
        if set(fitted).isdisjoint(model.system.needs(name)):
            raise InputError(
                f"derived: {name} depends on none of the fitted parameters, {', '.join(fitted)}."
            )
        if lacking := set(model.system.needs(name)) - {*model.parameters, *cases.inputs}:
            raise InputError(f"derived: {name} needs {min(lacking)}, which the fitted target does not read.")
    needs = {name: set(model.system.needs(name)) for name in model.equations}
    constants = [name for name, used in needs.items() if used <= {*model.parameters} and used & {*fitted}]
    return list(dict.fromkeys([*constants, *asked]))


def derive(
    model: Model, names: Sequence[str], fitted: Sequence[str], cases: Cases, spread: Covariance, level: float
) -> pd.DataFrame:
    """One line for an equation of the parameters alone, else one for each row."""
    t, parts = critical_t(spread.dof_of_intervals, level), []
    for name in names:
        found = np.broadcast_arrays(*model.system.program([name], fitted)(model.values | dict(cases.inputs)))
        value, stderr = np.atleast_1d(found[0]), spread.propagate(np.column_stack(found[1:]))
        stderr[stderr == 0] = np.nan  # it rests on values that sit on their bounds
        label = cases.data.text("id") if found[0].ndim else None
        line = [name, label, value, stderr, value - t * stderr, value + t * stderr]
        parts.append(pd.DataFrame(dict(zip(COLUMNS, line, strict=True))))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
