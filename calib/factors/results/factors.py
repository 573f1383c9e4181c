"""The result of a calibration."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.core.result import Result, jsonable
from calib.factors.methods.annex_d import AnnexD
from calib.factors.methods.solved import Solved
from calib.factors.objectives.choice import partial_factors
from calib.factors.options import ALPHA_R, CalibrationOptions
from calib.factors.results.achieved import Achieved, spell
from calib.factors.results.premises import Basis


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """The attributes after `problem` are None unless asked for."""

    basis: Basis
    options: CalibrationOptions
    seed: int
    r_d: Solved
    achieved_beta: Achieved
    rounded: Achieved | None  # None if a factor rounds down to zero
    warnings: tuple[str, ...]
    problem: str | None
    resistance_only: Achieved | None = (
        None  # with loads: the factors for 0.8 β without loads, verified with them
    )
    curve: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    intervals: pd.DataFrame | None = None
    subgroups: pd.DataFrame | None = None
    bayes: Result | None = None

    @property
    def factors(self) -> Mapping[str, float]:
        return dict(self.achieved_beta.factors)

    @property
    def partial_factors(self) -> Mapping[str, float]:
        return partial_factors(self.basis.designs, self.factors)

    @property
    def method(self) -> str:
        return self.options.method_name

    @property
    def n(self) -> int:
        return self.basis.evidence.error.n

    @property
    def b(self) -> float:
        return self.basis.evidence.error.b

    @property
    def V_delta(self) -> float:
        return self.basis.evidence.error.V_delta

    @property
    def r_d_over_test(self) -> float | None:
        """The mean share of a specimen's tested strength that design may use: higher is more economical."""
        if self.options.space or self.options.loads:
            return None
        return float(np.nanmean(self.r_d.values / self.basis.evidence.cases.observed))

    @property
    def failure(self) -> str | None:
        return self.problem

    def to_frame(self) -> pd.DataFrame:
        """One row for each case."""
        designs, method = self.basis.designs, self.basis.evidence.method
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
        method, designs = self.basis.evidence.method, self.basis.designs
        if not isinstance(method, AnnexD):
            return None
        gamma_M, good = method.characteristic_values(designs) / self.r_d.values, self.r_d.converged
        mean = float(np.average(gamma_M[good], weights=designs.weights[good]))
        return {
            "k_n": method.k_n,
            "k_d": method.k_d(self.options.floor or self.options.target),
            "gamma_M": mean,
        }

    def to_dict(self) -> dict[str, Any]:
        def verified(achieved: Achieved | None) -> dict[str, Any] | None:
            if achieved is None:
                return None
            by_ratio = achieved.by_load_ratio() if self.options.loads else None
            return {
                "factors": achieved.factors,
                "achieved_beta": achieved.to_dict(),
                "by_load_ratio": by_ratio,
            }

        options = self.options
        content = {"method": self.method, "beta": options.target, **(verified(self.achieved_beta) or {})}
        content |= {
            "partial_factors": self.partial_factors,
            "fixed": options.fix,
            "objective": options.objective,
        }
        content |= self.basis.to_dict() | {
            "bias": options.bias,
            "annex_d": self.annex_d,
            "seed": self.seed,
        }
        content["r_d_over_test"] = self.r_d_over_test
        content |= {"rounded": verified(self.rounded), "resistance_only": verified(self.resistance_only)}
        extras = {
            key: getattr(self, key) for key in ("curve", "sensitivity", "intervals", "subgroups", "bayes")
        }
        return jsonable(content | extras | {"rows": self.to_frame(), "warnings": self.warnings})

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
