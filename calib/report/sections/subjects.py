"""The cells that give factors, grouped by model and data, with names that tell them apart."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from calib.core.errors import InputError
from calib.factors import Achieved
from calib.report.words import Words, method_name
from calib.report.yardstick import described, judge, judged, same_error
from calib.study import Finished, Study

MOST_IN_FULL = 2  # subjects; more share one table
MOST_SUBJECTS = 12  # with figures of their own; a larger sweep is read from its tables

_SETTING = ("beta", "nominal", "cov", "bias", "statistics", "space", "loads")
_PHRASES = {"beta": "β = {}", "nominal": "nominal {}", "cov": "COV {}", "fix": "{} fixed", "bias": "{} bias"}
_PHRASES |= {"free": "{} free", "between": "SD {} between programmes"}


@dataclass(frozen=True)
class Subject:
    """One model on one selection of rows. Only cells with a trustworthy result are here."""

    title: str
    cells: list[Finished]  # the calibrations, then the verifications
    first_failed: bool  # the calibration listed first, which would have been recommended
    _judged: dict[Finished, Achieved | None] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """For captions: it names their files, and becomes the title on the page."""
        return self.lead.title

    @property
    def lead(self) -> Finished:
        return self.cells[0]

    @property
    def calibrations(self) -> list[Finished]:
        return [finished for finished in self.cells if finished.cell.kind == "calibration"]

    @property
    def present(self) -> Finished | None:
        """The verification of the code in force, on the lead's assumptions if there is such a one."""
        marked = (f for f in (*self.alongside, *self.cells) if getattr(f.cell.task, "present", False))
        return next(marked, None)

    @property
    def recommended(self) -> Achieved | None:
        """The recommended factors with their β."""
        return self.lead.result.recommended_beta if self.lead.recommended and not self.first_failed else None

    @property
    def alongside(self) -> list[Finished]:
        """The cells on the lead's assumptions and cases, so that their factors compare directly."""
        return [finished for finished in self.cells if not self._changes(finished, _SETTING)]

    @property
    def yardstick(self) -> str:
        return described(self.lead.result)

    def beta(self, finished: Finished) -> Achieved | None:
        """What a cell's factors achieve by the lead's yardstick; None if they do not suit its cases."""
        lead = self.lead.result
        if finished in self.alongside and same_error(finished.result, lead):
            return replace(judged(finished.result), target=judged(lead).target)
        if finished not in self._judged:
            try:
                self._judged[finished] = judge(lead, self._all_factors(finished))
            except InputError:
                self._judged[finished] = None
        return self._judged[finished]

    def _all_factors(self, finished: Finished) -> dict[str, float]:
        same_loads = not self._changes(finished, ("loads",))
        return {**((finished.result.load_factors or {}) if same_loads else {}), **finished.factors}

    def change(self, factors: Mapping[str, float], other: Mapping[str, float]) -> float:
        """The mean share by which the design resistances of the lead's cases exceed those with `other`."""
        designs = self.lead.result.designs
        ours, theirs = (
            designs.factored({n: f[n] for n in designs.model.factors})[0] for f in (factors, other)
        )
        return float(np.average(ours / theirs, weights=designs.weights) - 1)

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
            name = "" if settings["name"] == self.title else settings["name"]
            heads = [name, method_name(settings["method"])]
        else:
            heads = [settings["name"] or "given factors"]
            if "method" in finished.cell.swept:
                heads.append(method_name(settings["method"]))
        return ", ".join(filter(None, heads + [_phrase(finished, *change) for change in changes.items()]))

    def labels(self, cells: list[Finished]) -> dict[str, Finished]:
        names = [self.label(finished) for finished in cells]
        return {
            name if names.count(name) == 1 else f"{name} (analysis {finished.cell.number})": finished
            for name, finished in zip(names, cells, strict=True)
        }


def together(titles: Iterable[str], among: Iterable[str]) -> str:
    """Titles "Who, what" that share their start have it once; it stands alone if all its own are here."""

    def by_start(names: Iterable[str]) -> dict[str, list[str]]:
        rests: dict[str, list[str]] = {}
        for start, _, rest in (name.partition(", ") for name in dict.fromkeys(names)):
            rests.setdefault(start, []).append(rest)
        return rests

    everyone, parts = by_start(among), []
    for start, rests in by_start(titles).items():
        if len(rests) > 1 and set(rests) == set(everyone.get(start, ())):
            parts.append(start)
        elif len(rests) > 1 and all(rest and "," not in rest for rest in rests):
            parts.append(f"{start} ({', '.join(rests)})")
        else:
            parts += [f"{start}, {rest}" if rest else start for rest in rests]
    return "; ".join(parts)


def loads_title(finished: Finished) -> str:
    """The start of the load file's source."""
    loads = finished.result.loads
    return loads.source.partition(";")[0].partition(", ")[0] or f"loads {loads.path.stem}"


def _phrase(finished: Finished, key: str, value: Any) -> str:
    if key == "loads" and value:
        return loads_title(finished)
    if key == "space":
        own = value and value != PurePath(value).stem
        return f"design space {value}" if own else "design space" if value else "over the specimens"
    phrase = _PHRASES.get(key, key.replace("_", " ") + " {}")
    return phrase.format(str(value).replace("=", " = ") if value else "none")


def subjects(study: Study, words: Words) -> list[Subject]:
    groups: dict[Any, list[Finished]] = {}
    for finished in study.of_kind("calibration", "verification"):
        groups.setdefault(finished.cell.subject, []).append(finished)
    title = words.briefly if len(groups) > MOST_IN_FULL else words.subject
    return [
        Subject(title(good[0]), good, not cells[0].ok)
        for cells in groups.values()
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
