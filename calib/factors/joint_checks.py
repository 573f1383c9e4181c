"""Whether jointly calibrated factors are fit to recommend.

The rule is that of `checks`, applied to the groups as a whole. Their β is found again by sampling, and for
new test programmes. The joint calibration is repeated with each tested group's error for a new programme, and
the recommendation takes the more cautious value of each factor.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError
from calib.core.wording import option
from calib.factors import checks
from calib.factors.checks import NO_SAFE_FACTORS, Checked, blocking
from calib.factors.objectives.choice import FLOOR_UNPROVEN, equation_for, needs, optimum
from calib.factors.objectives.equation import DesignEquation, more_cautious, round_safely, spell
from calib.factors.objectives.joint import JointEquation
from calib.factors.objectives.load_factors import round_load_factors, under
from calib.factors.results.achieved import achieve
from calib.factors.results.joint import Group, JointCalibration, Pooled, in_group
from calib.options.factors import CalibrationOptions, VerifyOptions

# A group may lie under the target while the whole meets it, so these are judged of the whole.
_OF_THE_WHOLE = {kind.code for kind in (checks.SHORT, checks.FLOOR_BROKEN, checks.SHORT_ELSEWHERE)}


class Factors(NamedTuple):
    resistance: Sequence[Mapping[str, float]]  # of each group
    loads: Mapping[str, float]  # those that are free


def check_groups(
    groups: Sequence[Group], achieved: Pooled, remarks: Mapping[str, list[Caution]] | None = None
) -> dict[str, Checked]:
    """Each group as a verification of its factors. Adds to the groups' remarks."""
    found = {}
    for group in groups:
        keys = group.options.model_dump(include=set(VerifyOptions.model_fields), exclude_unset=True)
        with in_group(group.name):
            checked = checks.check(group.premises, achieved.groups[group.name], VerifyOptions(**keys), ())
        found[group.name] = checked
        if remarks:
            remarks[group.name].extend(c for c in checked.cautions if c.code not in _OF_THE_WHOLE)
    return found


def pooled_checks(checked: Mapping[str, Checked], shares: Array) -> tuple[Pooled, Pooled | None]:
    """β by sampling, and for new test programmes if any group has tests."""
    sampled = {name: each.sampled for name, each in checked.items()}
    new = {name: each.new_programme.achieved_beta for name, each in checked.items() if each.new_programme}
    return Pooled(sampled, shares), Pooled(sampled | new, shares) if new else None


def safely_rounded(
    groups: Sequence[Group], achieved: Pooled, options: CalibrationOptions, other: Factors | None = None
) -> Factors | None:
    """The factors of `achieved`, or `other`'s where those are more cautious. None if one rounds to zero."""
    found, resistance = list(achieved.groups.values()), []
    of_loads: dict[str, float] = {}
    for i, (group, each) in enumerate(zip(groups, found, strict=True)):
        own = more_cautious(each.designs, each.factors, other.resistance[i]) if other else each.factors
        resistance.append(round_safely(each.designs, own, group.options.fix, options.rounding))
        of_loads |= {name: x for name, x in (each.load_factors or {}).items() if name in options.free}
    cases = [each.designs for each in found]
    loads = round_load_factors(cases, of_loads, options.rounding, other.loads if other else None)
    return Factors(resistance, loads) if all(all(own.values()) for own in (*resistance, loads)) else None


def judge(
    found: JointCalibration,
    checked: Mapping[str, Checked],
    parts: Mapping[str, DesignEquation],
    tables: Mapping[str, Array],
) -> JointCalibration:
    """With its checks and any recommendation. `tables` are the r_d behind `parts`."""
    options, cautions = found.options, []
    sampled, elsewhere = pooled_checks(checked, found.achieved_beta.shares)
    if fault := _fault(sampled, options):
        cure = f"Free more factors, or calibrate with {option('method', 'mc')}."
        cautions.append(fault[0](f"By sampling, {fault[1]}. {cure}"))
    needed = spelt = None
    if elsewhere:
        if fault := _fault(elsewhere, options):
            message = f"For new test programmes, with {spell(found.factors) or 'these factors'}, {fault[1]}."
            cautions.append(checks.SHORT_ELSEWHERE(message))
        try:
            needed, spelt = _needed(found, checked, parts, tables)
        except (AnalysisError, InputError) as error:
            if fault or elsewhere.sure_mean < elsewhere.target:  # otherwise those found are enough
                cautions.append(NO_SAFE_FACTORS(f"There are no factors for new test programmes. {error}"))
    found = replace(
        found,
        sampled_beta=sampled,
        new_programme=elsewhere,
        new_programme_factors=spelt,
        cautions=merged(cautions, found.cautions),
    )
    if found.failure or blocking(found.cautions):
        return found
    recommended, cautions = _recommend(found, checked, needed)
    return replace(found, recommended_beta=recommended, cautions=merged(cautions, found.cautions))


def _fault(pooled: Pooled, options: CalibrationOptions) -> tuple[Kind, str] | None:
    """How a β misses what was asked for. Cases without one count against a floor."""
    if options.objective == "floor":
        broken = pooled.weights[~(pooled.sure_values >= pooled.target - checks.FLOOR_LEEWAY)].sum()
        words = f"{broken:.1%} of the cases are under the floor of {pooled.target:g} or have no β"
        return (checks.FLOOR_BROKEN, words) if broken > 1 - options.share + 1e-9 else None
    words = f"the mean β is {pooled.sure_mean:.2f}, against a target of {pooled.target:g}"
    return None if pooled.sure_mean >= pooled.target - checks.MEAN_LEEWAY else (checks.SHORT, words)


def _needed(
    found: JointCalibration,
    checked: Mapping[str, Checked],
    parts: Mapping[str, DesignEquation],
    tables: Mapping[str, Array],
) -> tuple[Factors, dict[str, float]]:
    """The factors that reach the target for new test programmes; and the free ones by name."""
    parts, tables, options = dict(parts), dict(tables), found.options
    for group in found.groups:
        name, own = group.name, checked[group.name]
        if own.new_programme and group.options.method != "programme":
            designs = own.new_programme.achieved_beta.designs
            with in_group(name):
                needed = needs(designs, own.verifier, own.verifier, group.options)
                if needed.failure:
                    raise AnalysisError(needed.failure)
            parts[name] = equation_for(designs, needed.table, group.options.fix, options.free)
            tables[name] = needed.table[parts[name].use]
    equation = JointEquation(parts, found.achieved_beta.shares, options.free)
    z, cautions = optimum(equation, np.concatenate(list(tables.values())), options)
    if unproven := FLOOR_UNPROVEN.among(cautions):
        raise AnalysisError(unproven[0].message)
    return Factors(equation.factors(z), equation.load_factors(z)), equation.values(z)


def _recommend(
    found: JointCalibration, checked: Mapping[str, Checked], needed: Factors | None
) -> tuple[Pooled | None, list[Caution]]:
    """Without tests, the rounded factors with the methods' own β, which sampling has borne out."""
    options, recommended = found.options, found.rounded
    try:
        if found.new_programme:
            rounded = safely_rounded(found.groups, found.achieved_beta, options, needed)
            recommended = _again(found.achieved_beta, checked, rounded) if rounded else None
    except InputError as error:
        return None, [NO_SAFE_FACTORS(f"The rounded factors cannot be used. {error}")]
    if recommended is None:
        return None, [NO_SAFE_FACTORS(f"A factor rounds to 0. Take a finer {option('rounding')}.")]
    factors = spell(found.free_factors(recommended)) or "these factors"
    if fault := _fault(recommended, options):
        where = " for new test programmes" if found.new_programme else ""
        return None, [NO_SAFE_FACTORS(f"Even with {factors},{where} {fault[1]}. Free more factors.")]
    return recommended, checks.weak_cases(factors, recommended.min, recommended.target)


def _again(achieved: Pooled, checked: Mapping[str, Checked], factors: Factors) -> Pooled:
    """The β of other factors, found as the checks found theirs."""
    groups = {}
    for (name, own), resistance in zip(checked.items(), factors.resistance, strict=True):
        with in_group(name):
            designs = under(own.sampled.designs, factors.loads)
            groups[name] = achieve(designs, resistance, own.verifier, achieved.target)
    return Pooled(groups, achieved.shares)
