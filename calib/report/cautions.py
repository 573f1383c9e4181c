"""Which cautions open the report, and where each of the others stands, once."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from calib.core.cautions import Caution, merged, rank
from calib.report.sections.subjects import Subject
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
            and not (finished.recommended and caution.code in _ALLOWED_FOR)
        ]
        chosen: dict[str, tuple[Caution, Finished]] = {}
        for caution, finished in sorted(open_, key=lambda pair: (rank(pair[0]), -_rows(pair[0]))):
            chosen.setdefault(caution.code, (caution, finished))
        found = list(chosen.values())[:FOREMOST]
        for caution, finished in found:
            self.strike(caution, finished)
        return found

    def take(self, topic: str | None, *of: Finished) -> list[tuple[Caution, str]]:
        """A topic's cautions of only these cells' subjects, or all that are left; with whom they concern."""
        found = []
        for caution, entry in sorted(self._unsaid.items(), key=lambda item: rank(item[0])):
            owners = {owner(finished) for finished in entry.cells if finished.cell.kind in _ON_A_SUBJECT}
            owners = owners or {owner(finished) for finished in entry.cells}
            if owners and topic in (None, entry.topic) and (not of or owners <= {*map(owner, of)}):
                found.append((caution, self._concerned(entry.cells, named=not of)))
                entry.cells = []
        return found

    def _concerned(self, cells: list[Finished], named: bool) -> str:
        parts: dict[Any, list[Finished]] = {}
        for finished in cells:
            parts.setdefault(owner(finished), []).append(finished)
        names = []
        for key, own in parts.items():
            subject, first = self._subjects.get(key), own[0]
            title = first.title if first.cell.kind in _ON_A_SUBJECT else first.cell.task.name or first.title
            general = subject is None or subject.lead in own or first.cell.kind == "evaluation"
            which = "" if subject is None or general else _some([subject.label(f) for f in own])
            names.append(", ".join(filter(None, [title if named else "", which])))
        if named and len(self._subjects) > 1 and parts.keys() >= self._subjects.keys():
            general = all(subject.lead in cells for subject in self._subjects.values())
            return "Every model" if general else "; ".join(names)
        return "; ".join(dict.fromkeys(filter(None, names)))


def _rows(caution: Caution) -> int:
    """How many it concerns, if it opens by counting them."""
    counted = re.match(r"(\d+) of \d+ rows", caution.message)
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
