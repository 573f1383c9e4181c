"""The sensitivity factors of a design point."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from calib.plots.canvas import COLOURS, name_rows, panels, styled, symbol


@styled
def importance(alpha: Mapping[str, float], beta: float) -> Figure:
    names = sorted(alpha, key=lambda name: -abs(alpha[name]))[:25]
    figure, (ax,) = panels(height=1.2 + 0.28 * len(names))
    ax.barh(range(len(names)), [alpha[name] for name in names], color=COLOURS[0], height=0.6)
    name_rows(ax, [symbol(name) for name in names])
    ax.set(xlim=(-1, 1), xlabel=f"Sensitivity factor α at β = {beta:.3f}")
    return figure
