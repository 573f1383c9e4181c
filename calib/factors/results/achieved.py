"""The reliability that a set of factors achieves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.solved import Solved, Verifier, unsolved

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Achieved:
    """Statistics are weighted, and over the cases that converged."""

    factors: Mapping[str, float]
    designs: Designs
    resistance: Array  # factored
    beta: Solved
    target: float
    method: str

    def _average(self, values: Any) -> float:
        good = self.beta.converged
        return float(np.average(values[good], weights=self.designs.weights[good])) if good.any() else np.nan

    @property
    def mean(self) -> float:
        return self._average(self.beta.values)

    @property
    def min(self) -> float:
        return float(np.fmin.reduce(self.beta.values))

    @property
    def max(self) -> float:
        return float(np.fmax.reduce(self.beta.values))

    @property
    def below_target(self) -> float:
        """The share of the cases under the target by more than the solvers' error."""
        return self._average(self.beta.values < self.target - 0.001)

    def unsolved(self) -> tuple[list[Caution], str | None]:
        """A caution about the cases without a β, and the failure if they are too many."""
        return unsolved(self.designs, self.beta, f"β by {self.method}")

    def relative_to(self, other: "Achieved") -> float:
        """The mean share by which these factored resistances exceed another set's, over the same cases."""
        return float(np.average(self.resistance / other.resistance, weights=self.designs.weights) - 1)

    def to_dict(self) -> dict[str, Any]:
        spread = {key: getattr(self, key) for key in ("mean", "min", "max", "below_target", "method")}
        return spread | {"not_converged": int((~self.beta.converged).sum())}

    def report(self) -> dict[str, Any]:
        """The factors and their β, as a result's JSON holds them."""
        by_ratio = self.by_load_ratio() if self.designs.loads else None
        return {"factors": self.factors, "achieved_beta": self.to_dict(), "by_load_ratio": by_ratio}

    def row(self) -> dict[str, float]:
        """For a table that compares sets of factors."""
        spread = {"mean β": self.mean, "least β": self.min, "greatest β": self.max}
        return {**self.factors, **spread, "share below target": self.below_target}

    def to_frame(self) -> pd.DataFrame:
        sampled = {} if self.beta.stderr is None else {"beta_stderr": self.beta.stderr}
        columns = {"N_design": self.resistance, "beta": self.beta.values, **sampled}
        return self.designs.labels().assign(**columns, status=self.beta.status)

    def by_load_ratio(self) -> pd.DataFrame:
        cases = pd.DataFrame({"beta": self.beta.values, "w": self.designs.weights * self.beta.converged})
        groups = cases.assign(sum=cases["beta"] * cases["w"]).groupby(self.designs.constants["load ratio"])
        table = {"mean": groups["sum"].sum() / groups["w"].sum(), "min": groups["beta"].min()}
        return pd.DataFrame(table | {"max": groups["beta"].max()}).reset_index(names="load_ratio")

    def sentence(self) -> str:
        if not self.beta.converged.any():
            return f"no β by {self.method} in any case."
        return (
            f"β by {self.method}: mean {self.mean:.2f}, from {self.min:.2f} to {self.max:.2f}; "
            f"{self.below_target:.0%} of the cases are under {self.target:g}."
        )

    def plot(self, tests: pd.DataFrame) -> "Figure":
        """Each case's β against the share of the first factor, which is what two factors can balance."""
        from calib.plots.factors import achieved

        designs, first = self.designs, self.designs.model.factors[0]
        along = {}
        if len(self.factors) > 1:
            slope = designs.factored(self.factors, by=[first])[1][:, 0]
            share = np.abs(slope) * self.factors[first] / self.resistance
            along[f"Share of the resistance under {first}"] = share
        if designs.loads:
            along["Load ratio Qk / (Gk + Qk)"] = designs.constants["load ratio"]
        cases, unit, beta = designs.cases.data.frame.iloc[designs.rows], designs.model.unit, self.beta.values
        return achieved(cases, self.resistance, unit, along, beta, self.target, self.method, tests)


def plot_spread(sets: Mapping[str, Achieved]) -> "Figure":
    """The range of β for several sets of factors, side by side."""
    from calib.plots.factors import spread

    ranges = {name: (a.min, a.mean, a.max) for name, a in sets.items()}
    return spread(ranges, next(iter(sets.values())).target)


def achieve(designs: Designs, factors: Mapping[str, float], verifier: Verifier, target: float) -> Achieved:
    N = designs.checked(factors)
    return Achieved(dict(factors), designs, N, verifier.reliability(designs, N), target, verifier.name)
