"""The opening section: the recommendation, the factors beside the published ones, and the caveats."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.core.cautions import Caution
from calib.core.errors import listing
from calib.diagnostics import TREND
from calib.factors import Calibration, plot_spread, spell
from calib.factors.results.assessment import Assessment
from calib.report.document import Document
from calib.report.sections.subjects import Subject, percent
from calib.study import Finished, Study

NOTABLE = 0.03  # a difference in design resistance worth a sentence
MOST_SUBJECTS = 8  # in full; a larger sweep is read from its table


def write(document: Document, study: Study, subjects: list[Subject]) -> None:
    document.section("Recommendation" if any(subject.calibrations for subject in subjects) else "Findings")
    if failed := [finished for finished in study.cells if not finished.ok]:
        document.text(
            f"{len(failed)} of {len(study.cells)} analyses gave no trustworthy answer:", role="failed"
        )
        lines = [f"Cell {f.cell.number}, {f.cell.kind} of {f.title}: {f.outcome.failure}" for f in failed]
        document.bullets(
            lines[:20] + [f"And {len(lines) - 20} more, in the table of cells."] * (len(lines) > 20), "failed"
        )
    for subject in subjects[:MOST_SUBJECTS]:
        _subject(document, subject)
    if len(subjects) > MOST_SUBJECTS:
        document.heading("The other models and data")
        rows = [{"subject": s.title, "by": s.label(s.lead), **_row(s.lead.result)} for s in subjects]
        document.table(pd.DataFrame(rows[MOST_SUBJECTS:]), "The first result of each")
    if (findings := study.findings()) and subjects:
        document.heading("Other findings")
    document.bullets(findings)
    _caveats(document, study)


def _subject(document: Document, subject: Subject) -> None:
    document.heading(subject.title)
    lead, sets = subject.lead.result, subject.labels(subject.alongside)
    if subject.first_failed:
        document.text("The calibration listed first failed, so no factors are recommended.", role="failed")
    elif isinstance(lead, Calibration):
        document.text(_recommendation(lead), role="answer" if lead.recommended else "failed")
        document.text(*_grounds(subject))
        document.text(*_doubts(subject))
    rows = [
        {"factors": name, "origin": "calibrated" if f.cell.kind == "calibration" else "given"}
        | _row(f.result)
        | {"β by": f.result.achieved_beta.method}
        for name, f in sets.items()
    ]
    document.table(
        pd.DataFrame(rows).round(3), f"Factors and the β that they achieve: {subject.title}", folded=False
    )
    if len(sets) > 1:
        achieved = {name: finished.result.achieved_beta for name, finished in sets.items()}
        document.figure(f"Achieved β for each set of factors: {subject.title}", plot_spread(achieved))
    given = [f for f in subject.alongside if f.cell.kind == "verification"]
    if short := [f for f in given if f.result.achieved_beta.mean < f.result.achieved_beta.target - 0.1]:
        names = listing([f"{subject.label(f)} ({f.result.achieved_beta.mean:.2f})" for f in short])
        evidence = "On these tests" if lead.cases.n else "With the given model error"
        document.text(f"{evidence} the mean β falls short of {lead.options.target:g} for {names}.")
        document.bullets(_reasons(subject, short[0]))
    document.bullets(
        f"{subject.label(f)}: {f.cell.task.remark}" for f in subject.alongside if f.cell.task.remark
    )


def _row(result: Assessment) -> dict[str, float]:
    new = result.new_programme
    return result.achieved_beta.row(getattr(result.options, "free", ())) | (
        {"mean β, new programme": new.achieved_beta.mean} if new else {}
    )


def _recommendation(result: Calibration) -> str:
    if result.recommended is None or result.recommended_beta is None:
        return result.recommendation()
    factors = ", ".join(f"{name} = {value:g}" for name, value in result.recommended.items())
    where = "For a new test programme they" if result.new_programme else "They"
    return (
        f"Use {factors} in {result.cases.model.resistance}. {where} give {result.recommended_beta.spread()}"
    )


def _grounds(subject: Subject) -> Iterator[str]:
    """How the recommendation follows from the method's factors and those for a new programme."""
    result = subject.lead.result
    evidence = f"on {result.n} tests" if result.cases.n else "with the given model error"
    if result.cases.data.simulated:
        evidence = f"on {result.n} simulated rows, which are not for design,"
    yield f"For {result.aim()}, {result.method} {evidence} gives {spell(result.all_factors)}."
    if not (new := result.new_programme):
        return
    if result.method != "programme":
        yield new.sentence()
    if result.recommended:
        yield f"The more cautious value of each factor is rounded safely to {result.options.rounding:g}."
    yield new.about_scatter()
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
            unit, method = table["resampled"].iloc[0], lead.result.method
            yield f"Resampling the {unit} gives 95% intervals of {spans}, by {method}."
    if any(_trends(subject)):
        yield (
            "The model's error trends with the specimens' properties, which these β leave out. "
            "Do not carry the factors beyond the range tested."
        )
    if count := len(lead.result.warnings):
        yield f"{count} of the caveats below concern{'s' * (count == 1)} this result."
    standard, which = lead.result.achieved_beta, "these"
    if recommended := lead.result.recommended:
        factors = {name: recommended[name] for name in standard.factors}
        standard = replace(standard, resistance=standard.designs.factored(factors)[0])
        which = "the recommended ones"
    for other in (f for f in subject.alongside if f.cell.kind == "calibration"):
        if (
            other.result.designs.n != lead.result.designs.n
            or other.result.options.fix != lead.result.options.fix
        ):
            continue
        if (change := other.result.achieved_beta.relative_to(standard)) < -NOTABLE:
            yield (
                f"{subject.label(other)} is more cautious: its design resistances are {percent(change)} "
                f"{which}, with {spell(other.result.all_factors)}."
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
    yield from (f"Trend. {finding.message}" for finding in _trends(subject))


def _trends(subject: Subject) -> list[Caution]:
    return TREND.among(subject.evaluation.diagnostics.cautions if subject.evaluation else ())


def _caveats(document: Document, study: Study) -> None:
    """Every warning once, under the model and data that it concerns."""
    grouped: dict[str, dict[str, list[str]]] = {}  # with the cells that each blocks
    with_factors = {f.cell.subject for f in study.of_kind("calibration", "verification") if f.ok}
    for finished in (f for f in study.cells if f.ok and f.result.warnings):
        cell = finished.cell
        refitted = cell.kind == "evaluation" and finished.result.cases.model.file.fitted
        if refitted and cell.subject in with_factors:
            continue  # its factors carry the same findings, out of sample
        own = cell.kind in ("fit", "comparison")
        title = f"{cell.kind.capitalize()} {cell.task.name or cell.number}" if own else finished.title
        said = {w for warnings in grouped.values() for w in warnings} if own else ()
        for caution in (c for c in finished.result.cautions if c.message not in said):
            cells = grouped.setdefault(title, {}).setdefault(caution.message, [])
            if caution.severity == "blocks" and cell.kind in ("calibration", "verification"):
                cells.append(str(cell.number))
    if grouped:
        document.heading("Caveats")
    for title, warnings in grouped.items():
        document.text(title, role="label")
        lines = [
            f"{warning} This blocks cell{'s' * (len(cells) > 1)} {', '.join(cells)}." if cells else warning
            for warning, cells in warnings.items()
        ]
        document.bullets(lines, role="caveats")
