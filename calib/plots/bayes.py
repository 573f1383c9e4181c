"""Figures of Bayesian results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from calib.core.arrays import Array
from calib.plots.canvas import COLOURS, finished, name_rows, panels, short, styled

REPLICATES = 60


@styled
def predictive(log_ratios: Array, sets: Mapping[str, Array], tests: pd.DataFrame) -> Figure:
    """The tests' distribution among those of replicated data sets; each of `sets` is (replicate, test)."""
    figure, axes = panels(len(sets), sharey=True)
    n = len(log_ratios)
    levels = (np.linspace(0, n - 1, min(n, 200)) + 0.5) / n
    for ax, (title, replicates) in zip(axes, sets.items(), strict=True):
        lines = np.nanquantile(replicates[:REPLICATES], levels, axis=1, method="hazen")
        segments = np.stack(np.broadcast_arrays(lines.T, levels), axis=2)
        ax.add_collection(LineCollection(list(segments), color=COLOURS[5], linewidth=0.5, alpha=0.5))
        ax.plot([], [], color=COLOURS[5], label="replicated data sets")
        ax.plot(np.quantile(log_ratios, levels, method="hazen"), levels, "k", linewidth=1.5, label="observed")
        ax.set(title=title, xlabel="ln(test / predicted)")
    axes[0].set_ylabel("Cumulative share")
    return finished(figure, tests)


@styled
def credibility(draws: Mapping[Any, Any], marks: Mapping[str, float]) -> Figure:
    """A histogram of each quantity's draws, with a line at its mark."""
    figure, axes = panels(len(draws), height=2.6)
    for ax, (name, x) in zip(axes, draws.items(), strict=True):
        counts, edges = np.histogram(x[np.isfinite(x)], bins=25)
        ax.stairs(counts / len(x), edges, fill=True, color=COLOURS[5], label="posterior")
        ax.axvline(marks[name], color=COLOURS[1], linestyle="--", label="calibrated factor, or target")
        ax.set_xlabel(short(name))
    axes[0].set_ylabel("Share of the draws")
    return finished(figure)


@styled
def ranking(table: pd.DataFrame) -> Figure:
    """`table` has each model's name, difference and difference_se."""
    figure, (ax,) = panels(height=1.2 + 0.3 * len(table))
    rows = np.arange(len(table))
    ax.errorbar(table["difference"], rows, xerr=table["difference_se"], fmt="o", color=COLOURS[0])
    name_rows(ax, table["name"])
    ax.set_xlabel("Expected log density against the best, ± 1 standard error")
    return figure
