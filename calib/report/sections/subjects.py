"""The cells that give factors, grouped by model and data, with names that tell them apart."""

from dataclasses import dataclass
from typing import Any

from calib.factors import Evaluation
from calib.study import Finished, Study

_SETTING = ("beta", "nominal", "cov", "bias", "statistics", "space", "loads")
_PHRASES = {"beta": "β = {}", "nominal": "nominal {}", "cov": "COV {}", "fix": "{} fixed", "bias": "{} bias"}
_PHRASES |= {"space": "space {}", "loads": "loads {}", "objective": "objective {}", "free": "{} free"}


@dataclass(frozen=True)
class Subject:
    """One model on one selection of rows. Only cells with a trustworthy result are here."""

    cells: list[Finished]  # the calibrations, then the verifications
    evaluation: Evaluation | None
    first_failed: bool  # the calibration listed first, which would have been recommended

    @property
    def title(self) -> str:
        return self.cells[0].title

    @property
    def lead(self) -> Finished:
        return self.cells[0]

    @property
    def calibrations(self) -> list[Finished]:
        return [finished for finished in self.cells if finished.cell.kind == "calibration"]

    @property
    def alongside(self) -> list[Finished]:
        """The cells on the lead's assumptions and cases, so that their factors and β compare directly."""
        return [finished for finished in self.cells if not self._changes(finished, _SETTING)]

    def _changes(self, finished: Finished, keys: tuple[str, ...]) -> dict[str, Any]:
        own, lead = finished.settings(), self.lead.settings()
        return {key: own[key] for key in keys if own[key] != lead.get(key)}

    def label(self, finished: Finished) -> str:
        """Its name or method, and how it departs from the lead."""
        settings = finished.settings()
        changes = self._changes(finished, (*_SETTING, "seed", *finished.further_settings()))
        if finished.cell.kind == "calibration":
            changes |= {key: settings[key] for key in ("fix", "free", "floor") if settings[key]}
            usual = {"objective": "match", "share": 1}
            changes |= {key: settings[key] for key in usual if settings[key] != usual[key]}
            heads = [settings["name"], settings["method"]]
        else:
            method = settings["method"]
            heads = [settings["name"] or "given factors", method != "form" and f"by {method}"]
        details = [_PHRASES.get(key, key + " {}").format(value or "none") for key, value in changes.items()]
        return ", ".join(filter(None, heads + details))

    def labels(self, cells: list[Finished]) -> dict[str, Finished]:
        names = [self.label(finished) for finished in cells]
        return {
            name if names.count(name) == 1 else f"{name} (cell {finished.cell.number})": finished
            for name, finished in zip(names, cells, strict=True)
        }


def subjects(study: Study) -> list[Subject]:
    groups: dict[Any, list[Finished]] = {}
    for finished in study.of_kind("calibration", "verification"):
        groups.setdefault(finished.cell.subject, []).append(finished)
    evaluations = {f.cell.subject: f.result for f in reversed(study.of_kind("evaluation")) if f.ok}
    return [
        Subject(good, evaluations.get(key), not cells[0].ok)
        for key, cells in groups.items()
        if (good := [finished for finished in cells if finished.ok])
    ]


def relative(finished: Finished, other: Finished) -> float | None:
    """How much higher one cell's factored resistances are than another's, if their cases are the same."""
    a, b = finished.result, other.result
    return a.achieved_beta.relative_to(b.achieved_beta) if a.designs.n == b.designs.n else None


def percent(change: float) -> str:
    return (
        "within 0.1% of" if abs(change) < 0.001 else f"{abs(change):.1%} {'above' if change > 0 else 'below'}"
    )
