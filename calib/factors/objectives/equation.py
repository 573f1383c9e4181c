"""The design equation as a function of its factors, and whether those factors can be calibrated."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from itertools import compress

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError, InputError
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.objectives.load_factors import has_branches, load_exponents
from calib.models import DESIGN

INSEPARABLE = 2e-3
WEAKLY_SEPARATED = 0.05
MOST_NEGATIVE = 0.1  # share of the cases

NEGATIVE_PART = Kind("negative-part", "matters", "A factor acts on a negative part of some resistances.")
BARELY_SEPARATE = Kind("barely-separated", "matters", "Only the factors' combined effect is well set.", "fix")


def exponents(designs: Designs) -> dict[str, float]:
    """+1 for a factor that raises the design resistance (φ), −1 for one that lowers it (γ)."""
    names = designs.model.factors
    _, slopes = designs.factored(dict.fromkeys(names, 1.0), by=names)
    return {name: -1.0 if total < 0 else 1.0 for name, total in zip(names, slopes.sum(axis=0), strict=True)}


def check_parts(designs: Designs) -> list[Caution]:
    """A factor on a negative part of the resistance raises the resistance as it is made more cautious."""
    model, cautions = designs.model, []
    _, slopes = designs.factored(dict.fromkeys(model.factors, 1.0), by=model.factors)
    for (name, power), slope in zip(exponents(designs).items(), slopes.T, strict=True):
        multiplies = designs.system.is_linear(DESIGN, [model.factor_symbol(name)])
        if wrong := int((slope * (1 if multiplies else power) < 0).sum()):
            problem = f"The part of the resistance under {name} is negative in {wrong} of {designs.n} cases"
            if wrong > MOST_NEGATIVE * designs.n:
                raise AnalysisError(
                    f"{model.name}: {problem}, so the factor has no meaning. Refit fewer coefficients, "
                    "keep to the model's range, or use one factor on the whole."
                )
            cautions.append(NEGATIVE_PART(f"{problem}. A more cautious {name} is less safe there."))
    return cautions


class Equation(ABC):
    """Design resistances as a function of z: each free factor, or its inverse, so that less is safer."""

    name: str  # of the cases
    free: list[str]
    of_loads: Mask  # which of the free factors are load factors
    powers: Array  # a factor is z to this power
    start: Array
    weights: Array  # of the cases in use, adding to 1
    unanswered: float  # the weight of the cases without an answer, as a share of all
    spared: float  # that of the cases which reach the target with any resistance
    kinked: bool  # the design load has branches, so the objective may have several optima

    @abstractmethod
    def __call__(self, z: Array) -> tuple[Array, Array]:
        """The resistances and their derivatives by z."""

    def values(self, z: Array) -> dict[str, float]:
        return dict(zip(self.free, map(float, z**self.powers), strict=True))

    def check_effect(self, z: Array) -> None:
        N, slopes = self(z)
        for name, of_loads, effect in zip(self.free, self.of_loads, np.abs(slopes.T) / N, strict=True):
            if effect.max() > 1e-12:
                continue
            if of_loads:
                raise InputError(
                    f"{self.name}: {name} cannot be calibrated: near {spell(self.values(z))} it has no "
                    f"effect in any case. Leave it out of {option('free')}, or add situations where it acts."
                )
            raise InputError(
                f"{self.name}: these cases cannot separate {name} from the other factors, since it has no "
                f"effect in any. Fix it at the value in use ({option('fix', {name: 'VALUE'})}), or "
                "add cases where it acts."
            )

    def separation(self, z: Array) -> tuple[float, list[str]]:
        """0 if the cases cannot tell the factors apart, 1 if each has cases of its own; and the factors."""
        N, slopes = self(z)
        shares = np.sqrt(self.weights)[:, None] * slopes * z / N[:, None]
        shares /= np.linalg.norm(shares, axis=0)
        squares, directions = np.linalg.eigh(shares.T @ shares)
        sizes = np.sqrt(np.maximum(squares, 0))
        undetermined = directions[:, sizes <= max(sizes[0], INSEPARABLE)]
        return float(sizes[0]), list(compress(self.free, np.linalg.norm(undetermined, axis=1) > 0.02))

    def check_separation(self, z: Array) -> list[Caution]:
        self.check_effect(z)
        separation, tangled = self.separation(z)
        if self.of_loads.any():
            names, cause = " and ".join(tangled), "the others can undo a change of any one, in every case"
            advice = (
                f"Hold one with {option('fix')}, leave it out of {option('free')}, or vary the cases more."
            )
        else:
            names, cause = " and ".join(self.free), "each has the same share of the resistance in every case"
            fix = option("fix", {self.free[0]: 0.9 if self.powers[0] > 0 else 1.1})  # φ or γ
            advice = f"Fix a factor ({fix}), or use more varied specimens or a design space."
        if separation < INSEPARABLE:
            raise InputError(
                f"{self.name}: these cases cannot separate the factors {names}: {cause}. {advice}"
            )
        if separation < WEAKLY_SEPARATED:
            message = f"These cases barely separate {names}: only their combined effect is well set."
            return [BARELY_SEPARATE(f"{message} {advice}")]
        return []


class DesignEquation(Equation):
    """Of one set of cases. `loose` names the load factors that are free.

    Reliability depends on the factors only through N / E_d. So a change of the design load E_d is taken as
    the inverse change of N, and the design resistances r_d need not be worked out again.
    """

    def __init__(
        self,
        designs: Designs,
        fixed: Mapping[str, float],
        use: Mask,
        loose: Sequence[str] = (),
        spared: Mask | bool = False,
    ) -> None:
        self.designs, self.fixed, self.use, self.name = designs, fixed, use, designs.name
        present = designs.loads.factors if designs.loads else {}
        self.loose = [name for name in loose if name in present]
        self.own = [name for name in designs.model.factors if name not in fixed]
        self.free = [*self.own, *self.loose]
        self.of_loads = np.arange(len(self.free)) >= len(self.own)
        powers = exponents(designs) | (load_exponents(designs, self.loose) if self.loose else {})
        self.powers = np.array([powers[name] for name in self.free])
        self.start = np.array([1.0] * len(self.own) + [present[n] or 0.1 for n in self.loose]) ** self.powers
        self.weights = designs.weights[use] / designs.weights[use].sum()
        self.spared = float(np.average(~use & spared, weights=designs.weights))
        self.unanswered = float(np.average(~(use | spared), weights=designs.weights))
        self.kinked = bool(self.loose) and has_branches(designs)
        self._present_load = designs.design_load()[0] if self.loose else None

    def factors(self, z: Array) -> dict[str, float]:
        """All of the resistance's."""
        values = {**self.fixed, **self.values(z)}
        return {name: float(values[name]) for name in self.designs.model.factors}

    def load_factors(self, z: Array) -> dict[str, float]:
        values = self.values(z)
        return {name: values[name] for name in self.loose}

    def __call__(self, z: Array) -> tuple[Array, Array]:
        N, slopes = self.designs.factored(self.factors(z), by=self.own)
        if self._present_load is not None:
            E_d, load_slopes = self.designs.design_load(self.load_factors(z), by=self.loose)
            change = np.where(E_d > 0, self._present_load / E_d, np.nan)
            slopes = change[:, None] * np.hstack([slopes, -(N / E_d)[:, None] * load_slopes])
            N = change * N
        return N[self.use], slopes[self.use] * self.powers * z ** (self.powers - 1)


class Uniform(Equation):
    """Another equation with one z for all its free factors."""

    def __init__(self, whole: Equation) -> None:
        self.whole, self.name, self.free = whole, whole.name, [" and ".join(whole.free)]
        self.weights, self.kinked = whole.weights, False
        self.unanswered, self.spared = whole.unanswered, whole.spared
        whole.check_effect(whole.start)
        self.of_loads, self.powers, self.start = np.zeros(1, bool), np.ones(1), np.ones(1)

    def __call__(self, z: Array) -> tuple[Array, Array]:
        N, slopes = self.whole(np.repeat(z, len(self.whole.free)))
        return N, slopes.sum(axis=1, keepdims=True)


def more_cautious(designs: Designs, one: Mapping[str, float], other: Mapping[str, float]) -> dict[str, float]:
    """Of each factor of the resistance, the value that lowers it more."""
    powers = exponents(designs)
    return {name: (min if power > 0 else max)(one[name], other[name]) for name, power in powers.items()}


def round_safely(
    designs: Designs, factors: Mapping[str, float], fixed: Mapping[str, float], step: float
) -> dict[str, float]:
    """Each free factor to the next multiple of `step` that lowers the design resistance."""
    return {
        name: fixed.get(name)
        or round(float(power * np.floor(power * factors[name] / step + 1e-9) * step), 10)
        for name, power in exponents(designs).items()
    }


def partial_factors(designs: Designs, factors: Mapping[str, float]) -> dict[str, float]:
    """γ = 1/φ; a factor that already divides stays as it is."""
    return {name: factors[name] ** -power for name, power in exponents(designs).items()}


def spell(factors: Mapping[str, float], digits: int = 3) -> str:
    return ", ".join(f"{name} = {value:.{digits}f}" for name, value in factors.items())
