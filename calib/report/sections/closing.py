"""The sections on assumptions and provenance."""

from collections.abc import Iterator

import pandas as pd

from calib.core.files import bundled
from calib.factors import Calibration, Verification
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.subjects import Subject
from calib.report.words import method_name
from calib.study import Study

_OBJECTIVES = {
    "match": "The factors minimise the sum over the cases of (factored resistance / r_d − 1)², so some "
    "cases fall below the target.",
    "beta": "Where the aim is least squares on β, the factors minimise the sum of (β − target)².",
    "floor": "Where the aim is a floor, the factors are the most economical that keep the stated share "
    "of the cases at or above the floor.",
}


def assumptions(document: Document, subjects: list[Subject]) -> None:
    document.section("Assumptions", "assumptions")
    results = [finished.result for subject in subjects for finished in subject.cells]
    document.bullets(line for result in results for line in _assumed(result))
    if not (overview.suits(subjects) and _variables_as_one(document, subjects)):
        _variables(document, subjects)
    if overview.suits(subjects):
        overview.cautions(document)
    for subject in subjects:
        document.cautions(document.ledger.take("assumptions", subject.lead), subject.key)


def _variables_as_one(document: Document, subjects: list[Subject]) -> bool:
    """False, with nothing written, if the subjects differ in the statistics of some input."""
    statistics = [subject.lead.result.statistics for subject in subjects]
    table = pd.concat(each.to_frame() for each in statistics).drop_duplicates()
    if agreed := table["input"].is_unique and len({each.source for each in statistics}) == 1:
        document.table(table, f"Basic variables, from {statistics[0].source}")
    return agreed


def _variables(document: Document, subjects: list[Subject]) -> None:
    shown: list[pd.DataFrame] = []
    for subject in subjects:
        statistics = subject.lead.result.statistics
        table = statistics.to_frame()
        if not any(table.equals(earlier) for earlier in shown):
            shown.append(table)
            document.table(
                table, f"Basic variables of {subject.lead.cell.models[0]}, from {statistics.source}"
            )


def _assumed(result: Calibration | Verification) -> Iterator[str]:
    options, statistics = result.options, result.statistics
    if options.model_error:
        yield "Where the model error is given, it is lognormal and alike in every case. No test checks it."
    elif options.method_name not in ("bayes", "programme"):
        yield f"The model error is lognormal and alike in every case, with the {options.bias} b as its mean."
        yield "Except for a new programme and in a Bayesian analysis by source, tests count as independent."
    dependence = "correlated as given" if result.designs.correlation else "independent"
    yield f"The basic variables are {dependence}. Inputs without statistics are fixed."
    if not options.space:
        yield "Over specimens, each measured value is the mean of its variable."
    yield from statistics.conventions()
    if not result.loads:
        yield f"Without loads, β = {options.target:g} is the index of the resistance alone."
    if objective := getattr(options, "objective", None):
        yield _OBJECTIVES[objective]
    if options.method_name == "annex-d":
        yield "The Annex D formulas have not been checked against the printed EN 1990."
    if result.notes:
        yield f"{method_name(options.method_name)}: {' '.join(result.notes)}"


def provenance(document: Document, study: Study) -> None:
    document.section("Other cautions")
    document.cautions(document.ledger.take(None))
    document.section("Provenance")
    path = study.plan.path
    typed = path.stem if path.is_relative_to(bundled("studies")) else path.name
    versions = ", ".join(f"{name} {version}" for name, version in study.versions.items() if name != "source")
    document.text(
        f"To make this report again, type `calib run {typed}`.",
        f"The seed is {study.plan.file.seed}. Made with {versions}.",
    )
    hashes: list[tuple[str, ...]] = [
        ("study", study.plan.path.name, study.sha256),
        ("program", "calib", study.versions["source"]),
    ]
    for kind, entries in study.inputs.to_dict().items():
        for name, entry in entries.items():
            hashes.append((kind, name, entry["sha256"]))
            hashes += [("files", *file) for file in entry.get("files", {}).items()]
    document.table(
        pd.DataFrame(hashes, columns=["kind", "name", "SHA-256"]), "Hashes of the inputs", folded=False
    )
    cells = study.to_frame().dropna(axis=1, how="all")
    if "message" in cells:
        cells = cells.assign(message=cells["message"].where(cells["status"] != "ok"))
    document.table(cells, "Every cell", folded=True, hidden=["statistics", "space", "loads"])
