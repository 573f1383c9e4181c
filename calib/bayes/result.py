"""The result of Bayesian inference."""

import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.convergence import Convergence, describe
from calib.bayes.draws import Draws
from calib.bayes.hierarchy import Hierarchy
from calib.bayes.left_out import Loo, leave_out
from calib.bayes.priors import NU_LEAST, NU_SCALE
from calib.bayes.trace import as_tree
from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution
from calib.core.errors import counted
from calib.core.files import write_atomically
from calib.core.result import Plots, Result, jsonable
from calib.models import Cases
from calib.options.bayes import BayesOptions


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Result):
    """Of ln(test / prediction) = mu + effect of the source (SD tau) + error (scale sigma)."""

    hierarchy: Hierarchy
    options: BayesOptions
    seed: int
    draws: Draws
    diverging: Mask  # by chain and draw
    typical: Mapping[str, float]  # coefficients near the mode; unlike their means, they fit as a set
    table: pd.DataFrame
    convergence: Convergence
    prior_predictive: Array  # (replicate, test), to set beside `log_ratios`
    posterior_predictive: Array
    cautions: tuple[Caution, ...]

    @property
    def cases(self) -> Cases:
        return self.hierarchy.cases

    @property
    def log_ratios(self) -> Array:
        """ln(test / prediction), with the coefficients of the model file."""
        return self.hierarchy.log_ratios

    @property
    def failure(self) -> str | None:
        return self.convergence.failure

    @property
    def bias(self) -> dict[str, float]:
        """exp(mu), the median of test / prediction: mean, sd, median, lower, upper."""
        return _figures(np.exp(self.draws.mu))

    @property
    def within(self) -> dict[str, float]:
        """sigma; without source effects it is the whole scatter."""
        return _figures(self.draws.sigma)

    @property
    def between(self) -> dict[str, float] | None:
        """tau."""
        return _figures(self.draws.tau) if self.hierarchy.sources else None

    def loo(self, by: str | None = None) -> Loo:
        """How well the model predicts a left-out specimen or source (the default if sources have effects)."""
        return leave_out(self.hierarchy, self.draws, self.convergence, by)

    def to_arviz(self) -> Any:
        """The trace as an xarray DataTree in ArviZ's layout."""
        replicates = {name: getattr(self, name) for name in ("prior_predictive", "posterior_predictive")}
        return as_tree(self.hierarchy, self.draws, self.diverging, replicates, self.seed)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the trace as NetCDF, for `arviz.from_netcdf`."""
        with tempfile.TemporaryDirectory() as folder:
            self.to_arviz().to_netcdf(file := Path(folder, "trace.nc"), engine="h5netcdf")
            return write_atomically(path, file.read_bytes())

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def _of_kind(self, kind: str) -> pd.DataFrame:
        return self.table[self.table["kind"] == kind].drop(columns="kind").reset_index(drop=True)

    def error(self) -> pd.DataFrame:
        h = self.hierarchy
        priors = {
            "mu": "flat",
            "sigma": "flat in ln sigma",
            "tau": f"half-normal, scale {h.between_scale:.3g}",
            "nu": f"{NU_LEAST:g} + gamma, shape 2, scale {NU_SCALE:g}",
        }
        return self._of_kind("error").assign(prior=lambda table: table["name"].map(priors))

    def coefficients(self) -> pd.DataFrame:
        table, priors = self._of_kind("coefficient"), self.hierarchy.priors
        table.insert(1, "published", priors.published)
        return table.assign(prior=list(priors.descriptions))

    def sources(self) -> pd.DataFrame:
        """Each source's effect on ln(test / prediction)."""
        table = self._of_kind("source").rename(columns={"name": "source"})
        table.insert(1, "n", np.bincount(self.hierarchy.group)[: len(table)])
        return table

    def to_dict(self) -> dict[str, Any]:
        h, cases = self.hierarchy, self.cases
        content = {
            "model": cases.model.name,
            "data": cases.data.name,
            "n": cases.n,
            "censored": h.censored.sum(),
            "simulated": cases.data.simulated,
            "group": "source" if h.sources else "none",
            "errors": self.options.errors,
            "free_bias": h.free_bias,
            "bias": self.bias,
            "between": self.between,
            "between_given": h.between is not None,
            "within": self.within,
            "model_error": self.error().set_index("name").to_dict("index"),
            "parameters": self.coefficients().set_index("name").to_dict("index"),
            "sources": self.sources(),
            "converged": self.failure is None,
            "convergence": self.convergence,
            "seed": self.seed,
            "trace": self.options.trace,
            "excluded": cases.data.excluded,
            "notes": [*cases.notes, *h.notes],
        }
        return jsonable(content | self.cautions_dict())

    def findings(self) -> list[str]:
        """The summary without the words on the data."""
        h, c = self.hierarchy, self.convergence
        lines = [f"The median of test / prediction is {_interval(self.bias)}."]
        if not h.free_bias:
            lines = [f"There is no separate bias{': the coefficients carry it' if h.priors.names else ''}."]
        within = f"{'a Student-t scale' if h.student else 'an SD'} of {_interval(self.within)}"
        if self.between:
            size = _interval(self.between) if h.infers_tau else f"{h.between:g}, as stated,"
            between = f"an SD of {size} between the {counted(len(h.sources), 'source')}"
            lines.append(f"The log ratio has {between}, and {within} within them.")
        else:
            lines.append(f"The log ratio has {within}, with no source effects.")
        if h.student:
            nu = f"{h.nu:g}, as given" if h.nu else _interval(_figures(self.draws.nu), ".1f")
            lines.append(f"The errors' degrees of freedom are {nu}.")
        return [
            *lines,
            f"In {c.chains} chains of {c.draws} draws, R-hat is at most {c.r_hat:.3f} and the effective "
            f"sample size at least {min(c.ess_bulk, c.ess_tail):.0f}, with "
            f"{counted(c.divergences, 'divergence')}.",
        ]

    def summary(self) -> list[str]:
        cases = self.cases
        rows = "rows, simulated or synthetic," if cases.data.simulated else "tests"
        counts = {"censored": self.hierarchy.censored.sum(), "rows excluded": len(cases.data.excluded)}
        counted = ", ".join(f"{n} {what}" for what, n in counts.items() if n)
        aside = f" ({counted})" if counted else ""
        first = (
            f"Posterior of {cases.model.name} on {cases.n} {rows} of {cases.data.name}"
            f"{aside}; medians with 95% credible intervals."
        )
        return [first, *self.findings(), *self.hierarchy.notes, *cases.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Model error": self.error(), "Coefficients": self.coefficients()}
        tables |= {"Source effects": self.sources(), **self.cases.data.accounting_table()}
        return {title: table for title, table in tables.items() if len(table)}

    def plots(self) -> Plots:
        from calib.plots.bayes import predictive

        sets = {"Prior predictive": self.prior_predictive, "Posterior predictive": self.posterior_predictive}
        return {"predictive": lambda: predictive(self.log_ratios, sets, self.cases.data.frame)}


def _figures(values: Array) -> dict[str, float]:
    return {key: float(value) for key, value in describe(values).items()}


def _interval(figures: Mapping[str, float], form: str = ".3f") -> str:
    return f"{figures['median']:{form}} ({figures['lower']:{form}} to {figures['upper']:{form}})"
