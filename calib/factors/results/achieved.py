"""The reliability that a set of factors achieves."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.errors import listing
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.solved import Solved, Verifier

MOST_FAILED = 0.05  # share of the cases without an answer, beyond which the rest no longer stand for the set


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

    def to_dict(self) -> dict[str, Any]:
        spread = {key: getattr(self, key) for key in ("mean", "min", "max", "below_target", "method")}
        return spread | {"not_converged": int((~self.beta.converged).sum())}

    def row(self) -> dict[str, float]:
        """For a table that compares sets of factors."""
        spread = {"mean β": self.mean, "least β": self.min, "greatest β": self.max}
        return {**self.factors, **spread, "share below target": self.below_target}

    def to_frame(self) -> pd.DataFrame:
        sampled = {} if self.beta.stderr is None else {"beta_stderr": self.beta.stderr}
        columns = {
            "N_design": self.resistance,
            "beta": self.beta.values,
            **sampled,
            "status": self.beta.status,
        }
        return self.designs.labels().assign(**columns)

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


def achieve(designs: Designs, factors: Mapping[str, float], verifier: Verifier, target: float) -> Achieved:
    N = designs.checked(factors)
    return Achieved(dict(factors), designs, N, verifier.reliability(designs, N), target, verifier.name)


def unsolved(designs: Designs, solved: Solved, what: str) -> tuple[list[str], str | None]:
    """A warning about the cases without an answer, and the failure if they are too many."""
    lost = np.flatnonzero(~solved.converged)
    if not lost.size:
        return [], None
    names = designs.cases.data.frame["id"].to_numpy()[np.unique(designs.rows[lost])]
    message = (
        f"{lost.size} of {designs.n} cases have no {what} "
        f"({listing(np.unique(solved.status[lost]).tolist())}) and are left out of the result: "
        f"{listing(names.tolist())}."
    )
    too_many = designs.weights[lost].sum() > MOST_FAILED * designs.weights.sum()
    return [
        message
    ], f"{message} Try another method, or leave out what the model does not cover." if too_many else None


def spell(factors: Mapping[str, float], digits: int = 3) -> str:
    return ", ".join(f"{name} = {value:.{digits}f}" for name, value in factors.items())
