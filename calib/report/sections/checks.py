"""The sections on the checks of the factors: by sampling, for a new programme, and by the backtest."""

import pandas as pd

from calib.factors.backtest import LAWS, Backtest
from calib.factors.checks import SHORT_ELSEWHERE
from calib.plots.backtest import several
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.subjects import MOST_SUBJECTS, Subject
from calib.report.words import capital
from calib.study import Finished

MOST_SHORT = 3

_UNNAMED = "Without named programmes, no new one can be predicted."


def new_programme(document: Document, subjects: list[Subject]) -> None:
    document.section("A new programme, and the check by sampling", "programme")
    if subjects:
        document.text(
            "Tests of one programme err together, and a member in a building belongs to none of them.",
            "So β is also found for a programme that has not been run yet, whose level is unknown.",
            "A β by FORM is found again by sampling, which a branch in the formula cannot mislead.",
        )
    if overview.suits(subjects):
        _programmes(document, subjects)
        return
    for subject in subjects:
        document.heading(subject.key)
        new = subject.lead.result.new_programme
        document.text(new.about_scatter() if new else _UNNAMED)
        rows = [_row(name, finished) for name, finished in subject.labels(subject.cells).items()]
        table = pd.DataFrame(rows).dropna(axis=1, how="all")
        if any(finished.result.method != "programme" for finished in subject.cells):
            document.table(table, f"Mean β of each analysis, with its own assumptions: {subject.key}")
        _cautions(document, subject)


def _cautions(document: Document, subject: Subject) -> None:
    """A run of those that only repeat the table's β for a new programme is said in one sentence."""
    found = document.ledger.take("programme", subject.lead)
    short = [(caution, who) for caution, who in found if caution.code == SHORT_ELSEWHERE.code and who]
    if len(short) <= MOST_SHORT:
        short = []
    document.cautions(each for each in found if each not in short)
    if short:
        document.text(f"These miss their target for a new programme: {'; '.join(who for _, who in short)}.")
        with overview.folded(document, "their factors beside that β"):
            document.cautions(short)


def _programmes(document: Document, subjects: list[Subject]) -> None:
    scatter = [
        {"subject": subject.title, "programmes": new.programmes, "SD between them": round(new.between, 3)}
        | {"stated": "yes" if new.between_given else None, "SD within them": round(new.within, 3)}
        for subject in subjects
        if (new := subject.lead.result.new_programme)
    ]
    document.table(pd.DataFrame(scatter).dropna(axis=1, how="all"), "The scatter of ln(test / predicted)")
    without = {s.title: [] if s.lead.result.new_programme else [_UNNAMED] for s in subjects}
    document.text(*overview.gathered(without))
    rows = [
        {"subject": subject.title, **_row(name, finished)}
        for subject in subjects
        for name, finished in subject.labels(subject.cells).items()
        if finished.result.method != "programme"
    ]
    document.table(pd.DataFrame(rows).dropna(axis=1, how="all"), "Mean β of each analysis", folded=False)
    overview.cautions(document)


def _row(name: str, finished: Finished) -> dict[str, object]:
    result = finished.result
    own, sampled, new = result.achieved_beta, result.sampled_beta, result.new_programme
    independent = sampled and result.method not in ("programme", "bayes")
    return {
        "factors": capital(name),
        "target": own.target,
        "β by FORM": own.mean if own.method == "form" else None,
        "β by sampling": sampled.mean if independent else None,
        "β by Bayes": own.mean if result.method == "bayes" else None,
        "β for a new programme": new.achieved_beta.mean if new else None,
        "SD between programmes": round(new.between, 3) if new else None,
    }


def backtests(document: Document, subjects: list[Subject]) -> None:
    document.section("Backtest", "backtest")
    tested = [
        (subject, name, finished)
        for subject in subjects
        for name, finished in subject.labels(subject.calibrations).items()
        if finished.result.backtest
    ]
    if tested:
        document.text(
            "Each programme is left out in turn, and its tests are placed in the distribution that the "
            "others predict. If that is right, one test in twenty falls below its 5% fractile."
        )
    if brief := bool(tested) and overview.suits(subjects):
        _backtests(document, {subject.title: finished.result.backtest for subject, _, finished in tested})
    with overview.folded(document, "the counts by class and size, and the programmes with low tests", brief):
        for i, (subject, name, finished) in enumerate(tested):
            result = finished.result.backtest
            title = subject.key if finished is subject.lead else f"{subject.key}, {name}"
            document.heading(title)
            document.text(*result.summary())
            document.cautions_about(finished)
            if i < MOST_SUBJECTS and not brief:
                document.figure(f"Held-out tests below each fractile: {title}", result.plot())
            document.tables(result.tables(), title, folded=len(tested) > 2 or None)


def _backtests(document: Document, results: dict[str, Backtest]) -> None:
    def count(line: pd.Series) -> str:
        return f"{line['below']} ({line['expected']:.1f}; {line['low']} to {line['high']})"

    rows = [
        {"subject": title, "tests": len(result.rows), "below the 5% fractile": count(result.count("5%"))}
        | {"below the design fractile": count(result.count("design"))}
        | {"the same, if independent": result.count("design", "independent tests")["below"]}
        | {"refuted": "yes" if result.count("design")["refuted"] else "no"}
        for title, result in results.items()
    ]
    document.text("The tests can refute the design fractile, but are too few to confirm it.")
    note = "In brackets, the number expected and the range that chance allows"
    document.table(pd.DataFrame(rows), "Held-out tests below each fractile of a new programme", note=note)
    overview.cautions(document)
    drawn = {
        document.words.plain(title): (result.rows, result.design_probability)
        for title, result in list(results.items())[:MOST_SUBJECTS]
    }
    document.figure("Held-out tests against the distribution predicted for them", several(drawn, LAWS))
