"""Trends of the error against the inputs and their ratios."""

from contextlib import suppress
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtr

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError
from calib.diagnostics.sources import MANY_SOURCES
from calib.models import Cases, over_rows

MOST_RATIOS = 30
COLUMNS = {"variable": str, "logarithmic": bool, "n": int} | dict.fromkeys(
    ["intercept", "slope", "stderr", "stderr_by_source", "change", "p", "p_adjusted"], float
)


def variables(cases: Cases, predicted: Array) -> dict[str, Array]:
    """The numeric inputs; the field's usual ratios, or else those of inputs in one unit; the prediction."""
    model = cases.model
    found = {name: values for name, values in cases.inputs.items() if name not in model.text_inputs}
    usual, unit = model.field.ratios(model), {name: model.inputs[name].unit for name in found}
    for ratio in usual:
        with suppress(InputError):  # it needs an optional column, which this table lacks
            found[ratio] = over_rows(cases, ratio, "ratio")
    if not (usual or model.shape):
        alike = [(a, b) for a, b in combinations(unit, 2) if unit[a] == unit[b] != ""][:MOST_RATIOS]
        found |= {f"{a}/{b}": found[a] / found[b] for a, b in alike}
    return found | {f"predicted {model.output}": predicted}


def trends(errors: Array, against: dict[str, Array], groups: Indices, logarithms: bool) -> pd.DataFrame:
    """A straight line against each variable that varies, or against its logarithm; strongest first.

    With many sources the test uses the larger of the plain and the by-source standard error.
    `p_adjusted` is Holm's correction for the number of lines drawn.
    """
    rows = []
    for name, values in against.items():
        given = np.isfinite(values)
        x, y, n = values[given], errors[given], int(given.sum())
        if n < 5 or np.ptp(x) <= 1e-9 * np.abs(x).max() or not np.ptp(y):
            continue
        logarithmic = bool(logarithms and x.min() > 0)
        x = np.log(x) if logarithmic else x
        dx = x - x.mean()
        slope = dx @ y / (dx @ dx)
        left = y - y.mean() - slope * dx
        stderr, by_source = np.sqrt(left @ left / (n - 2) / (dx @ dx)), np.nan
        p = 2 * stdtr(n - 2, -abs(slope) / stderr)
        if (count := np.count_nonzero(np.bincount(groups[given]))) >= MANY_SOURCES:
            pulls = np.bincount(groups[given], dx * left)
            by_source = np.sqrt(count / (count - 1) * (n - 1) / (n - 2) * pulls @ pulls) / (dx @ dx)
            p = np.fmax(p, 2 * stdtr(count - 1, -abs(slope) / by_source))
        line = (y.mean() - slope * x.mean(), slope, stderr, by_source, slope * np.ptp(x))
        rows.append((name, logarithmic, n, *line, p, np.nan))
    table = pd.DataFrame(rows, columns=list(COLUMNS)).astype(COLUMNS)
    table = table.sort_values("p", kind="stable", ignore_index=True)
    return table.assign(p_adjusted=(table["p"] * np.arange(len(table), 0, -1)).cummax().clip(upper=1))
