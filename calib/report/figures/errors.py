"""Figures of a model against tests."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from calib.core.arrays import Array
from calib.diagnostics import ERRORS, SIGNIFICANT
from calib.factors import Evaluation
from calib.fitting import Diagnostics, Fit
from calib.models import Cases
from calib.plots.canvas import (
    COLOURS,
    GREY,
    labelled,
    legend,
    log_axis,
    mark_simulated,
    panels,
    short,
    specimens,
)


def against_prediction(axes: Axes, cases: Cases, predicted: Array) -> Array:
    """Observed against predicted, about the line of equality. Returns that line's ends."""
    model, both = cases.model, np.concatenate([cases.observed, predicted])
    specimens(axes, cases.data.frame, predicted, cases.observed)
    ends = np.array([np.nanmin(both), np.nanmax(both)])
    axes.plot(ends, ends, color=GREY, linewidth=1, label="equality")
    observed = f"{'Simulated or synthetic' if cases.data.simulated else 'Test'} {short(model.observed)}"
    axes.set(
        xlabel=labelled(f"Predicted {short(model.output)}", model.unit), ylabel=labelled(observed, model.unit)
    )
    if ends[0] > 0 and ends[1] > 8 * ends[0]:
        log_axis(axes, "x")
        log_axis(axes, "y")
    return ends


def prediction(result: Evaluation) -> Figure:
    figure, (left, right) = panels(2, height=3.7)
    ends = against_prediction(left, result.cases, result.predicted)
    left.plot(ends, result.b * ends, "k--", linewidth=1, label=f"b = {result.b:.3f}")
    _quantiles(right, result.cases, result.diagnostics)
    mark_simulated(figure, result.cases.data.frame)
    legend(figure)
    return figure


def _quantiles(axes: Axes, cases: Cases, found: Diagnostics) -> None:
    z = ndtri((np.argsort(np.argsort(found.errors)) + 0.5) / len(found.errors))
    specimens(axes, cases.data.frame, z, found.errors, found.rows)
    ends = np.array([z.min(), z.max()])
    axes.plot(ends, found.errors.mean() + found.errors.std(ddof=1) * ends, color=GREY, linewidth=1)
    axes.set(xlabel="Standard normal quantile", ylabel=ERRORS[found.residual])


def residuals(result: Evaluation | Fit) -> Figure:
    """Against the six variables with the clearest trends; a line marks a significant one."""
    cases, found = result.cases, result.diagnostics
    trends = found.trends.sort_values("p", kind="stable").head(6)
    figure, axes = panels(len(trends), height=2.5, sharey=True)
    units = {name: entry.unit for name, entry in cases.model.inputs.items()} | {
        f"predicted {cases.model.output}": cases.model.unit
    }
    trend: Any
    for ax, trend in zip(axes, trends.itertuples(), strict=False):
        x = found.variables[trend.variable]
        specimens(ax, cases.data.frame, x, found.errors, found.rows)
        if trend.p_adjusted < SIGNIFICANT:
            along = np.linspace(np.nanmin(x), np.nanmax(x), 200)
            line = trend.intercept + trend.slope * (np.log(along) if trend.logarithmic else along)
            ax.plot(along, line, color=COLOURS[-1], linewidth=1.2, label="significant trend")
        if trend.logarithmic and np.nanmax(x) > 10 * np.nanmin(x):
            log_axis(ax, "x")
        ax.set_xlabel(labelled(short(trend.variable), units.get(trend.variable)))
    if trends.empty:
        specimens(axes[0], cases.data.frame, found.rows + 1, found.errors, found.rows)
        axes[0].set_xlabel("Specimen")
    for i, ax in enumerate(axes):
        ax.axhline(0, color=GREY, linewidth=1)
        ax.set_ylabel("" if i % 3 else ERRORS[found.residual])
    mark_simulated(figure, cases.data.frame)
    legend(figure)
    return figure
