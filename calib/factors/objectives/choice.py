"""From a method's design resistances to factors, by the chosen objective."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.solved import Method, Solved, unsolved
from calib.factors.objectives import optima
from calib.factors.objectives.equation import DesignEquation, check_parts, spell
from calib.options.factors import CalibrationOptions

ALL_FIXED = Kind("all-fixed", "note", "Every factor is fixed, so nothing was calibrated.", "fix")
ABOVE_NOMINAL = Kind("above-nominal", "matters", "A factor raises the resistance above its nominal value.")


@dataclass(frozen=True, eq=False)
class Solution:
    factors: dict[str, float]
    r_d: Solved  # at the target, or at the floor
    cautions: tuple[Caution, ...]
    failure: str | None


def levels(options: CalibrationOptions) -> list[float]:
    """The values of β at which the objective needs each case's design resistance; its own comes first."""
    beta = options.floor or options.target
    others = (-2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2) if options.objective == "beta" else ()
    return [beta, *(beta + step for step in others if beta + step > 0)]


def design_values(
    designs: Designs, method: Method, verifier: Method, options: CalibrationOptions
) -> list[Solved]:
    """One for each of `levels`. A floor must hold by the method and also when it is verified."""
    solved = [method.design_values(designs, beta) for beta in levels(options)]
    if options.objective == "floor" and verifier.name != method.name:
        own, check = solved[0], verifier.design_values(designs, levels(options)[0])
        status = np.where(own.converged, check.status, own.status)
        return [Solved(np.minimum(own.values, check.values), status, own.stderr)]
    return solved


def best_factors(
    designs: Designs, r_d: Array, options: CalibrationOptions
) -> tuple[dict[str, float], list[Caution]]:
    """The factors and any cautions, from r_d of shape (cases, levels). Cases with a NaN play no part."""
    use = np.isfinite(r_d.sum(axis=1))
    equation = DesignEquation(designs, options.fix, use)
    if not equation.free:
        note = ALL_FIXED("Every factor is fixed, so this only verifies them.")
        return equation.factors(np.empty(0)), [note]
    cautions = equation.check_separation()
    if options.objective == "floor":
        z = optima.most_economical(equation, r_d[use, 0], options.share)
    elif options.objective == "beta":
        z = optima.least_squares_on_beta(equation, levels(options), r_d[use], options.target)
    else:
        z = optima.match(equation, r_d[use, 0])
    if (z <= 1e-9).any():
        raise AnalysisError(
            f"{designs.name}: the best factors are not all positive "
            f"({spell(dict(zip(equation.free, z, strict=True)))}). Fix one factor at a lower value, or "
            "calibrate over more varied cases."
        )
    if (z > 1).any():
        names = " and ".join(np.array(equation.free)[z > 1])
        message = f"{names} would raise the resistance above its nominal value. Check that this is intended."
        cautions.append(ABOVE_NOMINAL(message))
    return equation.factors(z), cautions


def solve(designs: Designs, method: Method, verifier: Method, options: CalibrationOptions) -> Solution:
    designs.checked(dict.fromkeys(designs.model.factors, 1.0))
    negative = check_parts(designs)
    solved = design_values(designs, method, verifier, options)
    first = solved[0]
    for level in solved[1:]:  # a case needs every level
        first = first.only(level.converged, level.status)
    cautions, failure = unsolved(designs, first, f"design resistance by {method.name}")
    if not first.converged.any():
        raise AnalysisError(f"{designs.name}: {failure}")
    factors, more = best_factors(designs, np.stack([level.values for level in solved], axis=1), options)
    return Solution(factors, first, (*negative, *cautions, *more), failure)
