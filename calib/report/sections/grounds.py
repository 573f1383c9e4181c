"""How each recommendation follows from the results, and how it stands beside other factors."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from calib.factors import Achieved, Calibration, spell
from calib.report.document import Document
from calib.report.sections.subjects import MOST_SUBJECTS, Subject, percent
from calib.report.words import METHODS, capital
from calib.report.yardstick import plot_sets
from calib.study import Finished, Study

NOTABLE = 0.03  # a difference in design resistance worth a sentence
SHORT = 0.1  # of a mean β under its target


def write(document: Document, study: Study, subjects: list[Subject]) -> None:
    document.section("Grounds")
    for number, subject in enumerate(subjects):
        _subject(document, subject, drawn=number < MOST_SUBJECTS)
    if subjects and (findings := [f.finding() for f in study.of_kind("comparison", "check") if f.ok]):
        document.heading("Other findings")
        document.bullets(findings)


def _subject(document: Document, subject: Subject, drawn: bool) -> None:
    document.heading(subject.key)
    lead, cells = subject.lead.result, subject.labels(subject.alongside)
    if isinstance(lead, Calibration) and not subject.first_failed:
        document.text(*_grounds(subject))
        document.text(*_doubts(subject))
    sets: dict[str, tuple[str, Mapping[str, float], Achieved]] = {}
    if subject.recommended:
        sets["Recommended"] = ("rounded", lead.recommended, subject.recommended)
    for name, finished in cells.items():
        origin = "calibrated" if finished.cell.kind == "calibration" else "given"
        if achieved := subject.beta(finished):
            sets[name] = (
                "present code" if finished is subject.present else origin,
                finished.factors,
                achieved,
            )
    rows = [
        {"factors": capital(name), "origin": origin, **factors, **achieved.row()}
        | ({"mean β, new programme": achieved.mean} if lead.new_programme else {})
        | {"β by": achieved.method}
        for name, (origin, factors, achieved) in sets.items()
    ]
    caption = f"Factors and the β that they achieve: {subject.key}"
    hidden, note = ("mean β, new programme", "β by"), f"Each β is found {subject.yardstick}"
    document.table(pd.DataFrame(rows).round(3), caption, folded=False, hidden=hidden, note=note)
    if drawn and len(cells) > 1:
        draw = partial(plot_sets, {capital(name): a for name, (_, _, a) in sets.items()}, subject.yardstick)
        document.figure(f"Achieved β for each set of factors: {subject.key}", draw)
    short = {
        f"{name} ({achieved.mean:.2f})": cells[name]
        for name, (origin, _, achieved) in sets.items()
        if origin in ("given", "present code") and achieved.mean < achieved.target - SHORT
    }
    if short:
        document.text(f"These fall short of the target, with their mean β in brackets: {'; '.join(short)}.")
        document.bullets(_reasons(subject, next(iter(short.values()))))
    document.bullets(f"{name}: {f.cell.task.remark}" for name, f in cells.items() if f.cell.task.remark)


def _grounds(subject: Subject) -> Iterator[str]:
    """How the recommendation follows from the method's factors and those for a new programme."""
    result = subject.lead.result
    evidence = f"on {result.n} tests" if result.cases.n else "with the given model error"
    if result.cases.data.simulated:
        evidence = f"on {result.n} simulated rows, which are not for design,"
    method = METHODS.get(result.method, result.method)
    yield f"For {result.aim()}, {method} {evidence} gives {spell(result.all_factors)}."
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
        table = lead.result.factor_intervals.dropna()
        spans = ", ".join("{name} {low:.2f} to {high:.2f}".format(**row) for row in table.to_dict("records"))
        if spans:
            unit, method = table["resampled"].iloc[0], METHODS.get(lead.result.method)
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
        programmes = f" from {len(sources)} programme{'s' * (len(sources) > 1)}" if all_known else ""
        yield f"Sample. The given factors rest on {tests} tests, and this study on {result.n}{programmes}."
