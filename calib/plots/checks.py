"""Our values against published ones."""

from collections.abc import Collection

import pandas as pd
from matplotlib.figure import Figure

from calib.plots.canvas import GREY, finished, labelled, panels, points, short, styled


@styled
def differences(rows: pd.DataFrame, outside: Collection[str], name: str, unit: str | None) -> Figure:
    """`rows` holds id, published and relative; `outside` are the ids that do not reproduce."""
    figure, (ax,) = panels(height=2.6)
    beyond = rows["id"].isin(outside)
    for i, (part, label) in enumerate([(rows[~beyond], None), (rows[beyond], "not reproduced")]):
        if len(part):
            points(ax, part["published"], 100 * part["relative"], part["id"].tolist(), i, label=label)
    ax.axhline(0, color=GREY, linewidth=1)
    ax.set(xlabel=labelled(f"Published {short(name)}", unit), ylabel="Ours − published (%)")
    return finished(figure)
