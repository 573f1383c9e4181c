"""Programmes whose tests sit far from the others'.

Each test's residual is ln(test / predicted), less the median of its class: its shape, and whether it is a
stub, slender or eccentric. Programmes always differ somewhat, so one is judged against the spread among
programmes, which is estimated from medians so that the suspects themselves cannot widen it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.errors import InputError
from calib.models.binding import gather
from calib.models.cases import Cases
from calib.models.model import Model
from calib.specimens import FIELDS, Dataset

LEAST_PROGRAMMES, LEAST_TESTS = 5, 3  # with fewer there is no "rest", or no level, to speak of
FAR, FAR_SCATTER = 3.0, 2.5  # robust standard deviations, of levels and of ln(scatter)
FARTHEST = 5.0  # the most that is asked of a level, however few the programmes
LEAST_LEVEL, LEAST_SCATTER = 0.05, 0.3  # floors under the spread of levels, and of ln(scatter)
AXIS_GAIN = 0.5  # the other axis must leave at most this share of the root mean square residual,
AXIS_MISFIT = 0.15  # which as labelled is at least this
_MAD = 1.4826  # a normal SD over its median absolute deviation
_AXES = ["log_ratio", "turned"]

Suspect = tuple[int, str]  # the key of the programme's first row, and what is odd about it


def residuals(models: Sequence[Model], data: Dataset) -> pd.DataFrame:
    """For each test that a model is meant for, by the first such model: its source, residual and `turned`."""
    parts = [_residuals(cases) for model in models if (cases := _usable(model, data)) is not None]
    if not parts:
        return pd.DataFrame(columns=["key", "source", "log_ratio", "residual", "turned"])
    rows = pd.concat(parts).dropna(subset="log_ratio").drop_duplicates("key").sort_values("key")
    rows = rows[rows["source"] != ""]
    # A programme has one vote on a class's centre, and a class of few programmes takes its model's.
    levels = rows.groupby(["model", "kind", "source"])["log_ratio"].median()
    classes = levels.groupby(["model", "kind"])
    centres = classes.median().where(classes.size() >= LEAST_PROGRAMMES).rename("centre")
    centre = rows.join(centres, on=["model", "kind"])["centre"]
    centre = centre.fillna(rows["model"].map(levels.groupby("model").median()))
    return rows.assign(residual=rows["log_ratio"] - centre).reset_index(drop=True)


def _usable(model: Model, data: Dataset) -> Cases | None:
    try:
        cases = gather(model, data, observed=True, censored=False)
    except InputError:  # the table lacks a column; the audit says that no programme was compared
        return None
    if not cases.n:
        return None
    beyond = [
        np.zeros(cases.n, dtype=bool),
        *FIELDS[cases.data.field].out_of_scope(model, cases.data).values(),
    ]
    meant = np.flatnonzero(~np.any(beyond, axis=0))
    return cases.take(meant) if meant.size else None


def _log_ratio(cases: Cases) -> Array:
    with np.errstate(all="ignore"):
        logs = np.log(cases.observed / cases.compute([cases.model.output])[cases.model.output])
    return np.where(np.isfinite(logs), logs, np.nan)


def _residuals(cases: Cases) -> pd.DataFrame:
    data, turned = cases.data, np.full(cases.n, np.nan)
    classes = FIELDS[data.field].classes(data)
    kind = "all" if classes is None else classes
    if "axis" in cases.inputs:
        other = np.where(cases.inputs["axis"] == "strong", "weak", "strong").astype(object)
        turned = _log_ratio(replace(cases, inputs={**cases.inputs, "axis": other}))
    columns = {"key": data.keys, "source": data.text("source"), "model": cases.model.name, "kind": kind}
    return pd.DataFrame({**columns, "log_ratio": _log_ratio(cases), "turned": turned}, index=data.keys)


def _spread(values: pd.Series, least: float) -> float:
    return max(least, _MAD * float((values - values.median()).abs().median()))


def comparable(rows: pd.DataFrame) -> bool:
    return bool((rows.groupby("source").size() >= LEAST_TESTS).sum() >= LEAST_PROGRAMMES)


def far_from_the_rest(rows: pd.DataFrame) -> Iterator[Suspect]:
    """The programmes with an odd level or a large scatter. `rows` are `residuals`."""
    from scipy.special import ndtr, stdtrit

    if not comparable(rows):
        return
    table = rows.groupby("source", sort=False).agg(
        key=("key", "first"), n=("key", "size"), level=("residual", "median"), sd=("residual", "std")
    )
    table = table[table["n"] >= LEAST_TESTS]
    between = _spread(table["level"], LEAST_LEVEL)
    # The spread of few programmes is itself uncertain; medians use about 37% of the information.
    far = min(-stdtrit(0.37 * len(table), ndtr(-FAR)), FARTHEST)
    usual_sd = max(float(table["sd"].median()), 0.01)
    log_sd = np.log(table["sd"].clip(lower=1e-6) / usual_sd)
    # Only a large scatter is suspect, so the spread is that of the upper half.
    spread = max(LEAST_SCATTER, _MAD * float(log_sd[log_sd >= log_sd.median()].median()))
    odd_level = (table["level"] - table["level"].median()).abs() > far * between
    odd_scatter = log_sd > FAR_SCATTER * np.maximum(spread, (2 * (table["n"] - 1)) ** -0.5)
    for source, row in table[odd_level].iterrows():
        level = np.exp(row["level"] - table["level"].median())
        yield (
            int(row["key"]),
            (
                f"{source}: its {row['n']:.0f} tests stand at {level:.2f} times the level of the others, "
                f"whose levels vary by {between:.0%}."
            ),
        )
    for source, row in table[odd_scatter].iterrows():
        yield (
            int(row["key"]),
            (
                f"{source}: its {row['n']:.0f} tests scatter by {row['sd']:.2f} in ln(test / predicted), "
                f"where {usual_sd:.2f} is usual."
            ),
        )


def better_about_the_other_axis(rows: pd.DataFrame) -> Iterator[Suspect]:
    """The programmes whose tests about one axis would fit much better about the other."""
    rows = rows[(rows["turned"] - rows["log_ratio"]).abs() > 0.02]
    centre = rows["log_ratio"] - rows["residual"]
    for (source, stronger), tests in rows.groupby(["source", rows["turned"] > rows["log_ratio"]], sort=False):
        given, turned = (np.sqrt(((tests[name] - centre[tests.index]) ** 2).mean()) for name in _AXES)
        if len(tests) >= LEAST_TESTS and given > AXIS_MISFIT and turned < AXIS_GAIN * given:
            as_given, as_turned = np.exp(tests[_AXES]).mean()
            yield (
                int(tests["key"].iloc[0]),
                (
                    f"{source}: {len(tests)} tests give test / predicted = {as_given:.2f} as labelled, and "
                    f"{as_turned:.2f} about the {'weak' if stronger else 'strong'} axis."
                ),
            )
