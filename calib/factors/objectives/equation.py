"""The design equation as a function of its factors, and whether those factors can be calibrated."""

from collections.abc import Mapping

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError, InputError, suggest
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.models import DESIGN, Model

INSEPARABLE = 2e-3
WEAKLY_SEPARATED = 0.05
MOST_NEGATIVE = 0.1  # share of the cases

NEGATIVE_PART = Kind("negative-part", "matters", "A factor acts on a negative part of some resistances.")
BARELY_SEPARATE = Kind("barely-separated", "matters", "Only the factors' combined effect is well set.", "fix")


def check_factors(model: Model, factors: Mapping[str, float], place: str) -> None:
    for name in factors:
        if name not in model.factors:
            raise InputError(f"{place}: {model.name} has no factor {name!r}. {suggest(name, model.factors)}")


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


class DesignEquation:
    """The design resistance of the chosen cases as a function of z: each free φ, or 1/γ."""

    def __init__(self, designs: Designs, fixed: Mapping[str, float], use: Mask) -> None:
        self.designs, self.fixed, self.use = designs, fixed, use
        self.free = [name for name in designs.model.factors if name not in fixed]
        self.powers = np.array([power for name, power in exponents(designs).items() if name not in fixed])
        self.weights = designs.weights[use] / designs.weights[use].sum()

    def factors(self, z: Array) -> dict[str, float]:
        values = {**self.fixed, **dict(zip(self.free, z**self.powers, strict=True))}
        return {name: float(values[name]) for name in self.designs.model.factors}

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """The resistances and their derivatives by z."""
        N, slopes = self.designs.factored(self.factors(z), by=self.free)
        return N[self.use], slopes[self.use] * self.powers * z ** (self.powers - 1)

    def separation(self) -> float:
        """0 if the cases cannot tell the free factors apart, 1 if each has cases of its own."""
        N, slopes = self(np.ones(len(self.free)))
        shares = np.sqrt(self.weights)[:, None] * slopes / N[:, None]
        lengths = np.linalg.norm(shares, axis=0)
        if len(N) < len(self.free) or not lengths.all():
            return 0.0
        return float(np.linalg.svd(shares / lengths, compute_uv=False)[-1])

    def check_separation(self) -> list[Caution]:
        separation, names = self.separation(), " and ".join(self.free)
        fix = option("fix", {self.free[0]: 0.9})
        advice = f"Fix a factor ({fix}), or use more varied specimens or a design space."
        if separation < INSEPARABLE:
            raise InputError(
                f"{self.designs.name}: these cases cannot separate the factors {names}: each has the same "
                f"share of the resistance in every case, or none. {advice}"
            )
        if separation < WEAKLY_SEPARATED:
            message = f"These cases barely separate {names}: only their combined effect is well set."
            return [BARELY_SEPARATE(f"{message} {advice}")]
        return []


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
