"""The result of calibrating factors jointly over several groups."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.core.errors import AnalysisError, InputError
from calib.core.result import Plots, Result, jsonable
from calib.factors.checks import blocking
from calib.factors.objectives.choice import aim
from calib.factors.objectives.equation import spell
from calib.factors.premises import Premises
from calib.factors.results.achieved import Achieved, plot_spread
from calib.options.factors import CalibrationOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    weight: float
    premises: Premises
    options: CalibrationOptions


@contextmanager
def in_group(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, AnalysisError) as error:
        raise type(error)(f"group {name}: {error}") from None


@dataclass(frozen=True, eq=False)
class Pooled:
    """The β that one set of factors achieves in every group. Statistics are over the cases that have one."""

    groups: Mapping[str, Achieved]
    shares: Array  # of the groups, adding to 1

    @cached_property
    def values(self) -> Array:
        return np.concatenate([each.beta.values for each in self.groups.values()])

    @cached_property
    def sure_values(self) -> Array:
        return np.concatenate([each.sure_values for each in self.groups.values()])

    @cached_property
    def weights(self) -> Array:
        own = [each.designs.weights / each.designs.weights.sum() for each in self.groups.values()]
        return np.concatenate([share * weights for share, weights in zip(self.shares, own, strict=True)])

    def _average(self, values: Any) -> float:
        good = np.isfinite(values)
        return float(np.average(values[good], weights=self.weights[good])) if good.any() else np.nan

    @property
    def target(self) -> float:
        return next(iter(self.groups.values())).target

    @property
    def method(self) -> str:
        return " and ".join(dict.fromkeys(each.method for each in self.groups.values()))

    @property
    def mean(self) -> float:
        return self._average(self.values)

    @property
    def sure_mean(self) -> float:
        return self._average(self.sure_values)

    @property
    def min(self) -> float:
        return float(np.fmin.reduce(self.values))

    @property
    def max(self) -> float:
        return float(np.fmax.reduce(self.values))

    @property
    def mean_square(self) -> float:
        """Of β − target."""
        return self._average((self.values - self.target) ** 2)

    @property
    def below_target(self) -> float:
        """The share of the cases that are under the target or have no β."""
        return float(self.shares @ [each.below_target for each in self.groups.values()])

    def factor(self, name: str) -> float:
        """A factor of the loads or the resistance; NaN if the groups that have it differ."""
        found = set()
        for each in self.groups.values():
            factors = {**each.factors, **(each.designs.loads.factors if each.designs.loads else {})}
            found |= {factors[name]} if name in factors else set()
        return found.pop() if len(found) == 1 else np.nan

    def to_dict(self) -> dict[str, Any]:
        keys = ("mean", "min", "max", "mean_square", "below_target", "method")
        return {key: getattr(self, key) for key in keys} | {"not_converged": np.isnan(self.values).sum()}

    def spread(self) -> str:
        return f"mean β {self.mean:.3f}, from {self.min:.2f} to {self.max:.2f}"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointCalibration(Result):
    groups: tuple[Group, ...]
    options: CalibrationOptions
    shared: Mapping[str, float]  # the factors named in `free`
    load_factors: Mapping[str, float]  # those of them that belong to the loads
    achieved_beta: Pooled
    present: Pooled | None  # under the load files' own factors, if only load factors are free
    rounded: Pooled | None
    sampled_beta: Pooled | None = None
    sampled_present: Pooled | None = None
    new_programme: Pooled | None = None  # groups with a given error keep their sampled β
    new_programme_factors: Mapping[str, float] | None = None  # the free ones that reach the target there
    recommended_beta: Pooled | None = None  # found as `new_programme` is; without that, it is `rounded`
    cautions: tuple[Caution, ...]
    problem: str | None

    @property
    def failure(self) -> str | None:
        return self.problem

    @property
    def n(self) -> int:
        """The number of cases."""
        return len(self.achieved_beta.values)

    @property
    def factors(self) -> dict[str, float]:
        """Every factor that was calibrated."""
        return self.free_factors(self.achieved_beta)

    @property
    def recommended(self) -> dict[str, float] | None:
        """The more cautious of these and new programmes' factors, rounded; None if a caution blocks."""
        if self.recommended_beta is None or self.failure or blocking(self.cautions):
            return None
        return self.free_factors(self.recommended_beta)

    def free_factors(self, pooled: Pooled) -> dict[str, float]:
        """Those of one set that were calibrated, by name."""
        shared = {name: self._shared(pooled, name) for name in self.shared}
        return shared | {
            f"{name} of {group.name}": value
            for group in self.groups
            for name, value in pooled.groups[group.name].factors.items()
            if name not in self.shared and name not in group.options.fix
        }

    def _shared(self, pooled: Pooled, name: str) -> float:
        free = {g.name: pooled.groups[g.name] for g in self.groups if name not in g.options.fix}
        return Pooled(free, pooled.shares).factor(name)

    def _sets(self) -> dict[str, Pooled]:
        sets = {
            "present": self.present,
            "present, sampled": self.sampled_present,
            "calibrated": self.achieved_beta,
            "calibrated, sampled": self.sampled_beta,
            "calibrated, new programmes": self.new_programme,
            "rounded": None if self.rounded is self.recommended_beta else self.rounded,
            "recommended": self.recommended_beta,
        }
        return {name: pooled for name, pooled in sets.items() if pooled}

    def by_set(self) -> pd.DataFrame:
        """A row for each set of factors and way of finding its β."""
        return pd.DataFrame(
            {"factors": name, **self.free_factors(pooled), "β by": pooled.method, "mean β": pooled.mean}
            | {"least β": pooled.min, "greatest β": pooled.max, "mean (β − target)²": pooled.mean_square}
            for name, pooled in self._sets().items()
        )

    def by_group(self) -> pd.DataFrame:
        """The mean β of each group under each set of factors."""
        return pd.DataFrame(
            {"group": group.name, "weight": group.weight, "cases": group.premises.designs.n}
            | {name: pooled.groups[group.name].mean for name, pooled in self._sets().items()}
            for group in self.groups
        )

    def about_groups(self) -> pd.DataFrame:
        rows = []
        for group in self.groups:
            error, designs = group.premises.error, group.premises.designs
            origin = f"{error.tests.n} rows of {error.tests.data.name}" if error.tests.n else "given"
            rows.append(
                {"group": group.name, "model": designs.model.name, "error": origin, "b": error.estimate.b}
                | {"V_δ": error.estimate.V_delta, "method": group.options.method_name}
                | {"resistance factors": spell(self.achieved_beta.groups[group.name].factors)}
            )
        return pd.DataFrame(rows)

    def to_frame(self) -> pd.DataFrame:
        """One row for each case. Weights are shares of the whole."""
        frames = {name: each.to_frame() for name, each in self.achieved_beta.groups.items()}
        frame = pd.concat(frames, names=["group"]).reset_index(level=0).reset_index(drop=True)
        others = {"beta_present": self.present, "beta_sampled": self.sampled_beta}
        columns = {name: p.values for name, p in others.items() if p and len(p.values) == self.n}
        return frame.assign(weight=self.achieved_beta.weights, **columns)

    def to_dict(self) -> dict[str, Any]:
        options = self.options
        content: dict[str, Any] = {"recommended": self.recommended, "load_factors": self.load_factors}
        content |= {"factors": self.factors, "beta": options.target, "objective": options.objective}
        content |= {"cases": self.n, **self._betas(None)}
        content["groups"] = [
            {"name": group.name, "weight": group.weight, "method": group.options.method_name}
            | self._betas(group.name)
            | group.premises.under(self.load_factors).to_dict()
            | {"factors": self.achieved_beta.groups[group.name].factors, "fixed": group.options.fix}
            for group in self.groups
        ]
        return jsonable(content | {"rows": self.to_frame()} | self.cautions_dict())

    def _betas(self, group: str | None) -> dict[str, Any]:
        """Of the whole, or of one group."""

        def beta(pooled: Pooled | None) -> dict[str, Any] | None:
            if pooled is None:
                return None
            return (pooled if group is None else pooled.groups[group]).to_dict()

        def of(pooled: Pooled | None) -> dict[str, Any]:
            return {"factors": pooled and self.free_factors(pooled), "achieved_beta": beta(pooled)}

        return {
            "achieved_beta": beta(self.achieved_beta),
            "sampled_beta": beta(self.sampled_beta),
            "new_programme": self.new_programme
            and {"achieved_beta": beta(self.new_programme), "factors": self.new_programme_factors},
            "recommended_beta": beta(self.recommended_beta),
            "present": self.present and of(self.present) | {"sampled_beta": beta(self.sampled_present)},
            "rounded": self.rounded and of(self.rounded),
        }

    def recommendation(self) -> str:
        if self.recommended is None or self.recommended_beta is None:
            causes = [self.failure] if self.failure else [c.message for c in blocking(self.cautions)]
            return " ".join(["No factors are recommended.", *causes])
        factors = ", ".join(f"{name} = {value:g}" for name, value in self.recommended.items())
        if not factors:
            return "Every factor is fixed, so none was calibrated."
        how = "For new test programmes" if self.new_programme else f"By {self.recommended_beta.method}"
        return f"Recommended: {factors}. {how} they give a {self.recommended_beta.spread()}."

    def summary(self) -> list[str]:
        def outcome(pooled: Pooled, sampled: Pooled | None) -> str:
            check = f"; by sampling {sampled.mean:.3f}" if sampled and sampled.method != pooled.method else ""
            return f"by {pooled.method} a {pooled.spread()}{check}."

        scope = f"Over {self.n} cases in {len(self.groups)} groups"
        found = f"{spell(self.factors)}, for {aim(self.options)}," if self.factors else "the given factors"
        lines = [
            self.recommendation(),
            f"{scope}, {found} give {outcome(self.achieved_beta, self.sampled_beta)}",
        ]
        if self.present:
            lines.append(f"The load files' own factors give {outcome(self.present, self.sampled_present)}")
        if self.new_programme:
            new, needed = self.new_programme, self.new_programme_factors
            there = f" The factors for the target there are {spell(needed)}." if needed else ""
            lines.append(f"For new test programmes the calibrated factors give a {new.spread()}.{there}")
        if given := sum(not group.premises.error.tests.n for group in self.groups):
            lines.append(f"The model error was given in {given} of the {len(self.groups)} groups.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Factors": self.by_set(), "Mean β by group": self.by_group(), "Groups": self.about_groups()}

    def plots(self) -> Plots:
        def spread(pooled: Pooled) -> "Figure":
            return plot_spread(pooled.groups)

        present = self.present
        own = {"achieved": lambda: spread(self.achieved_beta)}
        return own | ({"present": lambda: spread(present)} if present else {})
