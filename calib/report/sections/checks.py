"""The sections on the checks of the factors: by sampling, for a new programme, and by the backtest."""

import pandas as pd

from calib.report.document import Document
from calib.report.sections.subjects import MOST_SUBJECTS, Subject
from calib.report.words import capital
from calib.study import Finished


def new_programme(document: Document, subjects: list[Subject]) -> None:
    document.section("A new programme, and the check by sampling", "programme")
    if subjects:
        document.text(
            "Tests of one programme err together, and a member in a building belongs to none of them.",
            "So β is also found for a programme that has not been run yet, whose level is unknown.",
            "A β by FORM is found again by sampling, which a branch in the formula cannot mislead.",
        )
    for subject in subjects:
        document.heading(subject.key)
        new = subject.lead.result.new_programme
        document.text(
            new.about_scatter() if new else "Without named programmes, no new one can be predicted."
        )
        rows = [_row(name, finished) for name, finished in subject.labels(subject.cells).items()]
        table = pd.DataFrame(rows).dropna(axis=1, how="all")
        if any(finished.result.method != "programme" for finished in subject.cells):
            document.table(table, f"Mean β of each analysis, with its own assumptions: {subject.key}")
        document.cautions_about(subject.lead)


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
    for i, (subject, name, finished) in enumerate(tested):
        result = finished.result.backtest
        title = subject.key if finished is subject.lead else f"{subject.key}, {name}"
        document.heading(title)
        document.text(*result.summary())
        document.cautions_about(finished)
        if i < MOST_SUBJECTS:
            document.figure(f"Held-out tests below each fractile: {title}", result.plot)
        document.tables(result.tables(), title, folded=len(tested) > 2 or None)
