"""The opening section: the recommendation, the factors beside the published ones, and the caveats."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.core.cautions import Caution
from calib.core.errors import listing
from calib.diagnostics import TREND
from calib.factors import Calibration, plot_spread, spell
from calib.report.document import Document
from calib.report.sections.subjects import Subject, percent, relative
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
        rows = [
            {"subject": s.title, "by": s.label(s.lead), **s.lead.result.achieved_beta.row()} for s in subjects
        ]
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
        document.text(_recommendation(lead), role="answer")
        document.text(*_doubts(subject))
    rows = [
        {"factors": name, "origin": "calibrated" if f.cell.kind == "calibration" else "given"}
        | f.result.achieved_beta.row()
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
        document.text(f"On these tests the mean β falls short of {lead.options.target:g} for {names}.")
        document.bullets(_reasons(subject, short[0]))
    document.bullets(
        f"{subject.label(f)}: {f.cell.task.remark}" for f in subject.alongside if f.cell.task.remark
    )


def _recommendation(result: Calibration) -> str:
    cases = result.cases
    if cases.data.simulated:
        return (
            f"{spell(result.factors)} for {result.aim()}. They rest on simulated rows and are not for design."
        )
    found = f"For {result.aim()}, {result.method} on {result.n} tests gives {spell(result.factors)}."
    if result.rounded is None:
        return f"{found} A factor is smaller than the rounding step, so these tests do not support the model."
    rounded = ", ".join(f"{name} = {value:g}" for name, value in result.rounded.factors.items())
    return (
        f"Use {rounded} in {cases.model.resistance}. {found} "
        f"Rounded safely, they achieve {result.rounded.sentence()}"
    )


def _doubts(subject: Subject) -> Iterator[str]:
    lead = subject.lead
    if lead.result.factor_intervals is not None:
        table = lead.result.factor_intervals.dropna()
        spans = ", ".join("{name} {low:.2f} to {high:.2f}".format(**row) for row in table.to_dict("records"))
        if spans:
            yield f"Resampling the {table['resampled'].iloc[0]} gives 95% intervals of {spans}."
    if any(_trends(subject)):
        yield (
            "The model's error trends with the specimens' properties, which these β leave out. "
            "Do not carry the factors beyond the range tested."
        )
    if count := len(lead.result.warnings):
        yield f"{count} of the caveats below concern{'s' * (count == 1)} this result."
    for other in (f for f in subject.alongside if f.cell.kind == "calibration"):
        change = relative(other, lead)
        if change and change < -NOTABLE and other.result.options.fix == lead.result.options.fix:
            yield (
                f"{subject.label(other)} is more cautious: its design resistances are {percent(change)} "
                f"these, with {spell(other.result.factors)}."
            )


def _reasons(subject: Subject, finished: Finished) -> Iterator[str]:
    """Why given factors fall short, as far as these tests show it."""
    result, name = finished.result, subject.label(finished)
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
    grouped: dict[str, dict[str, None]] = {}
    with_factors = {f.cell.subject for f in study.of_kind("calibration", "verification") if f.ok}
    for finished in (f for f in study.cells if f.ok and f.result.warnings):
        cell = finished.cell
        refitted = cell.kind == "evaluation" and finished.result.cases.model.file.fitted
        if refitted and cell.subject in with_factors:
            continue  # its factors carry the same findings, out of sample
        own = cell.kind in ("fit", "comparison")
        title = f"{cell.kind.capitalize()} {cell.task.name or cell.number}" if own else finished.title
        said = {w for warnings in grouped.values() for w in warnings} if own else ()
        if new := [warning for warning in finished.result.warnings if warning not in said]:
            grouped.setdefault(title, {}).update(dict.fromkeys(new))
    if grouped:
        document.heading("Caveats")
    for title, warnings in grouped.items():
        document.text(title, role="label")
        document.bullets(warnings, role="caveats")
