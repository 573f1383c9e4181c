"""Figures of fits and comparisons."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from calib.plots import canvas
from calib.plots.canvas import COLOURS, GREY, finished, labelled, name_rows, panels, styled, symbol
from calib.plots.errors import Tests, against_prediction

Named: TypeAlias = tuple[str, str | None]  # a quantity and its unit


@styled
def fit(tests: Tests, bands: pd.DataFrame, table: pd.DataFrame, level: float) -> Figure:
    """The refitted model with its band for one new test, and each coefficient against its initial value."""
    figure, (left, right) = panels(2, height=3.7)
    against_prediction(left, tests, bands["predicted"].to_numpy())
    view, label = left.get_ylim(), f"{100 * level:g}% band for one test"
    band = bands.sort_values("predicted")
    left.fill_between(
        band["predicted"], band["lower"], band["upper"], color="#dddddd", zorder=0.6, label=label
    )
    left.set_ylim(view)
    scale = table["initial"].abs().where(table["initial"] != 0)  # a change from 0 has no percentage
    change, low, high = ((table[key] - table["initial"]) / scale * 100 for key in ("value", "lower", "upper"))
    rows, known = np.arange(len(table)), table["stderr"].notna().to_numpy()
    right.hlines(rows, low, high, color=COLOURS[0])
    right.plot(change[known], rows[known], "o", color=COLOURS[0], markersize=4)
    if not known.all():
        right.plot(change[~known], rows[~known], "x", color=COLOURS[1], label="no standard error")
    right.axvline(0, color=GREY, linewidth=1)
    from_zero = table["value"].map(": from 0 to {:.3g}".format).where(scale.isna(), "")
    name_rows(right, table["parameter"].map(symbol) + from_zero)
    right.set_xlabel("Change from the initial value (%)")
    return finished(figure, tests.frame)


@styled
def profiles(table: pd.DataFrame, threshold: float) -> Figure:
    curves = list(table.groupby("parameter", sort=False))
    figure, axes = panels(len(curves), height=2.4, sharey=True)
    for ax, (name, curve) in zip(axes, curves, strict=False):
        ordered = curve.sort_values("value")
        ax.plot(ordered["value"], ordered["delta_chi2"], ".-", color=COLOURS[0])
        ax.axhline(threshold, color=GREY, linestyle="--", linewidth=1, label="end of the interval")
        ax.set(xlabel=symbol(name), ylim=(0, 2 * threshold))
    axes[0].set_ylabel("Rise in χ²")
    return finished(figure)


@styled
def curves(frame: pd.DataFrame, lines: pd.DataFrame, x: Named, y: Named, by: str | None) -> Figure:
    """`lines` has x, published, refitted, level and perhaps observed, indexed by position in `frame`."""
    figure, (ax,) = panels(height=4)
    names, levels = canvas.specimen_names(frame), list(lines.sort_values("x", kind="stable").groupby("level"))
    for i, (level, line) in enumerate(levels):
        colour = colormaps["viridis"](0.85 * i / max(len(levels) - 1, 1))
        label = f"{symbol(by)} = {level:.4g}" if by and len(levels) <= 12 else None
        ax.plot(line["x"], line["refitted"], color=colour, linewidth=1.2, label=label)
        ax.plot(line["x"], line["published"], "--", color=colour, linewidth=1)
        if "observed" in line:
            canvas.points(ax, line.x, line.observed, names[line.index], color=colour, among=len(lines))
    ax.plot([], [], "k-", linewidth=1.2, label="refitted")
    ax.plot([], [], "k--", linewidth=1, label="published")
    ax.set(xlabel=labelled(symbol(x[0]), x[1]), ylabel=labelled(symbol(y[0]), y[1]))
    return finished(figure, frame)


@styled
def ranking(table: pd.DataFrame, measure: str, frame: pd.DataFrame) -> Figure:
    figure, (ax,) = panels(height=1.4 + 0.24 * len(table))
    rows, tied = np.arange(len(table)), table["within_noise"].fillna(True).astype(bool).to_numpy()
    for chosen, colour, label in (
        (tied, COLOURS[0], "best, or within noise of it"),
        (~tied, COLOURS[5], "worse"),
    ):
        if chosen.any():
            ax.barh(rows[chosen], table["rmse"][chosen], color=colour, height=0.65, label=label)
    ax.plot(table["scatter"], rows, "kD", markersize=3.5, label="scatter, bias aside")
    name_rows(ax, table["name"], 44)
    ax.set_xlabel(f"Out-of-sample RMS of {measure}")
    return finished(figure, frame)
