"""The factors of a load file as unknowns: their names, which way is safe, and their rounding."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.expressions import parse
from calib.factors.assumptions.designs import Designs

BOTH_WAYS = Kind(
    "load-factor-both-ways", "matters", "A load factor is safer higher here, lower there.", "free"
)
GAMMA_UNDER_ONE = Kind("gamma-under-one", "matters", "An unfavourable load got a factor under 1.", "free")
PSI_ABOVE_ONE = Kind("psi-above-one", "matters", "A combination factor ψ came out above 1.", "free")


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
    nodes = parse(designs.loads.file.design).root.walk()
    return any(node.kind == "call" and node.value in ("max", "min", "where", "abs") for node in nodes)


def round_load_factors(
    groups: Sequence[Designs],
    factors: Mapping[str, float],
    step: float,
    other: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Each, or `other`'s if that is safer, to the next multiple of `step` that raises the design load.

    The groups are under `factors`.
    """
    rounded = {}
    for name, value in factors.items():
        way = -1 if _effects(groups, name).sum() < 0 else 1
        safer = max(way * value, way * (other or factors).get(name, value))
        rounded[name] = round(way * math.ceil(safer / step - 1e-9) * step, 10)
    return rounded


def safely_rounded(
    designs: Designs, free: Sequence[str], step: float, other: Mapping[str, float] | None = None
) -> Designs:
    """The cases with their free load factors rounded."""
    present = designs.loads.factors if designs.loads else {}
    own = {name: present[name] for name in free if name in present}
    return under(designs, round_load_factors([designs], own, step, other))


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
