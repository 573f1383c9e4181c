"""The lower tail of held-out tests against the one predicted."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtri

from calib.core.arrays import Array
from calib.plots.canvas import COLOURS, GREY, MARKERS, finished, panels, points, short, specimen_names, styled
from calib.plots.errors import DOTS

REACH = 6.0  # a test further out is drawn on the edge


@styled
def tails(rows: pd.DataFrame, laws: Mapping[str, str], design: float) -> Figure:
    """`laws` names the columns of probabilities. A true law puts the tests on the diagonal."""
    figure, axes = panels(len(laws), height=3.6, sharey=True)
    names = specimen_names(rows)
    for series, (ax, (law, column)) in enumerate(zip(axes, laws.items(), strict=True)):
        order = np.argsort(rows[column].to_numpy())
        points(ax, *_scores(rows[column]), names[order], series)
        _fractiles(ax, design)
        ax.set(title=_predicted_for(law), xlabel="Expected normal score")
    axes[0].set_ylabel(f"Normal score of a held-out test (within ±{REACH:g})")
    return finished(figure, rows)


@styled
def several(tests: Mapping[str, tuple[pd.DataFrame, float]], laws: Mapping[str, str]) -> Figure:
    """A panel for each title, from its rows and its design probability; the first law lies on top."""
    figure, axes = panels(len(tests), height=2.0, sharey=True)
    for i, (ax, (title, (rows, design))) in enumerate(zip(axes, tests.items(), strict=True)):
        for series, (law, column) in enumerate(laws.items()):
            look: Any = DOTS | {"color": COLOURS[series], "zorder": 2 - series / 10, "alpha": 0.8}
            ax.plot(*_scores(rows[column]), MARKERS[series], label=_predicted_for(law).lower(), **look)
        _fractiles(ax, design)
        ax.set(title=short(title), ylabel="" if i % 3 else f"Normal score (within ±{REACH:g})")
    for ax in axes[-3:]:
        ax.set_xlabel("Expected normal score")
    return finished(figure, pd.concat(rows for rows, _ in tests.values()))


def _scores(probabilities: pd.Series) -> tuple[Array, Array]:
    """Those expected and those found, in order."""
    n = len(probabilities)
    return ndtri((np.arange(n) + 0.5) / n), np.clip(ndtri(np.sort(probabilities)), -REACH, REACH)


def _fractiles(axes: Axes, design: float) -> None:
    axes.axline((0, 0), slope=1, color=GREY, linewidth=1, label="as predicted")
    axes.axhline(ndtri(0.05), color=GREY, linestyle=":", linewidth=1, label="5% fractile")
    axes.axhline(ndtri(design), color="black", linestyle="--", linewidth=1, label="design fractile")


def _predicted_for(law: str) -> str:
    return f"Predicted for {'a ' if law.startswith('new') else ''}{law}"
