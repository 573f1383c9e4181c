"""Figures of fits and comparisons."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from calib.core.errors import InputError
from calib.diagnostics import ERRORS
from calib.fitting import Comparison, Fit
from calib.plots.canvas import (
    COLOURS,
    GREY,
    labelled,
    legend,
    mark_simulated,
    panels,
    points,
    short,
    specimen_names,
)
from calib.report.figures.errors import against_prediction
from calib.study import Check, Curves, quantity


def fit(result: Fit) -> Figure:
    """The refitted model with its band for one new test, and each coefficient against its initial value."""
    figure, (left, right) = panels(2, height=3.7)
    bands = result.bands().sort_values("predicted")
    against_prediction(left, result.cases, result.cases.predict(positive=False))
    view = left.get_ylim()
    band = f"{100 * result.options.level:g}% band for one test"
    left.fill_between(
        bands["predicted"], bands["lower"], bands["upper"], color="#dddddd", zorder=0.6, label=band
    )
    left.set_ylim(view)
    table = result.to_frame()
    scale = table["initial"].abs().where(table["initial"] != 0, 1)
    change, low, high = ((table[key] - table["initial"]) / scale * 100 for key in ("value", "lower", "upper"))
    rows, known = np.arange(len(table)), table["stderr"].notna().to_numpy()
    right.hlines(rows, low, high, color=COLOURS[0])
    right.plot(change[known], rows[known], "o", color=COLOURS[0], markersize=4)
    if not known.all():
        right.plot(change[~known], rows[~known], "x", color=COLOURS[1], label="no standard error")
    right.axvline(0, color=GREY, linewidth=1)
    right.set_yticks(rows, [short(name) for name in table["parameter"]])
    right.set(ylim=(len(table) - 0.5, -0.5), xlabel="Change from the initial value (%)")
    mark_simulated(figure, result.cases.data.frame)
    legend(figure)
    return figure


def profiles(result: Fit) -> Figure:
    if result.profile is None:
        raise InputError("This fit has no profiles. Fit with profile=True.")
    curves = list(result.profile.curves.groupby("parameter", sort=False))
    figure, axes = panels(len(curves), height=2.4, sharey=True)
    for ax, (name, curve) in zip(axes, curves, strict=False):
        ordered = curve.sort_values("value")
        ax.plot(ordered["value"], ordered["delta_chi2"], ".-", color=COLOURS[0])
        ax.axhline(
            result.profile.threshold, color=GREY, linestyle="--", linewidth=1, label="end of the interval"
        )
        ax.set(xlabel=short(name), ylim=(0, 2 * result.profile.threshold))
    axes[0].set_ylabel("Rise in χ²")
    legend(figure)
    return figure


def curves(result: Fit, wanted: Curves, published: Mapping[str, float]) -> Figure:
    """One equation through the rows, with the published and the refitted coefficients."""
    cases = result.cases
    initial = cases.model.with_parameters(published)
    keep = quantity(cases, wanted.where, "where") == 1 if wanted.where else np.ones(cases.n, bool)
    x, after = quantity(cases, wanted.x, "x"), quantity(cases, wanted.y, "y")
    before = quantity(replace(cases, model=initial), wanted.y, "y")
    by = quantity(cases, wanted.by, "by").round(9) if wanted.by else np.zeros(cases.n)
    observed = next((target.observed for target in result.targets if target.model.output == wanted.y), None)
    figure, (ax,) = panels(height=4)
    levels = np.unique(by[keep])
    for i, level in enumerate(levels):
        rows = np.flatnonzero(keep & (by == level))
        rows = rows[np.argsort(x[rows], kind="stable")]
        colour = colormaps["viridis"](0.85 * i / max(len(levels) - 1, 1))
        label = f"{short(wanted.by)} = {level:.4g}" if wanted.by and len(levels) <= 12 else None
        ax.plot(x[rows], after[rows], color=colour, linewidth=1.2, label=label)
        ax.plot(x[rows], before[rows], "--", color=colour, linewidth=1)
        if observed is not None:
            points(
                ax,
                x[rows],
                observed[rows],
                specimen_names(cases.data.frame)[rows],
                color=colour,
                among=int(keep.sum()),
            )
    ax.plot([], [], "k-", linewidth=1.2, label="refitted")
    ax.plot([], [], "k--", linewidth=1, label="published")
    units = {
        name: entry.unit
        for table in (cases.model.inputs, cases.model.equations)
        for name, entry in table.items()
    }
    ax.set(
        xlabel=labelled(short(wanted.x), units.get(wanted.x)),
        ylabel=labelled(short(wanted.y), units.get(wanted.y)),
    )
    mark_simulated(figure, cases.data.frame)
    legend(figure)
    return figure


def ranking(result: Comparison) -> Figure:
    table = result.table
    figure, (ax,) = panels(height=1.4 + 0.24 * len(table))
    rows, tied = np.arange(len(table)), table["within_noise"].fillna(True).astype(bool).to_numpy()
    for chosen, colour, label in (
        (tied, COLOURS[0], "best, or within noise of it"),
        (~tied, COLOURS[5], "worse"),
    ):
        if chosen.any():
            ax.barh(rows[chosen], table["rmse"][chosen], color=colour, height=0.65, label=label)
    ax.plot(table["scatter"], rows, "kD", markersize=3.5, label="scatter, bias aside")
    ax.set_yticks(rows, [short(name, 44) for name in table["name"]])
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel=f"Out-of-sample RMS of {ERRORS[result.options.residual]}")
    mark_simulated(figure, next(iter(result.cases.values())).data.frame)
    legend(figure)
    return figure


def differences(result: Check) -> Figure:
    if result.rows is None:
        raise InputError("This check has no published rows to draw.")
    figure, (ax,) = panels(height=2.6)
    rows = result.rows
    beyond = rows["id"].isin(result.outside)
    for i, (part, label) in enumerate([(rows[~beyond], None), (rows[beyond], "not reproduced")]):
        if len(part):
            points(ax, part["published"], 100 * part["relative"], part["id"].tolist(), i, label=label)
    ax.axhline(0, color=GREY, linewidth=1)
    unit = result.cases.model.unit if result.formula == result.cases.model.output else None
    ax.set(xlabel=labelled(f"Published {short(result.formula)}", unit), ylabel="Ours − published (%)")
    legend(figure)
    return figure
