"""Load-strain curves."""

import pandas as pd
from matplotlib.figure import Figure

from calib.core.arrays import Array
from calib.plots.canvas import COLOURS, GREY, finished, labelled, panels, styled

MOST_CURVES = 300


@styled
def relative_loads(strain: Array, relative: Array) -> Figure:
    """`relative` has a row of load / Nu for each specimen."""
    figure, (ax,) = panels(height=3.6)
    drawn = relative[:: 1 + len(relative) // MOST_CURVES]
    ax.plot(strain, drawn.T, color=COLOURS[0], linewidth=0.6, alpha=0.5)
    ax.set(xlabel="Axial strain", ylabel="Simulated load / Nu")
    return figure


@styled
def curve(
    frame: pd.DataFrame,
    output: str,
    unit: str | None,
    title: str,
    envelope: pd.DataFrame | None,
    peak: tuple[float, float, float] | None,
) -> Figure:
    """The column `output` against `strain`. `peak` is Nu and EA in kN, and eps_c in microstrain."""
    figure, (ax,) = panels(height=3.8)
    names = dict.fromkeys(name for name in (output, "N_steel", "N_concrete") if name in frame)
    for name, line, colour in zip(names, ("-", "--", ":"), COLOURS, strict=False):
        ax.plot(frame["strain"], frame[name], line, color=colour, linewidth=1.2, label=name)
    if envelope is not None:
        ax.plot(envelope["strain"], envelope["N"], "k", linewidth=1, label="envelope")
    if peak:
        Nu, EA, eps_c = peak
        ax.plot(eps_c / 1e6, Nu, "o", color=COLOURS[3], label=f"Nu = {Nu:.4g} kN")
        ax.plot([0, Nu / EA], [0, Nu], color=GREY, linewidth=0.8, label="secant at 0.4 Nu")
    ax.set(xlabel="Axial strain", ylabel=labelled(output, unit), title=title)
    return finished(figure)
