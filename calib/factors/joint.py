"""One set of load factors for several groups, each with its own model, error, statistics, cases and loads.

A code's load factors serve every material. So the objective runs over all the groups' cases at once, a case
weighing its group's share times its own share of the group.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError, listing
from calib.core.wording import option
from calib.factors import checks
from calib.factors.joint_checks import check_groups, judge, pooled_checks, safely_rounded
from calib.factors.methods.together import Together
from calib.factors.names import check_names
from calib.factors.objectives.choice import FLOOR_UNPROVEN, equation_for, levels, needs, optimum
from calib.factors.objectives.joint import JointEquation
from calib.factors.objectives.load_factors import about_load_factors, under
from calib.factors.results.achieved import Achieved
from calib.factors.results.joint import Group, JointCalibration, Pooled, in_group
from calib.factors.unused import unused_options
from calib.options.factors import CalibrationOptions, VerifyOptions

WEAK_GROUP = Kind("weak-group", "matters", "A group's mean β is over 0.2 under the joint target.")
UNSAMPLED = Kind("checks-off", "blocks", "A joint calibration was not checked by sampling.", "checks")


def common_target(groups: Mapping[str, VerifyOptions]) -> float:
    """The groups' options are `aimed` at their load files' targets."""
    named = {options.target: name for name, options in reversed(list(groups.items()))}
    if len(named) > 1:
        targets = listing([f"{target:g} in {name}" for target, name in sorted(named.items())])
        raise InputError(f"The groups' loads have different targets: {targets}. Give one {option('beta')}.")
    return next(iter(named))


def find_jointly(groups: Sequence[Group], options: CalibrationOptions, checked: bool) -> JointCalibration:
    """`options` has the objective and `free`; each group's own have the target, its `fix` and its method."""
    check_names([(g.premises.designs.model, g.premises.designs.loads) for g in groups], options.free, "free")
    options = options.model_copy(update={"beta": common_target({g.name: g.options for g in groups})})
    weights = np.array([group.weight for group in groups])
    shares, target = weights / weights.sum(), levels(options)[0]
    parts, tables, remarks, failures = {}, {}, {}, []
    methods = verifiers = Together([(group.premises.method, group.premises.designs) for group in groups])
    if any(group.premises.method is not group.premises.verifier for group in groups):
        verifiers = Together([(group.premises.verifier, group.premises.designs) for group in groups])
    for i, group in enumerate(groups):
        premises = group.premises
        with in_group(group.name):
            needed = needs(premises.designs, methods.method(i), premises.verifier, group.options)
        part = parts[group.name] = equation_for(
            premises.designs, needed.table, group.options.fix, options.free
        )
        tables[group.name] = needed.table[part.use]
        remarks[group.name] = [*premises.cautions, *needed.cautions, *unused_options(premises, group.options)]
        failures.append((group.name, premises.error.failure or needed.failure))

    equation = JointEquation(parts, shares, options.free)
    z, cautions = optimum(equation, np.concatenate(list(tables.values())), options)
    factors, of_loads = equation.factors(z), equation.load_factors(z)
    pooled = partial(_achieve, groups, verifiers, shares, target)
    achieved = pooled(factors, of_loads)
    cautions += about_load_factors([each.designs for each in achieved.groups.values()], of_loads)
    rounded = safely_rounded(groups, achieved, options)
    present = pooled(factors, {}) if equation.free and equation.of_loads.all() else None
    for name, each in achieved.groups.items():
        unverified, failure = each.unsolved()
        remarks[name] += unverified
        failures.append((name, failure))
    problems = [f"group {name}: {failure}" for name, failure in failures if failure]
    problems += [caution.message for caution in FLOOR_UNPROVEN.among(cautions)]
    found = JointCalibration(
        groups=tuple(groups),
        options=options,
        shared={name: value for name, value in equation.values(z).items() if name in options.free},
        load_factors=of_loads,
        achieved_beta=achieved,
        present=present,
        rounded=pooled(*rounded) if rounded else None,
        cautions=merged(cautions, _by_group(remarks)),
        problem=next(iter(problems), None),
    )
    if checked:
        each_checked = check_groups(groups, achieved, remarks)
        found = replace(
            found,
            sampled_present=present and pooled_checks(check_groups(groups, present), shares)[0],
            cautions=merged(cautions, _by_group(remarks)),
        )
        found = judge(found, each_checked, parts, tables)
    else:
        unsampled = UNSAMPLED(f"With {option('checks', False)}, sampling has not checked these β.")
        found = replace(found, cautions=merged([unsampled], found.cautions))
    return replace(found, cautions=merged(_weak(found), found.cautions))


def _achieve(
    groups: Sequence[Group],
    verifiers: Together,
    shares: Array,
    target: float,
    resistance: Sequence[Mapping[str, float]],
    loads: Mapping[str, float],
) -> Pooled:
    """`resistance` has each group's own factors. The verifiers' cases are under the load files' factors."""
    designed, demands = [], []
    for group, factors in zip(groups, resistance, strict=True):
        present = group.premises.designs
        with in_group(group.name):
            designs = under(present, loads)
            N = designs.checked(factors)
        designed.append((dict(factors), designs, N))
        demands.append(N * present.design_load()[0] / designs.design_load()[0])
    found = {
        group.name: Achieved(*design, beta, target, group.premises.verifier.name)
        for group, design, beta in zip(groups, designed, verifiers.reliabilities(demands), strict=True)
    }
    return Pooled(found, shares)


def _weak(found: JointCalibration) -> list[Caution]:
    """Of the recommended factors where they were raised for new programmes, and otherwise of those found."""
    raised = found.recommended_beta if found.new_programme else None
    least, weak = found.achieved_beta.target - checks.MEAN_LEEWAY, []
    for name, each in (raised or found.achieved_beta).groups.items():
        new = (raised or found.new_programme or found.achieved_beta).groups[name]
        if new.method == "programme" and new.mean < least:
            weak.append(f"{name} ({new.mean:.2f} for a new test programme)")
        elif each.mean < least:
            weak.append(f"{name} ({each.mean:.2f})")
    whose = "With the recommended factors, the" if raised else "The"
    message = f"{whose} mean β is well under {found.achieved_beta.target:g} in {listing(weak, 12)}."
    return [WEAK_GROUP(f"{message} Only their own resistance factors can mend that.")] if weak else []


def _by_group(remarks: Mapping[str, list[Caution]]) -> list[Caution]:
    """Each caution once, with the groups that it concerns."""
    concerned: dict[Caution, list[str]] = {}
    for name, cautions in remarks.items():
        for caution in merged(cautions):
            concerned.setdefault(caution, []).append(name)
    return [
        caution.about("Every group" if len(names) == len(remarks) > 1 else f"Group {listing(names, 12)}")
        for caution, names in concerned.items()
    ]
