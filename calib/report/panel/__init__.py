"""The panel to try factors in: tables worked out here, and a script that only interpolates and counts."""

import base64
import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from calib.core import symbols
from calib.report.panel.curves import SOUND
from calib.report.panel.grids import Untabulated
from calib.report.panel.trial import trial
from calib.report.sections.subjects import Subject
from calib.study import Finished

MOST_TRIALS = 16
RECOMMENDED, CALIBRATED = "Recommended", "As calibrated"


def markup(subjects: Sequence[Subject]) -> str:
    """Safe to put in a page as it is; empty if the study has no factors."""
    settings = [setting for subject in subjects for setting in _settings(subject)]
    trials, notes = [], []
    for title, cells, subject in settings[:MOST_TRIALS]:
        by = dict.fromkeys(name for f in cells if (name := getattr(f.result.options, "by", None)))
        sets = _sets(subject, cells)
        try:
            tables = trial(cells[0].result, sets, list(by))
        except Untabulated as reason:
            notes.append(f"{title} is not in the panel: {reason}.")
        else:
            trials.append({"title": title, "reference": _reference(sets), **tables})
    if len(settings) > MOST_TRIALS:
        notes.append(f"The panel holds the first {MOST_TRIALS} of the study's {len(settings)} sets of cases.")
    return render(trials, notes) if settings else ""


def render(trials: Sequence[Mapping[str, Any]], notes: Sequence[str] = ()) -> str:
    tables = json.dumps({"trials": trials, "sound": SOUND}, separators=(",", ":"), allow_nan=False)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return environment.from_string(_read("panel.html.jinja")).render(
        tables=trials and tables.replace("<", "\\u003c"),  # so that no text can close the element
        notes=notes,
        style=_read("panel.css"),
        script=_script(),
    )


def script_policy() -> str:
    """For the page's content security policy: it lets this script run, and no other."""
    return f"script-src 'sha256-{base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()}'"


def _read(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


def _script() -> str:
    return _read("tables.js") + _read("panel.js")


def _settings(subject: Subject) -> Iterator[tuple[str, list[Finished], Subject]]:
    """The cells of each design space and load file. The first of them gives the assumptions and the target."""
    alike: dict[tuple[Any, Any], list[Finished]] = {}
    for finished in subject.cells:
        settings = finished.settings()
        alike.setdefault((settings["space"], settings["loads"]), []).append(finished)
    for cells in alike.values():
        yield symbols.plain(_title(subject, cells[0])), cells, subject


def _title(subject: Subject, finished: Finished) -> str:
    designs, parts = finished.result.designs, [subject.title]
    if designs.is_space:
        parts.append(designs.name)
    if designs.loads:
        parts.append(f"loads {designs.loads.path.stem}")
    return "; ".join(parts)


def _sets(subject: Subject, cells: Sequence[Finished]) -> dict[str, Mapping[str, float]]:
    """The first cell's factors, then all that were verified, with the present code's first among those."""
    first, sets = cells[0], {}
    if first.recommended:
        sets[RECOMMENDED] = first.recommended
    if first.cell.kind == "calibration":
        sets[CALIBRATED] = first.factors
    verified = [f for f in subject.cells if f.cell.kind == "verification"]
    for finished in sorted(
        verified, key=lambda f: (not getattr(f.cell.task, "present", False), f not in cells)
    ):
        factors = finished.factors if finished in cells else finished.result.factors
        name = finished.cell.task.name or "Given"
        if name in sets and sets[name] != factors:
            name = f"{name} ({finished.cell.number})"
        sets[name] = factors
    return sets


def _reference(sets: Mapping[str, Any]) -> str:
    """The set that resistances are first compared with."""
    return symbols.plain(
        next((name for name in sets if name not in (RECOMMENDED, CALIBRATED)), next(iter(sets)))
    )
