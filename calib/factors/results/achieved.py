"""The reliability that a set of factors achieves."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.solved import TOO_RARE, Solved, Verifier, unsolved

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Rounding ends the tail of a load effect at about Φ(−7.5), so a sampled β beyond that may be too high.
SURE_BETA = 7.5


@dataclass(frozen=True, eq=False)
class Achieved:
    """Statistics are weighted. The mean and the range are of the cases that have a β."""

    factors: Mapping[str, float]
    designs: Designs
    resistance: Array  # factored
    beta: Solved
    target: float
    method: str

    @property
    def load_factors(self) -> dict[str, float] | None:
        return dict(self.designs.loads.factors) if self.designs.loads else None

    def with_free(self, free: Sequence[str]) -> dict[str, float]:
        """The factors, and those of the loads that were calibrated with them."""
        of_loads = self.load_factors or {}
        return {**self.factors, **{name: of_loads[name] for name in free if name in of_loads}}

    def _average(self, values: Any) -> float:
        good = np.isfinite(values)
        return float(np.average(values[good], weights=self.designs.weights[good])) if good.any() else np.nan

    @property
    def mean(self) -> float:
        return self._average(self.beta.values)

    @property
    def out_of_reach(self) -> Mask:
        """The cases that sampling with loads shows to be above `SURE_BETA`, but not by how much."""
        sampled = self.designs.loads is not None and self.beta.stderr is not None
        return sampled & ((self.beta.values > SURE_BETA) | (self.beta.status == TOO_RARE))

    @property
    def sure_values(self) -> Array:
        """What the checks go by: β, with `SURE_BETA` for the cases out of reach."""
        return np.where(self.out_of_reach, SURE_BETA, self.beta.values)

    @property
    def sure_mean(self) -> float:
        return self._average(self.sure_values)

    @property
    def min(self) -> float:
        return float(np.fmin.reduce(self.beta.values))

    @property
    def max(self) -> float:
        return float(np.fmax.reduce(self.beta.values))

    @property
    def below_target(self) -> float:
        """The share of the cases under the target by more than the solvers' error, or without a β."""
        reached = np.fmax(self.beta.values, self.sure_values) >= self.target - 0.001
        return float(np.average(~reached, weights=self.designs.weights))

    def unsolved(self) -> tuple[list[Caution], str | None]:
        """A caution about the cases without a β, and the failure if they are too many."""
        known = Solved(self.sure_values, self.beta.status) if self.beta.converged.any() else self.beta
        return unsolved(self.designs, known, f"β by {self.method}")

    def relative_to(self, other: "Achieved") -> float:
        """The mean share by which these factored resistances exceed another set's, over the same cases."""
        return float(np.average(self.resistance / other.resistance, weights=self.designs.weights) - 1)

    def to_dict(self) -> dict[str, Any]:
        spread = {key: getattr(self, key) for key in ("mean", "min", "max", "below_target", "method")}
        return spread | {"not_converged": int((~self.beta.converged).sum())}

    def report(self) -> dict[str, Any]:
        """The factors and their β, as a result's JSON holds them."""
        by_ratio = self.by_load_ratio() if self.designs.loads else None
        factors = {"factors": self.factors, "load_factors": self.load_factors}
        return factors | {"achieved_beta": self.to_dict(), "by_load_ratio": by_ratio}

    def row(self, free: Sequence[str] = ()) -> dict[str, float]:
        """For a table that compares sets of factors."""
        spread = {"mean β": self.mean, "least β": self.min, "greatest β": self.max}
        return {**self.with_free(free), **spread, "share below target": self.below_target}

    def to_frame(self) -> pd.DataFrame:
        sampled = {} if self.beta.stderr is None else {"beta_stderr": self.beta.stderr}
        columns = {"N_design": self.resistance, "beta": self.beta.values, **sampled}
        return self.designs.labels().assign(**columns, status=self.beta.status)

    def by_load_ratio(self) -> pd.DataFrame:
        """β in each load situation."""
        return self.designs.by_situation(self.beta.values)

    def sentence(self) -> str:
        if not self.beta.converged.any():
            return f"no β by {self.method} in any case."
        return f"β by {self.method}: {self.spread().removeprefix('β: ')}"

    def spread(self) -> str:
        """The sentence without the method."""
        if not self.beta.converged.any():
            return "no β in any case."
        share = self.below_target
        under = f"{share:.0%}" if share == 0 or share >= 0.005 else "under 1%"
        lost = "" if np.isfinite(self.sure_values).all() else " or have no β"
        return (
            f"β: mean {self.mean:.2f}, from {self.min:.2f} to {self.max:.2f}; "
            f"{under} of the cases are under {self.target:g}{lost}."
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
            along |= designs.load_axis()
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
