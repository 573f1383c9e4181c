"""One set of load factors for several groups, each with its own model, error, statistics, cases and loads.

A code's load factors serve every material. So the objective runs over all the groups' cases at once, a case
weighing its group's share times its own share of the group.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError, listing
from calib.core.wording import option
from calib.factors import checks
from calib.factors.methods.together import Together
from calib.factors.objectives.choice import FLOOR_UNPROVEN, levels, needs, optimum
from calib.factors.objectives.equation import DesignEquation, round_safely
from calib.factors.objectives.joint import JointEquation
from calib.factors.objectives.load_factors import about_load_factors, check_names, round_load_factors, under
from calib.factors.results.achieved import Achieved
from calib.factors.results.joint import Group, JointCalibration, Pooled
from calib.factors.unused import unused_options
from calib.options.factors import CalibrationOptions, VerifyOptions

WEAK_GROUP = Kind("weak-group", "matters", "A group's mean β is over 0.2 under the joint target.")
UNSAMPLED = Kind("checks-off", "blocks", "A joint calibration was not checked by sampling.", "checks")

# A group may lie under the target while the whole meets it, so these are judged of the whole.
_OF_THE_WHOLE = {kind.code for kind in (checks.SHORT, checks.FLOOR_BROKEN, checks.SHORT_ELSEWHERE)}


@contextmanager
def in_group(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, AnalysisError) as error:
        raise type(error)(f"group {name}: {error}") from None


def find_jointly(groups: Sequence[Group], options: CalibrationOptions, checked: bool) -> JointCalibration:
    """`options` has the target, the objective and `free`; each group's own have its `fix` and method."""
    check_names([group.premises.designs for group in groups], options.free, "free")
    weights = np.array([group.weight for group in groups])
    shares, target = weights / weights.sum(), levels(options)[0]
    parts, tables, remarks, failures = {}, [], {}, []
    methods = verifiers = Together([(group.premises.method, group.premises.designs) for group in groups])
    if any(group.premises.method is not group.premises.verifier for group in groups):
        verifiers = Together([(group.premises.verifier, group.premises.designs) for group in groups])
    for i, group in enumerate(groups):
        premises = group.premises
        with in_group(group.name):
            needed = needs(premises.designs, methods.method(i), premises.verifier, group.options)
        use = needed.r_d.converged
        parts[group.name] = DesignEquation(premises.designs, group.options.fix, use, options.free)
        tables.append(needed.table[use])
        remarks[group.name] = [*premises.cautions, *needed.cautions, *unused_options(premises, group.options)]
        failures.append((group.name, premises.error.failure or needed.failure))

    equation = JointEquation(parts, shares, options.free)
    z, cautions = optimum(equation, np.concatenate(tables), options)
    shared = {name: value for name, value in equation.values(z).items() if name in options.free}
    of_loads = {name: shared[name] for name in np.array(equation.free, str)[equation.of_loads].tolist()}
    factors = [part.factors(own) for part, own in zip(equation.parts, equation.split(z), strict=True)]

    pooled = partial(_achieve, groups, verifiers, shares, target)
    achieved = pooled(factors, of_loads)
    cases = [each.designs for each in achieved.groups.values()]
    cautions += about_load_factors(cases, of_loads)
    rounded_loads = round_load_factors(cases, of_loads, options.rounding)
    rounded = [
        round_safely(designs, own, group.options.fix, options.rounding)
        for group, designs, own in zip(groups, cases, factors, strict=True)
    ]
    usable = all(rounded_loads.values()) and all(all(own.values()) for own in rounded)
    only_loads = equation.of_loads.all() and equation.free
    present = pooled(factors, {}) if only_loads else None
    for name, each in achieved.groups.items():
        unverified, failure = each.unsolved()
        remarks[name] += unverified
        failures.append((name, failure))

    sampled = sampled_present = elsewhere = None
    if checked:
        sampled, elsewhere = _check(groups, achieved, remarks)
        sampled_present = present and _check(groups, present, {group.name: [] for group in groups})[0]
        cautions += _shortfall(sampled, "By sampling", options)
        cautions += _shortfall(elsewhere, "For new test programmes", options) if elsewhere else []
    else:
        cautions.append(UNSAMPLED(f"With {option('checks', False)}, sampling has not checked these β."))
    if not usable:
        cautions.append(checks.NO_SAFE_FACTORS(f"A factor rounds to 0. Take a finer {option('rounding')}."))
    problems = [f"group {name}: {failure}" for name, failure in failures if failure]
    problems += [caution.message for caution in FLOOR_UNPROVEN.among(cautions)]
    return JointCalibration(
        groups=tuple(groups),
        options=options,
        shared=shared,
        load_factors=of_loads,
        achieved_beta=achieved,
        present=present,
        rounded=pooled(rounded, rounded_loads) if usable else None,
        sampled_beta=sampled,
        sampled_present=sampled_present,
        new_programme=elsewhere,
        cautions=merged(cautions, _weak(achieved, elsewhere), _by_group(remarks)),
        problem=next(iter(problems), None),
    )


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


def _check(
    groups: Sequence[Group], achieved: Pooled, remarks: Mapping[str, list[Caution]]
) -> tuple[Pooled, Pooled | None]:
    """β by sampling, and for new test programmes if any group has tests. Adds to the groups' remarks."""
    sampled: dict[str, Achieved] = {}
    elsewhere: dict[str, Achieved] = {}
    for group in groups:
        keys = group.options.model_dump(include=set(VerifyOptions.model_fields), exclude_unset=True)
        with in_group(group.name):
            found = checks.check(group.premises, achieved.groups[group.name], VerifyOptions(**keys), ())
        sampled[group.name] = found.sampled
        if found.new_programme:
            elsewhere[group.name] = found.new_programme.achieved_beta
        remarks[group.name].extend(c for c in found.cautions if c.code not in _OF_THE_WHOLE)
    return Pooled(sampled, achieved.shares), Pooled(
        sampled | elsewhere, achieved.shares
    ) if elsewhere else None


def _shortfall(pooled: Pooled, how: str, options: CalibrationOptions) -> list[Caution]:
    cure = (
        f"Free more factors, or calibrate with {option('method', 'mc')}, and groups that have tests with "
        f"{option('method', 'programme')}."
    )
    if options.objective == "floor":
        broken = pooled.weights[~(pooled.values >= pooled.target - checks.FLOOR_LEEWAY)].sum()
        message = f"{how}, {broken:.1%} of the cases are under the floor of {pooled.target:g} or have no β."
        return [checks.FLOOR_BROKEN(f"{message} {cure}")] if broken > 1 - options.share + 1e-9 else []
    message = f"{how}, the mean β is {pooled.mean:.2f}, against a target of {pooled.target:g}."
    return [] if pooled.mean >= pooled.target - checks.MEAN_LEEWAY else [checks.SHORT(f"{message} {cure}")]


def _weak(achieved: Pooled, elsewhere: Pooled | None) -> list[Caution]:
    least, weak = achieved.target - checks.MEAN_LEEWAY, []
    for name, each in achieved.groups.items():
        new = (elsewhere or achieved).groups[name]
        if each.mean < least:
            weak.append(f"{name} ({each.mean:.2f})")
        elif new.method == "programme" and new.mean < least:
            weak.append(f"{name} ({new.mean:.2f} for a new test programme)")
    message = f"The mean β is well under {achieved.target:g} in {listing(weak, 12)}."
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
