"""The lower tail of held-out tests against the one predicted."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from calib.plots.canvas import GREY, finished, panels, points, specimen_names, styled

REACH = 6.0  # a test further out is drawn on the edge


@styled
def tails(rows: pd.DataFrame, laws: Mapping[str, str], design: float) -> Figure:
    """`laws` names the columns of probabilities. A true law puts the tests on the diagonal."""
    figure, axes = panels(len(laws), height=3.6, sharey=True)
    expected, names = ndtri((np.arange(len(rows)) + 0.5) / len(rows)), specimen_names(rows)
    for series, (ax, (law, column)) in enumerate(zip(axes, laws.items(), strict=True)):
        order = np.argsort(rows[column].to_numpy())
        found = np.clip(ndtri(rows[column].to_numpy()[order]), -REACH, REACH)
        points(ax, expected, found, names[order], series)
        ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="as predicted")
        ax.axhline(ndtri(0.05), color=GREY, linestyle=":", linewidth=1, label="5% fractile")
        ax.axhline(ndtri(design), color="black", linestyle="--", linewidth=1, label="design fractile")
        ax.set(
            title=f"Predicted for {'a ' if law.startswith('new') else ''}{law}",
            xlabel="Expected normal score",
        )
    axes[0].set_ylabel(f"Normal score of a held-out test (within ±{REACH:g})")
    return finished(figure, rows)
