"""The result of a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.errors import InputError
from calib.core.frozen import frozen
from calib.core.released import released_arguments
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.factors.backtest import Backtest
from calib.factors.methods.annex_d import AnnexD
from calib.factors.methods.solved import Solved
from calib.factors.objectives.choice import aim, levels
from calib.factors.objectives.equation import partial_factors, spell
from calib.factors.results.achieved import Achieved
from calib.factors.results.assessment import Assessment, as_released
from calib.options.factors import ALPHA_R, CalibrationOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@released_arguments(
    "basis options seed r_d achieved_beta rounded warnings problem resistance_only curve sensitivity "
    "intervals subgroups bayes",
    as_released,
)
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Calibration(Assessment):
    """The tables are None unless asked for."""

    options: CalibrationOptions
    r_d: Solved
    rounded: Achieved | None  # None if a factor rounds down to zero
    resistance_only: Achieved | None = None  # the factors for 0.8 β without the loads, verified with them
    curve: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    subgroups: pd.DataFrame | None = None
    backtest: Backtest | None = None
    recommended_beta: Achieved | None = None  # for a new programme; None if nothing is recommended

    @property
    def recommended(self) -> Mapping[str, float] | None:
        """The more cautious of these factors and a new programme's, rounded; None if a caution blocks."""
        if self.recommended_beta is None or self.failure or self.blocking:
            return None
        return frozen(self.recommended_beta.with_free(self.options.free))

    @property
    def all_factors(self) -> Mapping[str, float]:
        """`factors`, and any load factors that were calibrated with them."""
        return frozen(self.achieved_beta.with_free(self.options.free))

    @property
    def free(self) -> list[str]:
        """The factors that were not fixed."""
        return [name for name in self.all_factors if name not in self.options.fix]

    @property
    def partial_factors(self) -> Mapping[str, float]:
        return frozen(partial_factors(self.designs, self.factors))

    @property
    def factor_intervals(self) -> pd.DataFrame | None:
        """The rows of `intervals` for the factors that have one, without those of b and V_δ."""
        return None if self.intervals is None else self.intervals.head(len(self.all_factors)).dropna()

    @property
    def r_d_over_test(self) -> float | None:
        """The mean share of a specimen's tested strength that design may use: higher is more economical."""
        if self.options.space or self.loads:
            return None
        return float(np.nanmean(self.r_d.values / self.cases.observed))

    @property
    def gamma_M_star(self) -> float:
        """The mean of r_n / r_d: the one divisor that takes the nominal formula to the method's r_d."""
        ratios, good = self.designs.nominal_resistance() / self.r_d.values, self.r_d.converged
        return float(np.average(ratios[good], weights=self.designs.weights[good]))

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
        r_n = self.designs.nominal_resistance()
        columns |= {"r_n": r_n, "gamma_M_star": r_n / self.r_d.values}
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
        content: dict[str, Any] = {"recommended": self.recommended}
        content |= {"method": self.method, "beta": options.target, **self.achieved_beta.report()}
        content |= self._checks_dict() | {"gamma_M_star": self.gamma_M_star}
        content["recommended_beta"] = (
            self.recommended and self.recommended_beta and self.recommended_beta.to_dict()
        )
        content |= {"partial_factors": self.partial_factors, "fixed": options.fix}
        content |= {"objective": options.objective, **self.basis.to_dict(), "bias": options.bias}
        content |= {"annex_d": self.annex_d, "seed": self.seed, "r_d_over_test": self.r_d_over_test}
        content |= {key: achieved and achieved.report() for key, achieved in sets.items()}
        content |= {key: getattr(self, key) for key in ("curve", "sensitivity", "intervals", "subgroups")}
        return jsonable(
            content
            | {"bayes": self.bayes, "backtest": self.backtest, "rows": self.to_frame()}
            | self.cautions_dict()
        )

    def aim(self) -> str:
        """What the factors were chosen for, in a few words."""
        return aim(self.options)

    def about_resistance_only(self) -> str:
        """What the sensitivity factor of 0.8 really delivers."""
        alone, target = self.resistance_only, self.options.target
        assert alone is not None
        return (
            f"The factors for the resistance alone at {ALPHA_R} × {target:g} = {ALPHA_R * target:.3g} are "
            f"{spell(alone.factors)}. With these loads they give {alone.sentence()}"
        )

    def recommendation(self) -> str:
        """The factors to use; or why there are none, and what would cure that."""
        if self.recommended is None or self.recommended_beta is None:
            causes = [self.failure] if self.failure else [caution.message for caution in self.blocking]
            return " ".join(["No factors are recommended.", *causes])
        factors = ", ".join(
            f"{name} = {value:g}{' (fixed)' if name in self.options.fix else ''}"
            for name, value in self.recommended.items()
        )
        where = "For a new test programme they give" if self.new_programme else "They give"
        return f"Recommended: {factors}. {where} {self.recommended_beta.spread()}"

    def about_gamma(self) -> str:
        """Each partial factor with the resistance that it divides."""
        star = f"γ_M* = r_n / r_d = {self.gamma_M_star:.3f} divides the formula at nominal values"
        if not (annex := self.annex_d):
            return f"By {self.method}, mean {star}."
        return (
            "k_n = {k_n:.2f}, k_d = {k_d:.2f}. Mean γ_M = r_k / r_d = {gamma_M:.3f} divides the 5% "
            "fractile, not the formula; {star}.".format(**annex, star=star)
        )

    def summary(self) -> list[str]:
        fixed = f" ({' and '.join(self.options.fix)} fixed)" if self.options.fix else ""
        standing = "Before the checks and rounding" if self.recommended else "For the record, not for design"
        lines = [
            self.recommendation(),
            f"{standing}: {spell(self.all_factors)}{fixed}, by {self.method} for {self.aim()}.",
        ]
        lines += [f"Achieved {self.achieved_beta.sentence()}", *self.about_checks()]
        lines += [*self.basis.summary(), self.about_gamma()]
        if self.resistance_only:
            lines.append(self.about_resistance_only())
        if self.recommended:
            lines.append("The γ values and the tables are of the calibrated factors, unless named otherwise.")
        lines += [line for part in self._parts for line in part.summary()]
        return [*lines, *self.basis.notes()]

    @property
    def _parts(self) -> list[Result]:
        return [part for part in (self.bayes, self.backtest) if part]

    def tables(self) -> dict[str, pd.DataFrame]:
        sets = {"calibrated": self.achieved_beta, f"rounded to {self.options.rounding:g}": self.rounded}
        sets["resistance alone"], free = self.resistance_only, self.options.free
        rows = [{"factors": name, **achieved.row(free)} for name, achieved in sets.items() if achieved]
        if self.new_programme and self.method != "programme":
            rows.insert(
                1, {"factors": "calibrated, new programme", **self.new_programme.achieved_beta.row(free)}
            )
        if self.recommended and self.recommended_beta:
            name = "recommended, new programme" if self.new_programme else "recommended"
            rows.insert(0, {"factors": name, **self.recommended_beta.row(free)})
        rows.append({"factors": "as partial factors γ", **self.partial_factors})
        tables = {
            "Factors": pd.DataFrame(rows),
            **({f"β by {self.loads.noun}": self.achieved_beta.by_load_ratio()} if self.loads else {}),
            "95% bootstrap intervals": self.intervals,
            f"Factors by {self.options.by}": self.subgroups,
            "Factors against β": self.curve,
            "Sensitivity": self.sensitivity,
        }
        shown = {title: table for title, table in tables.items() if table is not None}
        for part in self._parts:
            shown |= part.tables()
        return shown | self.basis.tables()

    def plots(self) -> Plots:
        own = {"curve": lambda: plot_curves({self.method: self}), "sensitivity": self._plot_sensitivity}
        return {**super().plots(), **own, **({"backtest": self.backtest.plot} if self.backtest else {})}

    def _plot_sensitivity(self) -> "Figure":
        from calib.plots.factors import sensitivity

        if self.sensitivity is None:
            raise InputError(f"This calibration has no sensitivity table. Add {option('sensitivity', True)}.")
        free = {name: self.all_factors[name] for name in self.free}
        return sensitivity(self.sensitivity.iloc[1:], free, self.cases.data.frame)


def plot_curves(results: Mapping[str, Calibration]) -> "Figure":
    """The free factors of several calibrations against the target β."""
    from calib.plots.factors import curves

    tables, first = {}, next(iter(results.values()))
    for label, result in results.items():
        if result.curve is None:
            raise InputError(f"This calibration has no curve. Add {option('curve', [2.5, 3, 3.5])}.")
        tables[label] = result.curve[["beta", *result.free]]
    names = [name for name in first.all_factors if any(name in table for table in tables.values())]
    return curves(tables, names, first.options.target, first.cases.data.frame)
