"""The factors of a load file as unknowns: their names, which way is safe, and their rounding."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError, suggest
from calib.factors.assumptions.designs import Designs

BOTH_WAYS = Kind(
    "load-factor-both-ways", "matters", "A load factor is safer higher here, lower there.", "free"
)
GAMMA_UNDER_ONE = Kind("gamma-under-one", "matters", "An unfavourable load got a factor under 1.", "free")
PSI_ABOVE_ONE = Kind("psi-above-one", "matters", "A combination factor ψ came out above 1.", "free")


def check_names(groups: Sequence[Designs], names: Iterable[str], place: str) -> None:
    """Each must be a factor of some model or of some load file, and not of both."""
    of_models = [name for designs in groups for name in designs.model.factors]
    of_loads = [name for designs in groups if designs.loads for name in designs.loads.factors]
    for name in names:
        if name in of_models and name in of_loads:
            raise InputError(f"{place}: {name} is a factor of both the model and the loads. Rename one.")
        if name not in of_models and name not in of_loads:
            hint = suggest(name, dict.fromkeys([*of_loads, *of_models]))
            raise InputError(f"{place}: neither the model nor the load file has a factor {name!r}. {hint}")


def under(designs: Designs, factors: Mapping[str, float]) -> Designs:
    """The same cases, with any of these factors that their load file has."""
    known = designs.loads.factors if designs.loads else {}
    own = {name: x for name, x in factors.items() if name in known and name not in designs.model.factors}
    return designs.with_load_factors(own) if own else designs


def _effects(groups: Sequence[Designs], name: str) -> Array:
    """For every case, its weight times the relative change of its design load with the factor."""
    effects = [np.zeros(1)]
    for designs in groups:
        if designs.loads and name in designs.loads.factors:
            E_d, slopes = designs.design_load(by=[name])
            effects.append(designs.weights / designs.weights.sum() * slopes[:, 0] / E_d)
    return np.concatenate(effects)


def load_exponents(designs: Designs, names: Sequence[str]) -> dict[str, float]:
    """−1 for a factor that is safer higher, +1 for one that is safer lower, as on a counteracting action."""
    return {name: 1.0 if _effects([designs], name).sum() < 0 else -1.0 for name in names}


def has_branches(designs: Designs) -> bool:
    """Whether the design load takes the worse of several combinations, or chooses between them."""
    assert designs.loads is not None
    return any(word in designs.loads.file.design for word in ("max", "min", "where", "abs", "clip"))


def round_load_factors(
    groups: Sequence[Designs], factors: Mapping[str, float], step: float
) -> dict[str, float]:
    """Each to the next multiple of `step` that raises the design load. The groups are under these factors."""
    rounded = {}
    for name, value in factors.items():
        way = -1 if _effects(groups, name).sum() < 0 else 1
        rounded[name] = round(way * math.ceil(way * value / step - 1e-9) * step, 10)
    return rounded


def safely_rounded(
    designs: Designs, free: Sequence[str], step: float, other: Mapping[str, float] | None = None
) -> Designs:
    """The cases with their free load factors rounded: each their own, or `other`'s if that is safer."""
    present = designs.loads.factors if designs.loads else {}
    powers = load_exponents(designs, [name for name in free if name in present])
    safer = {
        name: (min if power > 0 else max)(present[name], (other or present).get(name, present[name]))
        for name, power in powers.items()
    }
    return under(designs, round_load_factors([designs], safer, step))


def about_load_factors(groups: Sequence[Designs], factors: Mapping[str, float]) -> list[Caution]:
    cautions = []
    for name, value in factors.items():
        effects = _effects(groups, name)
        if effects.min() < 0 < effects.max():
            message = (
                f"A higher {name} raises the design load in some cases and lowers it in others, so no "
                "rounding of it is safe in all. Give the counteracting actions a factor of their own."
            )
            cautions.append(BOTH_WAYS(message))
        if name.lower().startswith("gamma") and value < 1 and effects.sum() > 0:
            message = (
                f"{name} = {value:.3f} would take an unfavourable action under its characteristic value. The "
                "other factors make up for that in these situations, and may not where this action rules."
            )
            cautions.append(GAMMA_UNDER_ONE(message))
        if name.lower().startswith("psi") and value > 1:
            message = f"{name} = {value:.3f} would take a companion action above its characteristic value."
            cautions.append(PSI_ABOVE_ONE(f"{message} Free the action's own factor too."))
    return cautions
