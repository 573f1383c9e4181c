"""Figures of a table of specimens, and of a prediction for each."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from calib.core.arrays import Array
from calib.plots.canvas import COLOURS, finished, labelled, panels, short, specimens, styled


@styled
def histograms(frame: pd.DataFrame, units: Mapping[str, str]) -> Figure:
    """The first nine numeric columns that vary."""
    numbers = frame.select_dtypes("number")
    names = [name for name in numbers if numbers[name].nunique() > 1][:9]
    figure, axes = panels(len(names), height=2.1)
    for i, (ax, name) in enumerate(zip(axes, names, strict=False)):
        ax.hist(numbers[name][np.isfinite(numbers[name])], bins=20, color=COLOURS[0])
        ax.set(xlabel=labelled(short(name), units.get(name)), ylabel="" if i % 3 else "Rows")
    return finished(figure, frame)


@styled
def prediction(
    frame: pd.DataFrame, inputs: Mapping[str, Array], output: str, predicted: Array, units: Mapping[str, str]
) -> Figure:
    """The output against each of the first six inputs."""
    names = list(inputs)[:6]
    figure, axes = panels(len(names), height=2.5, sharey=True)
    for ax, name in zip(axes, names, strict=False):
        specimens(ax, frame, inputs[name], predicted)
        ax.set_xlabel(labelled(name, units[name]))
    axes[0].set_ylabel(labelled(output, units[output]))
    return finished(figure, frame)
