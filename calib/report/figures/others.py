"""Figures of data sets, predictions, curves and reliability problems."""

import numpy as np
from matplotlib.figure import Figure

from calib.core.errors import InputError
from calib.mechanics import Curve, Simulation
from calib.models import Prediction
from calib.plots.canvas import (
    COLOURS,
    GREY,
    labelled,
    legend,
    mark_simulated,
    panels,
    short,
    specimens,
)
from calib.reliability import Reliability
from calib.specimens import Dataset

MOST_CURVES = 300


def histograms(data: Dataset) -> Figure:
    """The first nine numeric columns that vary."""
    numbers = data.frame.select_dtypes("number")
    names = [name for name in numbers if numbers[name].nunique() > 1][:9]
    figure, axes = panels(len(names), height=2.1)
    for i, (ax, name) in enumerate(zip(axes, names, strict=False)):
        ax.hist(numbers[name][np.isfinite(numbers[name])], bins=20, color=COLOURS[0])
        ax.set(xlabel=labelled(short(name), data.units.get(name)), ylabel="" if i % 3 else "Rows")
    if data.simulated:
        figure.suptitle("Includes simulated or synthetic rows", fontsize=9, color=COLOURS[1])
    return figure


def prediction(result: Prediction) -> Figure:
    cases, model = result.cases, result.cases.model
    names = cases.numeric_inputs[:6]
    figure, axes = panels(len(names), height=2.5, sharey=True)
    for ax, name in zip(axes, names, strict=False):
        specimens(ax, cases.data.frame, cases.inputs[name], result.predicted)
        ax.set_xlabel(labelled(name, model.inputs[name].unit))
    axes[0].set_ylabel(labelled(model.output, model.unit))
    mark_simulated(figure, cases.data.frame)
    legend(figure)
    return figure


def simulation(result: Simulation) -> Figure:
    if not result.strain.size:
        raise InputError("These rows came with their results, so there are no load-strain curves to draw.")
    figure, (ax,) = panels(height=3.6)
    relative = result.load / result.data.column("Nu")[:, None]
    ax.plot(
        result.strain,
        relative[:: 1 + len(relative) // MOST_CURVES].T,
        color=COLOURS[0],
        linewidth=0.6,
        alpha=0.5,
    )
    ax.set(xlabel="Axial strain", ylabel="Simulated load / Nu")
    return figure


def curve(result: Curve) -> Figure:
    figure, (ax,) = panels(height=3.8)
    frame = result.frame
    for i, name in enumerate(
        dict.fromkeys(n for n in (result.output, "N_steel", "N_concrete") if n in frame)
    ):
        ax.plot(
            frame["strain"], frame[name], ("-", "--", ":")[i], color=COLOURS[i], linewidth=1.2, label=name
        )
    if result.reading is not None:
        ax.plot(
            result.reading.envelope["strain"],
            result.reading.envelope["N"],
            "k",
            linewidth=1,
            label="envelope",
        )
    if peak := result.ultimate:
        ax.plot(peak.eps_c / 1e6, peak.Nu, "o", color=COLOURS[3], label=f"Nu = {peak.Nu:.4g} kN")
        ax.plot([0, peak.Nu / peak.EA], [0, peak.Nu], color=GREY, linewidth=0.8, label="secant at 0.4 Nu")
    ax.set(
        xlabel="Axial strain",
        ylabel=labelled(result.output, result.units.get(result.output)),
        title=result.origin,
    )
    legend(figure)
    return figure


def importance(result: Reliability) -> Figure:
    alpha = dict(sorted(result.alpha.items(), key=lambda item: -abs(item[1]))[:25])
    figure, (ax,) = panels(height=1.2 + 0.28 * len(alpha))
    ax.barh(range(len(alpha)), list(alpha.values()), color=COLOURS[0], height=0.6)
    ax.set_yticks(range(len(alpha)), [short(name) for name in alpha])
    ax.set(
        xlim=(-1, 1),
        ylim=(len(alpha) - 0.5, -0.5),
        xlabel=f"Sensitivity factor α at β = {result.beta_form:.3f}",
    )
    return figure
