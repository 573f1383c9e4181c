"""The first page: the design equation, the factors, what they achieve, and the cautions that matter most."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from calib.core.errors import counted, listing
from calib.diagnostics import TREND
from calib.expressions import latex, latex_name, parse
from calib.factors import Achieved, Calibration
from calib.factors.checks import blocking
from calib.factors.results.joint import Pooled
from calib.models import DESIGN, Model, describe
from calib.report.document import Document
from calib.report.sections.overview import gathered
from calib.report.sections.subjects import MOST_IN_FULL, Subject, loads_title, percent, together
from calib.report.words import capital
from calib.report.yardstick import joint_sets, judged
from calib.study import Finished, Study

MOST_GIVEN = 3  # sets of factors beside the recommended, if none is marked as the present code
MOST_FAILURES = 20
MOST_ALIKE = 10  # subjects named after a caution that they share
MOST_INNER = 3  # equations that show where the factors act

_TRENDS = "These β leave out the trends of the error, so do not carry the factors beyond the range tested."
AGAINST = "change in resistance"


def write(document: Document, study: Study, subjects: list[Subject]) -> None:
    joint = [finished for finished in study.of_kind("joint") if finished.ok]
    document.section("Recommendation" if joint or any(s.calibrations for s in subjects) else "Findings")
    _failures(document, study)
    if len(subjects) > MOST_IN_FULL:
        _all_in_one(document, subjects)
    else:
        for subject in subjects:
            _subject(document, subject)
    for finished in joint:
        _joint(document, finished)
    if not subjects and not joint:
        document.bullets(study.findings())
        foremost = document.ledger.foremost(f for f in study.cells if f.ok)
        document.cautions(((c, f.cell.task.name or f.title) for c, f in foremost), "What matters most")


def _failures(document: Document, study: Study) -> None:
    if not (failed := [finished for finished in study.cells if not finished.ok]):
        return
    document.text(f"{len(failed)} of {len(study.cells)} analyses gave no trustworthy answer:", role="failed")
    lines = [f"Analysis {f.cell.number}, {f.cell.kind} of {f.title}: {f.outcome.failure}" for f in failed]
    if len(lines) > MOST_FAILURES:
        lines[MOST_FAILURES:] = [f"And {len(lines) - MOST_FAILURES} more, in the last table."]
    document.bullets(lines, "failed")


def values(factors: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {factor(value)}" for name, value in factors.items())


def _recommended(result: Calibration, mark: str = " (fixed, not calibrated)") -> str:
    return ", ".join(
        values({name: value}) + (mark if name in result.options.fix else "")
        for name, value in (result.recommended or {}).items()
    )


def factor(value: float) -> str:
    return f"{value:.2f}" if abs(value - round(value, 2)) < 1e-9 else f"{value:.4g}"


def _equations(model: Model) -> dict[str, str]:
    """The design equation, and those in which its factors act if it does not show them."""
    lines, inner = model.latex(), model.inner_factors
    design = lines[DESIGN]
    if model.resistance == model.output and inner:
        design += rf"({', '.join(map(latex_name, inner))})"
    acting = {
        f"{name} = {formula}": lines[name]
        for name, formula, *_ in describe(model).to_frame().itertuples(index=False)
        if {*re.findall(r"\w+", formula)} & {*inner} and "where(" not in formula
    }
    shortest = sorted(acting, key=len)[: min(len(inner), MOST_INNER)]
    return {f"Rd = {model.resistance}": design} | {text: acting[text] for text in acting if text in shortest}


def _spread(achieved: Achieved | Pooled) -> dict[str, float]:
    return {"mean β": achieved.mean, "least β": achieved.min, "share below target": achieved.below_target}


def _why_none(subject: Subject) -> str:
    if subject.first_failed:
        return "the calibration listed first failed."
    return "" if subject.calibrations else "the study only verifies given factors."


def _subject(document: Document, subject: Subject) -> None:
    document.heading(subject.title)
    lead, present, found = subject.lead, subject.present, subject.recommended
    document.formulas(_equations(lead.result.cases.model))
    if found:
        document.text(f"Use {_recommended(lead.result)}.", role="answer")
    elif subject.calibrations or subject.first_failed:
        causes = [_why_none(subject)] if subject.first_failed else [c.message for c in lead.result.blocking]
        document.text("No factors are recommended.", *causes, role="refusal")
        for caution in () if subject.first_failed else lead.result.blocking:
            document.ledger.strike(caution, lead)
    rows = [{"factors": "Recommended", **lead.result.recommended, **_spread(found)}] if found else []
    verified = [finished for finished in subject.alongside if finished.cell.kind == "verification"]
    given = [present] if present else verified[: MOST_GIVEN if subject.calibrations else None]
    for name, finished in subject.labels(given).items():
        if achieved := subject.beta(finished):
            name = f"Present code: {finished.cell.task.name}".rstrip(": ") if present else name
            rows.append({"factors": capital(name), **finished.factors, **_spread(achieved)})
    document.table(
        pd.DataFrame(rows), f"The decision: {subject.key}", role="decision bold" if found else "decision"
    )
    document.text(*_basis(subject), role="basis")
    foremost = document.ledger.foremost([lead])
    document.cautions((caution, "") for caution, _ in foremost)


def _basis(subject: Subject) -> Iterator[str]:
    result, present = subject.lead.result, subject.present
    if subject.recommended and present:
        change = subject.change(result.recommended, present.factors)
        yield f"Design resistances would be {percent(change)} the present code's, on average."
    under = f", under {loads_title(subject.lead)}" if result.options.loads else ""
    alone = "" if result.loads else " for the resistance alone"
    cases = f"{result.designs.n:,} design cases" if result.designs.is_space else "the tested specimens"
    yield f"The target is β = {judged(result).target:g}{alone}{under}."
    yield f"Each β is found {subject.yardstick}, over {cases}."
    if not result.cases.n:
        yield f"The model error was given: b = {result.b:g}, V_δ = {result.V_delta:g}."
    elif result.cases.data.simulated:
        yield f"The basis is {result.n} simulated rows, which are not for design."
    elif new := result.new_programme:
        stated = f"; the SD between programmes is assumed to be {new.between:g}" if new.between_given else ""
        yield f"The basis is {result.n} tests from {counted(new.programmes, 'programme')}{stated}."
    else:
        yield f"The basis is {result.n} tests."
    task = subject.lead.cell.task
    if chosen := ", ".join(filter(None, [task.where, task.screen and f"the {task.screen} screen"])):
        yield f"Only tests that meet this were used, and the factors hold for no others: {chosen}."
    if subject.recommended and TREND.among(result.cautions):
        yield _TRENDS


def _all_in_one(document: Document, subjects: list[Subject]) -> None:
    equations: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for subject in subjects:
        name = document.words.name(subject.lead.cell.models[0])
        equations.setdefault(tuple(_equations(subject.lead.result.cases.model).items()), []).append(name)
    for lines, names in equations.items():
        alike = dict.fromkeys(name.partition(", ")[0] for name in names)
        document.formulas(dict(lines), listing(list(alike), 3))
    table = pd.DataFrame(map(_line, subjects)).dropna(axis=1, how="all")
    document.table(table, "The decision", folded=False, role="decision compact")
    ways = {way: [s.title for s in subjects if s.yardstick == way] for way in (s.yardstick for s in subjects)}
    usual, *others = sorted(ways, key=lambda way: -len(ways[way]))
    document.text(
        f"Each β is found {usual}" + "".join(f", but {way} for {listing(ways[way])}" for way in others) + ".",
        "The last column is the mean change in design resistance from the present code's."
        if AGAINST in table
        else "",
        _TRENDS if any(s.recommended and TREND.among(s.lead.result.cautions) for s in subjects) else "",
        "† Fixed, not calibrated." if table["recommended"].str.contains("†").any() else "",
        *gathered({s.title: _conditions(s) for s in subjects}),
        role="basis",
    )
    titles = [subject.title for subject in subjects]
    refused = [s for s in subjects if s.first_failed or (s.calibrations and not s.recommended)]
    reasons: dict[str, list[str]] = {}
    for subject in refused:
        first = subject.lead.result.blocking[:1]
        reason = _why_none(subject) or "".join(re.split(r"(?<=\.) (?=[A-Z])", c.message)[0] for c in first)
        reasons.setdefault(reason, []).append(subject.title)
    whom = {
        why: "" if names == titles else f" for {together(names, titles)}" for why, names in reasons.items()
    }
    document.bullets((f"No factors are recommended{whom[why]}. {capital(why)}" for why in reasons), "basis")
    leads = {subject.lead: subject.title for subject in subjects if subject not in refused}
    foremost = []
    for caution, finished in document.ledger.foremost(leads):
        having = [
            title for f, title in leads.items() if any(c.code == caution.code for c in f.result.cautions)
        ]
        having.remove(leads[finished])
        named = together(having, titles) if len(having) <= MOST_ALIKE else f"{len(having)} others"
        likewise = f" Likewise, with other figures: {named}." if having else ""
        foremost.append((replace(caution, message=caution.message + likewise), leads[finished]))
    document.cautions(foremost)


def _conditions(subject: Subject) -> Iterator[str]:
    """What a line of the table cannot show, and a reader must know."""
    result = subject.lead.result
    yield f"The loads are {loads_title(subject.lead)}." if result.loads else "β is of the resistance alone."
    if not result.cases.n:
        yield "The model error was given."
    elif result.cases.data.simulated:
        yield "The basis is simulated rows, which are not for design."
    if (new := result.new_programme) and new.between_given:
        yield f"The SD between programmes is assumed to be {new.between:g}."


def _line(subject: Subject) -> dict[str, object]:
    result, found, present = subject.lead.result, subject.recommended, subject.present
    today = subject.beta(present) if present else None
    both = found is not None and present is not None
    return {
        "subject": subject.title,
        "tests": result.cases.n or None,
        "target β": judged(result).target,
        "recommended": _recommended(result, "†") if found else "none",
        "mean β": found.mean if found else None,
        "least β": found.min if found else None,
        "present code": values(present.factors) if present else None,
        "mean β, present": today.mean if today else None,
        "least β, present": today.min if today else None,
        AGAINST: subject.change(result.recommended, present.factors) if both and present else None,
    }


def _joint(document: Document, finished: Finished) -> None:
    result = finished.result
    document.heading(finished.title)
    lines: dict[str, str] = {}
    for group in result.groups:
        designs = group.premises.designs
        lines |= _equations(designs.model)
        lines[f"Ed = {designs.loads.file.design}"] = design_load(designs.loads.file.design)
    if len(lines) <= 2 * MOST_INNER:
        document.formulas(lines)
    if result.recommended:
        document.text(f"Use {values(result.recommended)}.", role="answer")
    else:
        document.text(result.recommendation(), role="refusal")
        for caution in blocking(result.cautions):
            document.ledger.strike(caution, finished)
    sets, yardstick = joint_sets(result)
    names = {"recommended": "Recommended"} if result.recommended else {}
    factors = result.by_set().set_index("factors")[list(result.factors)]
    rows = [
        {"factors": name, **factors.loc[key], **_spread(sets[key])}
        for key, name in (names | {"present": "Present"}).items()
        if key in sets
    ]
    role = "decision bold" if result.recommended else "decision"
    document.table(pd.DataFrame(rows), f"The decision: {finished.title}", role=role)
    document.text(
        f"The target is β = {result.achieved_beta.target:g}.",
        f"Each β is found {yardstick}, over {result.n:,} cases in {len(result.groups)} weighted groups.",
        role="basis",
    )
    document.cautions((caution, "") for caution, _ in document.ledger.foremost([finished]))


def design_load(formula: str) -> str:
    return rf"E_{{\mathrm{{d}}}} = {latex(parse(formula))}"
