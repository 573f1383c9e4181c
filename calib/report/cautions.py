"""Which cautions open the report, and where each of the others stands, once."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from calib.core.cautions import Caution, merged, rank
from calib.factors.objectives.choice import ABOVE_NOMINAL
from calib.factors.objectives.equation import exponents
from calib.report.sections.subjects import MOST_IN_FULL, Subject, together
from calib.study import Finished, Study

FOREMOST = 3

_ALLOWED_FOR = ("form-too-high", "short-for-new-programme")  # by factors that are recommended

_TOPICS = {
    "programme": (
        *("short-for-new-programme", "form-too-high", "checked-on-sample", "unchecked", "short-of-target"),
        *("few-programmes", "programmes-unknown", "between-refuted", "unnamed-programme"),
    ),
    "backtest": ("backtest-refuted", "backtest-doubtful", "no-backtest"),
    "sensitivity": ("no-bootstrap", "bootstrap-specimens", "bootstrap-rough"),
    "loads": ("load-factor-both-ways", "psi-above-one", "unused-load-key", "unfactored-action"),
    "error": ("given-error", "given-number-unused", "few-tests", "bias-estimators"),
    "achieved": ("weak-cases", "floor-not-kept", "unsolved-cases"),
    "assumptions": (
        *("statistics-unused", "statistics-borrowed", "space-unused", "space-default", "space-left-out"),
        *("no-random-input", "no-effect-at-mean", "distribution-unused", "characteristic-value"),
    ),
}
_TOPIC_OF = {code: topic for topic, codes in _TOPICS.items() for code in codes}
_ON_A_SUBJECT = ("calibration", "verification", "evaluation")


def owner(finished: Finished) -> Any:
    """What a cell's cautions are said of: its model and rows, or the cell itself."""
    return finished.cell.subject if finished.cell.kind in _ON_A_SUBJECT else finished.cell


@dataclass
class _Entry:
    topic: str
    cells: list[Finished] = field(default_factory=list)  # those that it has yet to be said of


class Ledger:
    """The study's distinct cautions. Each is struck off when it is handed out."""

    def __init__(self, study: Study, subjects: list[Subject]) -> None:
        self._subjects = {owner(subject.lead): subject for subject in subjects}
        self._unsaid: dict[Caution, _Entry] = {}
        cells = sorted((f for f in study.cells if f.ok), key=lambda f: f.cell.kind != "evaluation")
        for finished in cells:
            evaluated = finished.cell.kind == "evaluation" and owner(finished) in self._subjects
            if evaluated and finished.result.cases.model.file.fitted:
                continue  # its factors carry the same findings, out of sample
            of_data = _of_data(finished)
            for caution in merged(finished.result.cautions):
                topic = "data" if caution in of_data else _topic(finished, caution)
                self._unsaid.setdefault(caution, _Entry(topic)).cells.append(finished)

    def strike(self, caution: Caution, finished: Finished) -> None:
        """It has been said of this cell's subject, and so of any fit on the same rows."""
        if entry := self._unsaid.get(caution):
            entry.cells = [f for f in entry.cells if f.cell.subject != finished.cell.subject]

    def foremost(self, cells: Iterable[Finished]) -> list[tuple[Caution, Finished]]:
        """The gravest of these cells' cautions that are still unsaid, of different kinds."""
        open_ = [
            (caution, finished)
            for finished in cells
            for caution in merged(finished.result.cautions)
            if caution in self._unsaid
            and finished in self._unsaid[caution].cells
            and not _allowed_for(caution, finished)
        ]
        chosen: dict[str, tuple[Caution, Finished]] = {}
        for caution, finished in sorted(open_, key=lambda pair: (rank(pair[0]), -_rows(pair[0]))):
            chosen.setdefault(caution.code, (caution, finished))
        found = list(chosen.values())[:FOREMOST]
        for caution, finished in found:
            self.strike(caution, finished)
        return found

    def take(
        self, topic: str | None, *of: Finished, only: Callable[[Caution], bool] | None = None
    ) -> list[tuple[Caution, str]]:
        """A topic's cautions of only these cells' subjects, or all that are left; with whom they concern."""
        found = []
        for caution, entry in sorted(self._unsaid.items(), key=lambda item: rank(item[0])):
            owners = {owner(finished) for finished in entry.cells if finished.cell.kind in _ON_A_SUBJECT}
            owners = owners or {owner(finished) for finished in entry.cells}
            wanted = topic in (None, entry.topic) and (only is None or only(caution))
            if owners and wanted and (not of or owners <= {*map(owner, of)}):
                found.append((caution, self._concerned(caution, entry.cells, named=not of)))
                entry.cells = []
        return found

    def _concerned(self, caution: Caution, cells: list[Finished], named: bool) -> str:
        parts: dict[Any, list[Finished]] = {}
        for finished in cells:
            parts.setdefault(owner(finished), []).append(finished)
        names, many = [], named and len(self._subjects) > MOST_IN_FULL
        for key, own in parts.items():
            subject, first = self._subjects.get(key), own[0]
            title = first.title if first.cell.kind in _ON_A_SUBJECT else first.cell.task.name or first.title
            which = _which(subject, own, caution) if subject else ""
            if subject and many:
                title, which = subject.title, "present code" if which and own == [subject.present] else which
            names.append(", ".join(filter(None, [title if named else "", which])))
        everyone = self._subjects.values()
        if named and len(everyone) > 1 and all(subject.lead in cells for subject in everyone):
            return "Every model"
        if many:
            return together(names, (subject.title for subject in everyone))
        return "; ".join(dict.fromkeys(filter(None, names)))


def _which(subject: Subject, cells: list[Finished], caution: Caution) -> str:
    """Which of a subject's analyses it concerns; nothing if that is the subject as a whole."""
    lead = subject.lead in cells and not _allowed_for(caution, subject.lead)
    return "" if lead or cells[0].cell.kind == "evaluation" else _some([subject.label(f) for f in cells])


def _allowed_for(caution: Caution, finished: Finished) -> bool:
    """It is true of a method's own factors, but not of those recommended."""
    if not (recommended := finished.recommended):
        return False
    if caution.code == ABOVE_NOMINAL.code and finished.cell.kind == "calibration":
        return all(
            recommended[name] ** power <= 1 for name, power in exponents(finished.result.designs).items()
        )
    return caution.code in _ALLOWED_FOR


def _rows(caution: Caution) -> int:
    """How many it concerns, if it counts them."""
    counted = re.search(r"(\d+) of \d+ (?:rows|tests)", caution.message)
    return int(counted[1]) if counted else 0


def _some(names: list[str], most: int = 4) -> str:
    return "; ".join(names[:most]) + (f"; and {len(names) - most} more" if len(names) > most else "")


def _of_data(finished: Finished) -> set[Caution]:
    cases = getattr(finished.result, "cases", {})
    return {c for each in (cases.values() if isinstance(cases, Mapping) else [cases]) for c in each.cautions}


def _topic(finished: Finished, caution: Caution) -> str:
    kind = finished.cell.kind
    if kind not in _ON_A_SUBJECT:
        return kind
    if kind == "evaluation" or caution in finished.result.basis.error.cautions:
        return _TOPIC_OF.get(caution.code, "error")
    return _TOPIC_OF.get(caution.code, "factors")
