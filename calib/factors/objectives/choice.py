"""From a method's design resistances to factors, by the chosen objective."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError, listing
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.solved import NO_LOAD, Method, Solved, unsolved
from calib.factors.objectives import optima
from calib.factors.objectives.equation import DesignEquation, Equation, Uniform, check_parts, spell
from calib.factors.objectives.load_factors import about_load_factors
from calib.options.factors import CalibrationOptions

ALL_FIXED = Kind("all-fixed", "note", "Every factor is fixed, so nothing was calibrated.", "fix")
ABOVE_NOMINAL = Kind("above-nominal", "matters", "A factor raises the resistance above its nominal value.")
FLOOR_UNPROVEN = Kind("floor-unproven", "blocks", "Cases without an answer may be under the floor.", "share")
SPARED = Kind("no-resistance-needed", "matters", "Some cases reach the target with any resistance.", "loads")


@dataclass(frozen=True, eq=False)
class Solution:
    factors: dict[str, float]
    r_d: Solved  # at the target, or at the floor
    cautions: tuple[Caution, ...]
    failure: str | None
    load_factors: dict[str, float]  # those that were free
    designs: Designs  # under those load factors


def levels(options: CalibrationOptions) -> list[float]:
    """The values of β at which the objective needs each case's design resistance; its own comes first."""
    beta = options.floor or options.target
    others: tuple[float, ...] = (-2, -1, 1, 2) if options.objective == "beta" else ()
    if others and options.method_name == "annex-d":  # with few tests, Student's t bends β against ln N
        others += (-1.5, -0.5, 0.5, 1.5)
    return [beta, *(beta + step for step in others if beta + step > 0)]


def aim(options: CalibrationOptions) -> str:
    """What the factors are chosen for, in a few words."""
    if options.objective == "floor":
        share = "every case" if options.share == 1 else f"{options.share:.0%} of the cases"
        return f"β ≥ {options.floor or options.target:g} in {share}"
    return f"{'least squares on ' if options.objective == 'beta' else ''}β = {options.target:g}"


def design_values(
    designs: Designs, method: Method, verifier: Method, options: CalibrationOptions
) -> list[Solved]:
    """One for each of `levels`. A floor must hold by the method and also when it is verified."""
    solved = [method.design_values(designs, beta) for beta in levels(options)]
    if options.objective == "floor" and verifier.name != method.name:
        own, check = solved[0], verifier.design_values(designs, levels(options)[0])
        values = table_of([own, check]).min(axis=1)
        as_checked = (own.converged & np.isnan(values)) | (own.status == NO_LOAD)
        status = np.where(as_checked, check.status, own.status)
        return [Solved(np.where(np.isinf(values), np.nan, values), status, own.stderr)]
    return solved


def table_of(solved: Sequence[Solved]) -> Array:
    """r_d by case and level. It is infinite where any resistance will do, as when weight outdoes uplift."""
    return np.stack([np.where(level.status == NO_LOAD, np.inf, level.values) for level in solved], axis=1)


def _in_use(r_d: Array) -> Mask:
    return np.isfinite(r_d[:, 0]) & ~np.isnan(r_d.sum(axis=1))


def equation_for(
    designs: Designs, r_d: Array, fixed: Mapping[str, float], free: Sequence[str]
) -> DesignEquation:
    """Over the cases that bind the factors."""
    return DesignEquation(designs, fixed, _in_use(r_d), free, np.isposinf(r_d[:, 0]))


def optimum(equation: Equation, r_d: Array, options: CalibrationOptions) -> tuple[Array, list[Caution]]:
    """z and any cautions, from r_d of shape (cases in use, levels)."""
    share, cautions = _share_of_the_rest(equation, options)
    if not equation.free:
        return np.empty(0), [ALL_FIXED("Every factor is fixed, so this only verifies them."), *cautions]
    weak = equation.check_separation(equation.start)
    if options.objective == "floor":
        z = optima.most_economical(equation, r_d[:, 0], share)
    elif options.objective == "beta":
        z = optima.least_squares_on_beta(equation, levels(options), r_d, options.target)
    else:
        z = optima.match(equation, r_d[:, 0])
    free = np.array(equation.free)
    if (
        vanishing := equation.of_loads & np.where(equation.powers < 0, (z > optima.FAR) | (z < 0), z < 1e-3)
    ).any():
        raise AnalysisError(
            f"{equation.name}: the best {' and '.join(free[vanishing])} is not positive. Leave it out of "
            f"{option('free')}, free the factors that it competes with, or vary the situations more."
        )
    if (z <= 1e-9).any():
        raise AnalysisError(
            f"{equation.name}: the best factors are not all positive "
            f"({spell(dict(zip(equation.free, z, strict=True)))}). Fix one factor at a lower value, or "
            "calibrate over more varied cases."
        )
    if equation.kinked:  # other branches may rule now
        weak = equation.check_separation(z)
    if (above := (z > 1) & ~equation.of_loads).any():
        names = " and ".join(free[above])
        message = f"Before rounding, {names} would raise the resistance above its nominal value."
        cautions.append(ABOVE_NOMINAL(f"{message} Check that this is intended."))
    return z, [*weak, *cautions]


def _share_of_the_rest(equation: Equation, options: CalibrationOptions) -> tuple[float, list[Caution]]:
    """A case without an answer counts as under the floor, and one that needs no resistance as over it."""
    answered = 1 - equation.unanswered
    if options.objective != "floor" or not (equation.unanswered or equation.spared):
        return options.share, []
    if options.share <= answered + 1e-12:
        share = (options.share - equation.spared) / (answered - equation.spared)
        return (1.0 if options.share == 1 else float(np.clip(share - 1e-12, 1e-12, 1.0))), []
    claim = "every case" if options.share == 1 else f"{options.share:.0%} of the cases"
    message = (
        f"The floor cannot be shown to hold in {claim}: {equation.unanswered:.1%} of them, by weight, have "
        f"no answer and may rule. Try another {option('method')}, or a lower {option('share')}."
    )
    return 1.0, [FLOOR_UNPROVEN(message)]


def best_factors(
    designs: Designs, r_d: Array, options: CalibrationOptions
) -> tuple[dict[str, float], list[Caution]]:
    """The resistance's factors, then any free load factors, from r_d of shape (cases, levels)."""
    equation = equation_for(designs, r_d, options.fix, options.free)
    use = equation.use
    if options.method == "aisi" and len(equation.free) > 1:  # the standard has one φ
        z, cautions = optimum(Uniform(equation), r_d[use], options)
        z = np.repeat(z, len(equation.free))
    else:
        z, cautions = optimum(equation, r_d[use], options)
    return equation.factors(z) | equation.load_factors(z), cautions


@dataclass(frozen=True, eq=False)
class Needs:
    """What each case's design resistance should be."""

    table: Array  # (cases, levels)
    r_d: Solved  # at the first level, of the cases that have every level
    cautions: tuple[Caution, ...]
    failure: str | None


def needs(designs: Designs, method: Method, verifier: Method, options: CalibrationOptions) -> Needs:
    designs.checked(dict.fromkeys(designs.model.factors, 1.0))
    negative = check_parts(designs)
    solved = design_values(designs, method, verifier, options)
    first, table = solved[0], table_of(solved)
    for level, values in zip(solved[1:], table.T[1:], strict=True):
        first = first.only(~np.isnan(values), level.status)
    spared = np.isposinf(table[:, 0])
    answered = Solved(np.where(spared, 1.0, first.values), first.status)
    cautions, failure = unsolved(designs, answered, f"design resistance by {method.name}")
    if not first.converged.any():
        raise AnalysisError(f"{designs.name}: {failure or f'in every case {NO_LOAD}.'}")
    if spared.any():
        situations = listing((np.unique(designs.situation[spared]) + 1).tolist())
        message = (
            f"{spared.sum()} of {designs.n} cases (load situations {situations}) reach the target with any "
            "resistance, since their load effect is so seldom positive. They do not bear on the factors, "
            "but their β raises the mean."
        )
        cautions.append(SPARED(message))
    return Needs(table, first, (*negative, *cautions), failure)


def solve(designs: Designs, method: Method, verifier: Method, options: CalibrationOptions) -> Solution:
    needed = needs(designs, method, verifier, options)
    found, cautions = best_factors(designs, needed.table, options)
    factors = {name: found.pop(name) for name in designs.model.factors}
    r_d, under = needed.r_d, designs
    if found:
        under = designs.with_load_factors(found)
        change = under.design_load()[0] / designs.design_load()[0]
        r_d = Solved(r_d.values * change, r_d.status, None if r_d.stderr is None else r_d.stderr * change)
        cautions += about_load_factors([under], found)
    unproven = next((caution.message for caution in FLOOR_UNPROVEN.among(cautions)), None)
    return Solution(factors, r_d, (*needed.cautions, *cautions), needed.failure or unproven, found, under)
