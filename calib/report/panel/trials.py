"""A trial is what the panel shows at one time: its sliders, its named sets of factors, and its cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from calib.core import symbols
from calib.factors import Integrated, Premises
from calib.factors.errors.programme import for_new_programme
from calib.factors.results.assessment import Assessment
from calib.factors.results.joint import JointCalibration
from calib.report.panel.curves import sampler_behind
from calib.report.panel.grids import Untabulated
from calib.report.panel.groupings import groupings
from calib.report.panel.part import Part, Sets
from calib.report.sections.subjects import Subject
from calib.report.yardstick import all_factors
from calib.report.yardstick import judged as judged_beta
from calib.study import Finished

MOST_CASES = 3000
MOST_FOR_BOTH = 1000  # cases, for a second yardstick
RECOMMENDED, CALIBRATED, PRESENT = "Recommended", "As calibrated", "Present load factors"
NEW = "A new test programme"


@dataclass(frozen=True, eq=False)
class _Member:
    """A part with its place in the trial."""

    name: str
    share: float
    basis: Premises
    sets: Sets
    part: Part
    by: Sequence[str] = ()


def of_cells(cells: Sequence[Finished], subject: Subject) -> dict[str, Any]:
    """The first cell gives the assumptions and the target; any verification of the subject gives a set."""
    result = cells[0].result
    judged = judged_beta(result)
    yardsticks, sets = _yardsticks(result, judged.designs.n), _sets(cells, subject)
    free = getattr(result.options, "free", ())
    part = Part.of(judged, [sampler for *_, sampler in yardsticks], sets, free, MOST_CASES)
    by = list(dict.fromkeys(name for f in cells if (name := getattr(f.result.options, "by", None))))
    member = _Member("", 1, result.basis, sets, part, by)
    refused = result.blocking and cells[0].cell.kind == "calibration"
    return _trial([member], [each[:2] for each in yardsticks], judged.target, (), bool(refused))


def of_joint(result: JointCalibration) -> dict[str, Any]:
    judged, members = result.new_programme or result.sampled_beta or result.achieved_beta, []
    named = {RECOMMENDED: result.recommended_beta, CALIBRATED: result.achieved_beta}
    pooled = {name: each for name, each in (named | {PRESENT: result.present}).items() if each}
    for group, share in zip(result.groups, judged.shares, strict=True):
        basis, own = group.premises, judged.groups[group.name]
        error = (result.new_programme and for_new_programme(basis.error, group.options)) or basis.error
        sampler = sampler_behind(own, basis.verifier, error.draws, basis.seed)
        sets = {name: all_factors(each.groups[group.name]) for name, each in pooled.items()}
        part = Part.of(own, [sampler], sets, result.options.free, MOST_CASES // len(result.groups))
        members.append(_Member(group.name, share, basis, sets, part))
    yardstick = "Sampling", "β is found by sampling, with each group's model error."
    if result.new_programme:
        yardstick = (
            NEW,
            "β is for a new test programme in the groups that have tests, and sampled in the rest.",
        )
    of_loads = [
        name for m in members for name in (m.part.designs.loads.factors if m.part.designs.loads else ())
    ]
    return _trial(members, [yardstick], judged.target, [*result.shared, *of_loads], not result.recommended)


def _yardsticks(result: Assessment, cases: int) -> list[tuple[str, str, Integrated]]:
    """The report's own comes first."""
    found, basis, new, sampled = [], result.basis, result.new_programme, result.sampled_beta
    if new:
        sampler = sampler_behind(new.achieved_beta, basis.verifier, new.error.draws, basis.seed)
        note = f"β is for a new test programme, with an SD of {new.between:.2g} between programmes."
        found.append((NEW, note, sampler))
    if sampled and (not new or (result.method not in ("programme", "bayes") and cases <= MOST_FOR_BOTH)):
        sampler = sampler_behind(sampled, basis.verifier, basis.error.draws, basis.seed)
        name = "These tests alone" if result.cases.n else "The given model error"
        found.append(
            (name, f"β is found by sampling, from {name.lower()}, not for a new programme.", sampler)
        )
    return found


def _sets(cells: Sequence[Finished], subject: Subject) -> Sets:
    """The first cell's factors, then all that were verified, the present code's first among those."""
    first, sets = cells[0], {}
    in_file = dict(first.result.loads.file.factors) if first.result.loads else {}
    found = all_factors(first.result.achieved_beta)
    if first.recommended and not (first is subject.lead and subject.first_failed):
        sets[RECOMMENDED] = found | dict(first.recommended)
    if first.cell.kind == "calibration":
        sets[CALIBRATED] = found
    verified = [f for f in subject.cells if f.cell.kind == "verification"]
    for f in sorted(verified, key=lambda f: (not getattr(f.cell.task, "present", False), f not in cells)):
        factors = all_factors(f.result.achieved_beta) if f in cells else in_file | dict(f.result.factors)
        name = f.cell.task.name or "Given"
        sets[name if sets.get(name, factors) == factors else f"{name} ({f.cell.number})"] = factors
    if not verified and in_file | dict(first.result.factors) != found:
        sets[PRESENT] = in_file | dict(first.result.factors)
    return sets


def _keys(members: Sequence[_Member], shared: Sequence[str]) -> list[dict[str, str]]:
    """Groups share a slider for a shared factor only if every set gives it one value in them all."""

    def common(name: str) -> bool:
        having = [m for m in members if name in m.part.moved or name in m.part.held]
        values = {tuple(factors[name] for factors in m.sets.values()) for m in having}
        return name in shared and len(values) == 1 and all(name in m.part.moved for m in having)

    return [
        {name: name if not m.name or common(name) else f"{name}, {m.name}" for name in m.part.moved}
        for m in members
    ]


def _trial(
    members: Sequence[_Member],
    yardsticks: Sequence[tuple[str, str]],
    target: float,
    shared: Sequence[str],
    refused: bool,
) -> dict[str, Any]:
    keyed = list(zip(members, _keys(members, shared), strict=True))
    parts = [m.part.to_dict(keys, m.share) for m, keys in keyed]
    axes = {axis["name"]: axis for side in ("load", "resistance") for p in parts for axis in p[side]["axes"]}
    usable = [
        name for name in members[0].sets if all(m.part.held.items() <= m.sets[name].items() for m in members)
    ]
    if not usable:
        raise Untabulated("its design load bends too sharply for a table")
    sets = {
        name: {key: m.sets[name][own] for m, keys in keyed for own, key in keys.items()} for name in usable
    }
    reference = next((name for name in usable if name not in (RECOMMENDED, CALIBRATED)), usable[0])
    lost = [name for name in members[0].sets if name not in usable]
    return {
        "target": target,
        "sliders": [axis | {"label": list(symbols.pieces(name))} for name, axis in axes.items()],
        "sets": [{"name": symbols.plain(name), "factors": factors} for name, factors in sets.items()],
        "reference": usable.index(reference),
        "yardsticks": [{"name": name, "note": note} for name, note in yardsticks],
        "parts": parts,
        "groupings": groupings([(m.name, m.part.designs, m.basis.error.tests, m.by) for m in members]),
        "tested": any(m.basis.error.tests.n for m in members),
        "note": list(symbols.pieces(_note(members, lost, refused))),
    }


def _note(members: Sequence[_Member], lost: Sequence[str], refused: bool) -> str:
    sentences = []
    taken, every = sum(m.part.designs.n for m in members), sum(m.basis.designs.n for m in members)
    if taken < every:
        sentences.append(
            f"A seeded sample of {taken:,} of the {every:,} cases stands for them all; it includes the least "
            "reliable under the study's factors."
        )
    if held := dict.fromkeys(f"{name} = {x:.3g}" for m in members for name, x in m.part.held.items()):
        sentences.append(
            f"These load factors are held, since no table of a fair size has them: {', '.join(held)}."
        )
    if lost:
        sentences.append(f"That rules out the sets named {', '.join(lost)}.")
    if refused:
        sentences.append("The study recommends no factors here, and a good β does not change that.")
    return " ".join(sentences)
