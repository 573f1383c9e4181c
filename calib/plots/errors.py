"""Figures of a model against tests. `rows` are the positions of the tests that have an error."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from calib.core.arrays import Array, Indices
from calib.core.symbols import is_word
from calib.plots import canvas
from calib.plots.canvas import COLOURS, GREY, finished, labelled, log_axis, panels, specimens, styled, symbol

DOTS: dict[str, Any] = {"color": COLOURS[0], "markersize": 2.5, "alpha": 0.55, "markeredgewidth": 0}


class Tests(NamedTuple):
    frame: pd.DataFrame  # id, source and perhaps origin
    observed: Array
    observed_name: str
    predicted_name: str
    unit: str


def against_prediction(axes: Axes, tests: Tests, predicted: Array) -> Array:
    """Observed against predicted, about the line of equality. Returns that line's ends."""
    both = np.concatenate([tests.observed, predicted])
    specimens(axes, tests.frame, predicted, tests.observed)
    ends = np.array([np.nanmin(both), np.nanmax(both)])
    axes.plot(ends, ends, color=GREY, linewidth=1, label="equality")
    origin = "Simulated or synthetic" if canvas.simulated_count(tests.frame) else "Test"
    axes.set_xlabel(labelled(f"Predicted {symbol(tests.predicted_name)}", tests.unit))
    axes.set_ylabel(labelled(f"{origin} {symbol(tests.observed_name)}", tests.unit))
    if ends[0] > 0 and ends[1] > 8 * ends[0]:
        log_axis(axes, "x")
        log_axis(axes, "y")
    return ends


@styled
def prediction(
    tests: Tests, predicted: Array, b: float, rows: Indices, errors: Array, measure: str
) -> Figure:
    """With the mean line of slope `b`, and the errors on normal probability paper."""
    figure, (left, right) = panels(2, height=3.7)
    ends = against_prediction(left, tests, predicted)
    left.plot(ends, b * ends, "k--", linewidth=1, label=f"b = {b:.3f}")
    z = ndtri((np.argsort(np.argsort(errors)) + 0.5) / len(errors))
    specimens(right, tests.frame, z, errors, rows)
    ends = np.array([z.min(), z.max()])
    right.plot(ends, errors.mean() + errors.std(ddof=1) * ends, color=GREY, linewidth=1)
    right.set(xlabel="Standard normal quantile", ylabel=measure)
    return finished(figure, tests.frame)


@styled
def residuals(
    frame: pd.DataFrame,
    rows: Indices,
    errors: Array,
    measure: str,
    trends: pd.DataFrame,
    variables: Mapping[str, Array],
    units: Mapping[str, str],
) -> Figure:
    """Against the six variables with the clearest trends; a line marks a significant one."""
    trends = trends.sort_values("p", kind="stable")
    copies = pd.DataFrame([variables[name] for name in trends["variable"]]).duplicated()
    trends = trends[~copies.to_numpy()].head(6)
    figure, axes = panels(len(trends), height=2.5, sharey=True)
    for ax, trend in zip(axes, trends.itertuples(), strict=False):
        specimens(ax, frame, variables[str(trend.variable)], errors, rows)
        _trend(ax, trend, variables, units)
    if trends.empty:
        specimens(axes[0], frame, rows + 1, errors, rows)
        axes[0].set_xlabel("Specimen")
    for i, ax in enumerate(axes):
        ax.axhline(0, color=GREY, linewidth=1)
        ax.set_ylabel("" if i % 3 else measure)
    return finished(figure, frame)


def _trend(axes: Axes, trend: Any, variables: Mapping[str, Array], units: Mapping[str, str]) -> None:
    """The x axis of one line of the table of trends, and the trend itself if it is significant."""
    x = variables[trend.variable]
    if trend.significant:
        along = np.linspace(np.nanmin(x), np.nanmax(x), 200)
        line = trend.intercept + trend.slope * (np.log(along) if trend.logarithmic else along)
        axes.plot(along, line, color=COLOURS[-1], linewidth=1.2, label="significant trend")
    if trend.logarithmic and np.nanmax(x) > 10 * np.nanmin(x):
        log_axis(axes, "x")
    elif np.nanmax(np.abs(x)) >= 10_000:  # long numbers would run together
        axes.locator_params(axis="x", nbins=2)
    name = trend.variable.replace("_", " ") if is_word(trend.variable) else trend.variable
    axes.set_xlabel(labelled(symbol(name), units.get(trend.variable)))


class Errors(NamedTuple):
    values: Array
    trends: pd.DataFrame
    variables: Mapping[str, Array]
    units: Mapping[str, str]


@styled
def clearest_trends(models: Mapping[str, Errors], measure: str, frame: pd.DataFrame) -> Figure:
    """A panel for each title: its errors against the variable with the clearest trend."""
    figure, axes = panels(len(models), height=2.0, sharey=True)
    for i, (ax, (title, errors)) in enumerate(zip(axes, models.items(), strict=True)):
        trend: Any = next(errors.trends.sort_values("p", kind="stable").itertuples())
        ax.plot(errors.variables[trend.variable], errors.values, "o", **DOTS)
        _trend(ax, trend, errors.variables, errors.units)
        ax.axhline(0, color=GREY, linewidth=1)
        ax.set(title=canvas.short(title), ylabel="" if i % 3 else measure)
    return finished(figure, frame)
