"""The panel to try factors in: tables worked out here, and a script that only interpolates and counts."""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from calib.core import symbols
from calib.core.errors import AnalysisError, InputError
from calib.report.panel.curves import SOUND
from calib.report.panel.grids import Untabulated
from calib.report.panel.trials import of_cells, of_joint
from calib.report.sections.subjects import Subject, loads_title
from calib.study import Finished

MOST_TRIALS = 16


def markup(subjects: Sequence[Subject], joint: Sequence[Finished] = ()) -> str:
    """Safe to put in a page as it is; empty if the study has no factors."""
    wanted = [(f.title, partial(of_joint, f.result)) for f in joint if f.ok]
    for subject in subjects:
        alike: dict[tuple[Any, Any], list[Finished]] = {}
        for finished in subject.cells:
            settings = finished.settings()
            alike.setdefault((settings["space"], settings["loads"]), []).append(finished)
        wanted += [(_title(subject, own[0]), partial(of_cells, own, subject)) for own in alike.values()]
    trials, notes = [], []
    for title, tables in wanted[:MOST_TRIALS]:
        try:
            trials.append({"title": symbols.plain(title), **tables()})
        except (Untabulated, InputError, AnalysisError) as reason:
            notes.append(f"{symbols.plain(title)} is not in the panel: {str(reason).rstrip('.')}.")
    if len(wanted) > MOST_TRIALS:
        notes.append(f"The panel holds the first {MOST_TRIALS} of the study's {len(wanted)} sets of cases.")
    return _render(trials, notes) if wanted else ""


def _render(trials: Sequence[Mapping[str, Any]], notes: Sequence[str]) -> str:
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


def _title(subject: Subject, finished: Finished) -> str:
    """A file is named only where nothing else tells it from those of the subject's other cases."""
    designs, parts, others = finished.result.designs, [subject.title], subject.cells
    if designs.is_space:
        several = len({f.settings()["space"] for f in others} - {None}) > 1
        parts.append(designs.name if several else "design space")
    if designs.loads:
        alike = {
            f.result.loads.path for f in others if f.result.loads and loads_title(f) == loads_title(finished)
        }
        parts.append(loads_title(finished) + (f" ({designs.loads.path.stem})" if len(alike) > 1 else ""))
    return "; ".join(parts)
