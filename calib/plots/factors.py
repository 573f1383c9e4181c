"""Figures of calibrations and verifications. `tests` is the table of tests, to mark simulated rows."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calib.core.arrays import Array
from calib.core.symbols import found_by
from calib.plots import canvas
from calib.plots.canvas import COLOURS, GREY, MARKERS, finished, name_rows, panels, short, styled

_LINES = ("-", "--", "-.", ":")
_TARGET: dict[str, Any] = {"color": COLOURS[1], "linestyle": "--", "linewidth": 1.2}


@styled
def achieved(
    cases: pd.DataFrame,
    resistance: Array,
    unit: str,
    along: Mapping[str, Array],
    beta: Array,
    target: float,
    method: str,
    tests: pd.DataFrame,
) -> Figure:
    """Each case's β against its design resistance, and against each quantity in `along` that varies."""
    varied = {label: x for label, x in along.items() if not np.allclose(x, x[0])}
    along = {canvas.labelled("Design resistance", unit): resistance, **varied}
    figure, axes = panels(len(along), height=3.1, sharey=True)
    good, names = np.isfinite(beta), canvas.specimen_names(cases)
    for ax, (label, x) in zip(axes, along.items(), strict=True):
        canvas.points(ax, x[good], beta[good], names[good])
        ax.axhline(target, label=f"target, {target:g}", **_TARGET)
        ax.set_xlabel(short(label, 66))
    if good.any() and resistance.max() > 8 * resistance.min():
        canvas.log_axis(axes[0], "x")
    axes[0].set_ylabel(f"Achieved β {found_by(method)}")
    return finished(figure, tests)


@styled
def spread(sets: Mapping[str, tuple[float, float, float]], target: float) -> Figure:
    """The least, mean and greatest β of several sets of factors, side by side."""
    figure, (ax,) = panels(height=1.3 + 0.27 * len(sets))
    rows, (least, mean, greatest) = np.arange(len(sets)), np.array(list(sets.values())).T
    ax.hlines(rows, least, greatest, color=COLOURS[5], linewidth=6, label="least to greatest")
    ax.plot(mean, rows, "o", color=COLOURS[0], label="mean")
    ax.axvline(target, label=f"target, {target:g}", **_TARGET)
    name_rows(ax, sets, 48)
    ax.set_xlabel("Achieved reliability index β")
    return finished(figure)


@styled
def spreads(
    rows: Mapping[str, Mapping[str, tuple[float, float, float]]], target: float, yardstick: str
) -> Figure:
    """The least, mean and greatest β of each row's sets of factors. Sets of one name share a colour."""
    names = list(dict.fromkeys(name for sets in rows.values() for name in sets))
    figure, (ax,) = panels(height=1.1 + len(rows) * (0.1 + 0.13 * len(names)))
    for i, name in enumerate(names):
        having = [(row, *sets[name]) for row, sets in enumerate(rows.values()) if name in sets]
        row, least, mean, greatest = np.array(having).T
        row += 0.7 * ((i + 0.5) / len(names) - 0.5)
        colour = (COLOURS[0], GREY, *COLOURS[2:])[i % 7]
        ax.hlines(row, least, greatest, color=colour, linewidth=4, alpha=0.45)
        ax.plot(mean, row, MARKERS[i % 7], color=colour, markersize=5, label=short(name))
    ax.axvline(target, label=f"target, {target:g}", **_TARGET)
    name_rows(ax, rows, 48)
    ax.set_xlabel(f"Least, mean and greatest β,\n{yardstick}")
    return finished(figure)


@styled
def curves(
    tables: Mapping[str, pd.DataFrame], names: Sequence[str], target: float, tests: pd.DataFrame
) -> Figure:
    """One panel for each factor in `names`, one line for each table that has it beside its column beta."""
    figure, axes = panels(len(names), height=3.3, sharey=True)
    for ax, name in zip(axes, names, strict=False):
        for i, (label, table) in enumerate(tables.items()):
            if name in table:
                x, y = table.sort_values("beta")[["beta", name]].to_numpy().T
                look: Any = {"color": COLOURS[i % 7], "linestyle": _LINES[i % 4], "marker": MARKERS[i % 7]}
                ax.plot(x, y, markersize=3, linewidth=1.2, label=short(label), **look)
        ax.axvline(target, color=GREY, linewidth=1)
        ax.set(xlabel="Target reliability index β", ylabel=short(name))
    return finished(figure, tests)


@styled
def sensitivity(table: pd.DataFrame, factors: Mapping[str, float], tests: pd.DataFrame) -> Figure:
    """How far each row's change moves the factors from their calibrated values."""
    figure, axes = panels(len(factors), height=0.9 + 0.2 * len(table), sharey=True)
    rows = np.arange(len(table))
    for ax, (name, value) in zip(axes, factors.items(), strict=False):
        change = table[name] - value
        ax.barh(rows, change, left=value, color=np.where(change < 0, COLOURS[1], COLOURS[0]))
        ax.axvline(value, color=GREY, linewidth=1)
        ax.use_sticky_edges = False
        ax.set_xlabel(short(name))
    name_rows(axes[0], table["change"] + ": " + table["to"], 44)
    return finished(figure, tests)
