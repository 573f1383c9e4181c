"""The result of a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.errors import InputError
from calib.core.frozen import frozen
from calib.core.result import Plots, jsonable
from calib.core.wording import option
from calib.factors.methods.annex_d import AnnexD
from calib.factors.methods.solved import Solved
from calib.factors.objectives.choice import levels
from calib.factors.objectives.equation import partial_factors, spell
from calib.factors.results.achieved import Achieved
from calib.factors.results.assessment import Assessment
from calib.options.factors import ALPHA_R, CalibrationOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Assessment):
    """The attributes after `rounded` are None unless asked for."""

    options: CalibrationOptions
    r_d: Solved
    rounded: Achieved | None  # None if a factor rounds down to zero
    resistance_only: Achieved | None = None  # the factors for 0.8 β without the loads, verified with them
    curve: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    subgroups: pd.DataFrame | None = None

    @property
    def free(self) -> list[str]:
        """The factors that were not fixed."""
        return [name for name in self.factors if name not in self.options.fix]

    @property
    def partial_factors(self) -> Mapping[str, float]:
        return frozen(partial_factors(self.designs, self.factors))

    @property
    def factor_intervals(self) -> pd.DataFrame | None:
        """The rows of `intervals` for the factors that have one, without those of b and V_δ."""
        return None if self.intervals is None else self.intervals.head(len(self.factors)).dropna()

    @property
    def r_d_over_test(self) -> float | None:
        """The mean share of a specimen's tested strength that design may use: higher is more economical."""
        if self.options.space or self.options.loads:
            return None
        return float(np.nanmean(self.r_d.values / self.cases.observed))

    def to_frame(self) -> pd.DataFrame:
        """One row for each case."""
        designs, method = self.designs, self.basis.method
        frame = self.achieved_beta.to_frame()
        columns = {"r_t": designs.cases.predict()[designs.rows], "r_d": self.r_d.values}
        if self.r_d.stderr is not None:
            columns["r_d_stderr"] = self.r_d.stderr
        if isinstance(method, AnnexD):
            r_k = method.characteristic_values(designs)
            columns |= {"r_k": r_k, "gamma_M": r_k / self.r_d.values}
        for name, values in columns.items():
            frame.insert(frame.columns.get_loc("N_design"), name, values, allow_duplicates=True)
        return frame.assign(status=np.where(self.r_d.converged, frame["status"], self.r_d.status))

    @property
    def annex_d(self) -> dict[str, float] | None:
        """k_n, k_d and the mean of gamma_M = r_k / r_d."""
        method, designs = self.basis.method, self.designs
        if not isinstance(method, AnnexD):
            return None
        gamma_M, good = method.characteristic_values(designs) / self.r_d.values, self.r_d.converged
        mean = float(np.average(gamma_M[good], weights=designs.weights[good]))
        return {"k_n": method.k_n, "k_d": method.k_d(levels(self.options)[0]), "gamma_M": mean}

    def to_dict(self) -> dict[str, Any]:
        options, sets = self.options, {"rounded": self.rounded, "resistance_only": self.resistance_only}
        content = {"method": self.method, "beta": options.target, **self.achieved_beta.report()}
        content |= {"partial_factors": self.partial_factors, "fixed": options.fix}
        content |= {"objective": options.objective, **self.basis.to_dict(), "bias": options.bias}
        content |= {"annex_d": self.annex_d, "seed": self.seed, "r_d_over_test": self.r_d_over_test}
        content |= {key: achieved and achieved.report() for key, achieved in sets.items()}
        content |= {key: getattr(self, key) for key in ("curve", "sensitivity", "intervals", "subgroups")}
        return jsonable(content | {"bayes": self.bayes, "rows": self.to_frame()} | self.cautions_dict())

    def aim(self) -> str:
        """What the factors were chosen for, in a few words."""
        options = self.options
        if options.objective == "floor":
            share = "every case" if options.share == 1 else f"{options.share:.0%} of the cases"
            return f"β ≥ {options.floor or options.target:g} in {share}"
        return f"{'least squares on ' if options.objective == 'beta' else ''}β = {options.target:g}"

    def about_resistance_only(self) -> str:
        """What the sensitivity factor of 0.8 really delivers."""
        alone, target = self.resistance_only, self.options.target
        assert alone is not None
        return (
            f"The factors for the resistance alone at {ALPHA_R} × {target:g} = {ALPHA_R * target:.3g} are "
            f"{spell(alone.factors)}. With these loads they give {alone.sentence()}"
        )

    def summary(self) -> list[str]:
        fixed = f" ({' and '.join(self.options.fix)} fixed)" if self.options.fix else ""
        lines = [f"{spell(self.factors)}{fixed}, by {self.method} for {self.aim()}."]
        lines += [f"Achieved {self.achieved_beta.sentence()}", *self.basis.summary()]
        if annex := self.annex_d:
            lines.append(
                "k_n = {k_n:.2f}, k_d = {k_d:.2f}, mean γ_M = r_k / r_d = {gamma_M:.3f}.".format(**annex)
            )
        if self.resistance_only:
            lines.append(self.about_resistance_only())
        return [*lines, *(self.bayes.summary() if self.bayes else ()), *self.basis.notes()]

    def tables(self) -> dict[str, pd.DataFrame]:
        sets = {"calibrated": self.achieved_beta, f"rounded to {self.options.rounding:g}": self.rounded}
        sets["resistance alone"] = self.resistance_only
        rows = [{"factors": name, **achieved.row()} for name, achieved in sets.items() if achieved]
        rows.append({"factors": "as partial factors γ", **self.partial_factors})
        tables = {
            "Factors": pd.DataFrame(rows),
            "β by load ratio": self.achieved_beta.by_load_ratio() if self.options.loads else None,
            "95% bootstrap intervals": self.intervals,
            f"Factors by {self.options.by}": self.subgroups,
            "Factors against β": self.curve,
            "Sensitivity": self.sensitivity,
        }
        shown = {title: table for title, table in tables.items() if table is not None}
        return shown | (self.bayes.tables() if self.bayes else {}) | self.basis.tables()

    def plots(self) -> Plots:
        own = {"curve": lambda: plot_curves({self.method: self}), "sensitivity": self._plot_sensitivity}
        return {**super().plots(), **own}

    def _plot_sensitivity(self) -> "Figure":
        from calib.plots.factors import sensitivity

        if self.sensitivity is None:
            raise InputError(f"This calibration has no sensitivity table. Add {option('sensitivity', True)}.")
        free = {name: self.factors[name] for name in self.free}
        return sensitivity(self.sensitivity.iloc[1:], free, self.cases.data.frame)


def plot_curves(results: Mapping[str, Calibration]) -> "Figure":
    """The free factors of several calibrations against the target β."""
    from calib.plots.factors import curves

    tables, first = {}, next(iter(results.values()))
    for label, result in results.items():
        if result.curve is None:
            raise InputError(f"This calibration has no curve. Add {option('curve', [2.5, 3, 3.5])}.")
        tables[label] = result.curve[["beta", *result.free]]
    names = [name for name in first.factors if any(name in table for table in tables.values())]
    return curves(tables, names, first.options.target, first.cases.data.frame)
