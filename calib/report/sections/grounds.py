"""How each recommendation follows from the results, and how it stands beside other factors."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from calib.core.errors import counted
from calib.factors import Achieved, Calibration, spell
from calib.plots.factors import spreads
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.subjects import MOST_SUBJECTS, Subject, percent
from calib.report.words import capital, the_method
from calib.report.yardstick import plot_sets
from calib.study import Finished, Study

NOTABLE = 0.03  # a difference in design resistance worth a sentence
SHORT = 0.1  # of a mean β under its target


class _Set(NamedTuple):
    origin: str
    factors: Mapping[str, float]
    achieved: Achieved


def write(document: Document, study: Study, subjects: list[Subject]) -> None:
    document.section("Grounds")
    if overview.suits(subjects):
        _side_by_side(document, subjects)
    else:
        for number, subject in enumerate(subjects):
            _subject(document, subject, drawn=number < MOST_SUBJECTS)
    if subjects and (findings := [f.finding() for f in study.of_kind("comparison", "check") if f.ok]):
        document.heading("Other findings")
        document.bullets(findings)


def _sets(subject: Subject) -> dict[str, _Set]:
    sets = {}
    if subject.recommended:
        sets["Recommended"] = _Set("rounded", subject.lead.result.recommended, subject.recommended)
    for name, finished in subject.labels(subject.alongside).items():
        origin = "calibrated" if finished.cell.kind == "calibration" else "given"
        if achieved := subject.beta(finished):
            sets[name] = _Set(
                "present code" if finished is subject.present else origin, finished.factors, achieved
            )
    return sets


def _side_by_side(document: Document, subjects: list[Subject]) -> None:
    rows = []
    alike: dict[tuple[float, str], dict[str, dict[str, tuple[float, float, float]]]] = {}
    for subject in subjects:
        for name, (origin, factors, beta) in _sets(subject).items():
            which = {"rounded": "recommended", "given": name}.get(origin, origin)
            figures = {key: value for key, value in beta.row().items() if key not in beta.factors}
            rows.append({"subject": subject.title, "set": which, "factors": spell(factors), **figures})
            if origin != "calibrated" or not subject.recommended:
                drawn = alike.setdefault((beta.target, subject.yardstick), {})
                drawn.setdefault(subject.title, {})[which] = (beta.min, beta.mean, beta.max)
    document.bullets(overview.gathered({subject.title: _in_brief(subject) for subject in subjects}))
    for (target, yardstick), ranges in list(alike.items())[:MOST_SUBJECTS]:
        titled = {document.words.plain(title): sets for title, sets in ranges.items()}
        document.figure(f"Achieved β, where the target is {target:g}", spreads(titled, target, yardstick))
    document.table(pd.DataFrame(rows), "Factors and the β that they achieve", folded=False, role="long")


def _in_brief(subject: Subject) -> Iterator[str]:
    """The grounds without the figures that the table has."""
    result = subject.lead.result
    if isinstance(result, Calibration) and not subject.first_failed:
        yield f"The factors are calibrated for {result.aim()} by {the_method(result.method)}."
        yield from _to_recommendation(subject)
        yield from _doubts(subject)
    yield f"Each β is found {subject.yardstick}."
    yield from _afterwords(subject, _short(subject))


def _short(subject: Subject) -> dict[str, Finished]:
    """The given factors that miss the target, by their name and mean β."""
    cells = subject.labels(subject.alongside)
    return {
        f"{name} ({achieved.mean:.2f})": cells[name]
        for name, (origin, _, achieved) in _sets(subject).items()
        if origin in ("given", "present code") and achieved.mean < achieved.target - SHORT
    }


def _afterwords(subject: Subject, short: Mapping[str, Finished]) -> Iterator[str]:
    if short:
        yield from _reasons(subject, next(iter(short.values())))
    for name, finished in subject.labels(subject.alongside).items():
        if finished.cell.task.remark:
            yield f"{name}: {finished.cell.task.remark}"


def _subject(document: Document, subject: Subject, drawn: bool) -> None:
    document.heading(subject.key)
    lead, sets = subject.lead.result, _sets(subject)
    if isinstance(lead, Calibration) and not subject.first_failed:
        document.text(_found(lead), *_to_recommendation(subject))
        document.text(*_doubts(subject))
    rows = [
        {"factors": capital(name), "origin": origin, **factors, **achieved.row()}
        | ({"mean β, new programme": achieved.mean} if lead.new_programme else {})
        | {"β by": achieved.method}
        for name, (origin, factors, achieved) in sets.items()
    ]
    caption = f"Factors and the β that they achieve: {subject.key}"
    hidden, note = ("mean β, new programme", "β by"), f"Each β is found {subject.yardstick}"
    document.table(pd.DataFrame(rows), caption, folded=False, hidden=hidden, note=note)
    if drawn and len(subject.alongside) > 1:
        figure = plot_sets({capital(name): a for name, (_, _, a) in sets.items()}, subject.yardstick)
        document.figure(f"Achieved β for each set of factors: {subject.key}", figure)
    if short := _short(subject):
        document.text(f"These fall short of the target, with their mean β in brackets: {'; '.join(short)}.")
    document.bullets(_afterwords(subject, short))


def _found(result: Calibration) -> str:
    evidence = f"on {result.n} tests" if result.cases.n else "with the given model error"
    if result.cases.data.simulated:
        evidence = f"on {result.n} simulated rows, which are not for design,"
    return f"For {result.aim()}, {the_method(result.method)} {evidence} gives {spell(result.all_factors)}."


def _to_recommendation(subject: Subject) -> Iterator[str]:
    """How the recommendation follows from the method's factors and those for a new programme."""
    result = subject.lead.result
    if not (new := result.new_programme):
        return
    if result.method != "programme":
        needed = f"; the target there needs {spell(new.factors)}" if new.factors else ""
        yield f"For a new test programme these give a mean β of {new.achieved_beta.mean:.2f}{needed}."
    if result.recommended:
        which = "Each factor" if result.method == "programme" else "The more cautious value of each factor"
        yield f"{which} is rounded safely to a step of {result.options.rounding:g}."
    for other in subject.calibrations if new.between_given else ():
        changed = other.result.options.model_copy(update={"between": new.between})
        asked = {"curve", "sensitivity", "bootstrap", "backtest", "by"}
        same = changed.model_dump(exclude=asked) == result.options.model_dump(exclude=asked)
        if same and (without := other.result.new_programme) and not without.between_given:
            verdict = "" if other.result.recommended else ", and nothing would be recommended"
            needed = f"need {spell(without.factors)}" if without.factors else "have no factors"
            yield f"Without the stated SD, a new programme would {needed}{verdict}."


def _doubts(subject: Subject) -> Iterator[str]:
    lead = subject.lead
    if lead.result.factor_intervals is not None:
        table = lead.result.factor_intervals
        spans = ", ".join("{name} {low:.2f} to {high:.2f}".format(**row) for row in table.to_dict("records"))
        if spans:
            unit, method = table["resampled"].iloc[0], the_method(lead.result.method)
            yield f"Resampling the {unit} gives 95% intervals of {spans}, by {method}."
    standard = lead.result.recommended or lead.result.factors
    which = "the recommended ones" if lead.result.recommended else "these"
    for other in (f for f in subject.alongside if f.cell.kind == "calibration"):
        if (
            other.result.designs.n != lead.result.designs.n
            or other.result.options.fix != lead.result.options.fix
        ):
            continue
        if (change := subject.change(other.result.factors, standard)) < -NOTABLE:
            yield (
                f"“{capital(subject.label(other))}” is more cautious: its design resistances are "
                f"{percent(change)} {which}, with {spell(other.result.all_factors)}."
            )


def _reasons(subject: Subject, finished: Finished) -> Iterator[str]:
    """Why given factors fall short, as far as these tests show it."""
    result, name = finished.result, subject.label(finished)
    if not result.cases.n:
        return
    if result.implied is not None:
        needed, unbiased = result.needed_b, result.needed_V_delta
        verdict = "overpredicts these tests" if result.b < 1 else "does not overpredict these tests"
        yield (
            f"Bias. The model {verdict}: b = {result.b:.3f}. "
            f"With their scatter, {name} would need b = {needed:.2f}."
        )
        allowed = f"would need V_δ = {unbiased:.3f}"
        if np.isnan(unbiased):
            allowed = "would not support them even without scatter"
        yield f"Scatter. These tests have V_δ = {result.V_delta:.3f}. An unbiased model {allowed}."
    if tests := getattr(finished.cell.task, "tests", None):
        sources = result.cases.data.sources()
        all_known = sources.sum() == result.cases.n
        programmes = f" from {counted(len(sources), 'programme')}" if all_known else ""
        yield f"Sample. The given factors rest on {tests} tests, and this study on {result.n}{programmes}."
