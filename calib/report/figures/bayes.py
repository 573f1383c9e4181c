"""Figures of Bayesian results."""

import numpy as np
from matplotlib.figure import Figure

from calib.bayes import Credibility, LooComparison, Posterior
from calib.core.errors import InputError
from calib.factors import Calibration, Verification
from calib.plots.canvas import COLOURS, legend, mark_simulated, panels, short

REPLICATES = 60


def predictive(result: Posterior) -> Figure:
    """The tests' distribution among those of data sets replicated from the prior and from the posterior."""
    figure, axes = panels(2, sharey=True)
    n = len(result.log_ratios)
    levels = (np.linspace(0, n - 1, min(n, 200)) + 0.5) / n
    sets = {"Prior predictive": result.prior_predictive, "Posterior predictive": result.posterior_predictive}
    for ax, (title, replicates) in zip(axes, sets.items(), strict=True):
        lines = np.nanquantile(replicates[:REPLICATES], levels, axis=1, method="hazen")
        ax.plot(lines, levels, color=COLOURS[5], linewidth=0.5, alpha=0.5)
        ax.plot([], [], color=COLOURS[5], label="replicated data sets")
        ax.plot(
            np.quantile(result.log_ratios, levels, method="hazen"),
            levels,
            "k",
            linewidth=1.5,
            label="observed",
        )
        ax.set(title=title, xlabel="ln(test / predicted)")
    axes[0].set_ylabel("Cumulative share")
    mark_simulated(figure, result.cases.data.frame)
    legend(figure)
    return figure


def _credibility(result: Calibration | Verification) -> Credibility:
    if not isinstance(result.bayes, Credibility):
        raise InputError("This figure needs a result of the method bayes.")
    return result.bayes


def predictive_of(result: Calibration | Verification) -> Figure:
    return predictive(_credibility(result).posterior)


def credibility(result: Calibration | Verification) -> Figure:
    """The factors that each draw would need, and the mean β that the chosen factors would then have."""
    found = _credibility(result)
    needed = {} if found.factor_draws is None else dict(found.factor_draws.items())
    marks = {**found.factors, "Mean β": found.target}
    figure, axes = panels(len(needed) + 1, height=2.6)
    for ax, (name, draws) in zip(axes, {**needed, "Mean β": found.mean_beta}.items(), strict=True):
        ax.hist(
            draws, bins=25, color=COLOURS[5], weights=np.full(len(draws), 1 / len(draws)), label="posterior"
        )
        ax.axvline(marks[name], color=COLOURS[1], linestyle="--", label="calibrated factor, or target")
        ax.set_xlabel(short(name))
    axes[0].set_ylabel("Share of the draws")
    legend(figure)
    return figure


def loo(result: LooComparison) -> Figure:
    table = result.table
    figure, (ax,) = panels(height=1.2 + 0.3 * len(table))
    rows = np.arange(len(table))
    ax.errorbar(table["difference"], rows, xerr=table["difference_se"], fmt="o", color=COLOURS[0])
    ax.set_yticks(rows, [short(name) for name in table["name"]])
    ax.set(ylim=(len(table) - 0.5, -0.5), xlabel="Expected log density against the best, ± 1 standard error")
    return figure
