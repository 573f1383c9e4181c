"""Figures of calibrations and verifications."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from calib.core.errors import InputError
from calib.factors import Achieved, Calibration, Verification
from calib.plots.canvas import (
    COLOURS,
    GREY,
    MARKERS,
    labelled,
    legend,
    log_axis,
    mark_simulated,
    panels,
    points,
    short,
    specimen_names,
)

_LINES = ("-", "--", "-.", ":")


def achieved(result: Calibration | Verification) -> Figure:
    """Each case's β against the share of the first factor, which is what two factors can balance."""
    found, designs = result.achieved_beta, result.basis.designs
    model, names = designs.model, specimen_names(designs.cases.data.frame)[designs.rows]
    along = {labelled("Design resistance", model.unit): found.resistance}
    if len(model.factors) > 1:
        first = model.factors[0]
        slope = designs.factored(found.factors, by=[first])[1][:, 0]
        along[f"Share of the resistance under {short(first)}"] = (
            np.abs(slope) * found.factors[first] / found.resistance
        )
    if designs.loads:
        along["Load ratio Qk / (Gk + Qk)"] = designs.constants["load ratio"]
    figure, axes = panels(len(along), height=3.1, sharey=True)
    good = found.beta.converged
    for ax, (label, x) in zip(axes, along.items(), strict=True):
        points(ax, x[good], found.beta.values[good], names[good])
        ax.axhline(
            found.target, color=COLOURS[1], linestyle="--", linewidth=1.2, label=f"target, {found.target:g}"
        )
        ax.set_xlabel(label)
    if good.any() and found.resistance.max() > 8 * found.resistance.min():
        log_axis(axes[0], "x")
    axes[0].set_ylabel(f"Achieved β by {found.method}")
    mark_simulated(figure, result.basis.evidence.cases.data.frame)
    legend(figure)
    return figure


def spread(sets: Mapping[str, Achieved]) -> Figure:
    """The range of β for several sets of factors, side by side."""
    figure, (ax,) = panels(height=1.3 + 0.27 * len(sets))
    rows, found = np.arange(len(sets)), list(sets.values())
    ax.hlines(
        rows,
        [a.min for a in found],
        [a.max for a in found],
        color=COLOURS[5],
        linewidth=6,
        label="least to greatest",
    )
    ax.plot([a.mean for a in found], rows, "o", color=COLOURS[0], label="mean")
    ax.axvline(
        found[0].target, color=COLOURS[1], linestyle="--", linewidth=1.2, label=f"target, {found[0].target:g}"
    )
    ax.set_yticks(rows, [short(name, 48) for name in sets])
    ax.set(ylim=(len(sets) - 0.5, -0.5), xlabel="Achieved reliability index β")
    legend(figure)
    return figure


def curves(results: Mapping[str, Calibration]) -> Figure:
    """One panel for each factor, one line for each calibration that leaves it free."""
    first = next(iter(results.values()))
    names = [name for name in first.factors if any(name not in r.options.fix for r in results.values())]
    figure, axes = panels(len(names), height=3.3, sharey=True)
    for ax, name in zip(axes, names, strict=False):
        for i, (label, result) in enumerate(results.items()):
            if result.curve is None:
                raise InputError("This calibration has no curve. Calibrate with curve=[2.5, 3, 3.5].")
            if name not in result.options.fix:
                table = result.curve.sort_values("beta")
                look: dict[str, Any] = {
                    "color": COLOURS[i % 7],
                    "linestyle": _LINES[i % 4],
                    "marker": MARKERS[i % 7],
                }
                ax.plot(table["beta"], table[name], markersize=3, linewidth=1.2, label=short(label), **look)
        ax.axvline(first.options.target, color=GREY, linewidth=1)
        ax.set(xlabel="Target reliability index β", ylabel=short(name))
    mark_simulated(figure, first.basis.evidence.cases.data.frame)
    legend(figure)
    return figure


def curve(result: Calibration) -> Figure:
    return curves({result.method: result})


def sensitivity(result: Calibration) -> Figure:
    if result.sensitivity is None:
        raise InputError("This calibration has no sensitivity table. Calibrate with sensitivity=True.")
    table = result.sensitivity.iloc[1:]
    names = [name for name in result.factors if name not in result.options.fix]
    figure, axes = panels(len(names), height=0.9 + 0.2 * len(table), sharey=True)
    rows = np.arange(len(table))
    for ax, name in zip(axes, names, strict=False):
        change = table[name] - result.factors[name]
        ax.barh(rows, change, left=result.factors[name], color=np.where(change < 0, COLOURS[1], COLOURS[0]))
        ax.axvline(result.factors[name], color=GREY, linewidth=1)
        ax.use_sticky_edges = False
        ax.set_xlabel(short(name))
    axes[0].set_yticks(
        rows, [short(f"{a}: {b}", 44) for a, b in zip(table["change"], table["to"], strict=True)]
    )
    axes[0].set_ylim(len(table) - 0.5, -0.5)
    mark_simulated(figure, result.basis.evidence.cases.data.frame)
    return figure
