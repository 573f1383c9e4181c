"""The result of a study, and results.json."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import pandas as pd

from calib.core.cautions import Caution, Severity, merged
from calib.core.errors import InputError, counted, listing
from calib.core.result import Plots, Result, jsonable
from calib.core.schema import FORMAT, check_format
from calib.core.wording import as_study_key, worded
from calib.factors import Calibration, Evaluation, Verification, plot_spread, spell
from calib.factors.checks import FLOOR_BROKEN, SHORT
from calib.factors.results.joint import JointCalibration
from calib.options.declaring import usages
from calib.study.inputs import Inputs
from calib.study.jobs import Outcome
from calib.study.plan import Cell, Plan
from calib.study.schema import FitTask, JointTask

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SAID = 8  # recommendations in a summary

# The table of cells always has these columns, and also one for any other key that is swept.
_COLUMNS = (
    "nominal",
    "cov",
    "fix",
    "bias",
    "statistics",
    "space",
    "loads",
    "objective",
    "floor",
    "share",
    "model_error",
    "free",
)


@dataclass(frozen=True, eq=False)
class Finished:
    cell: Cell
    outcome: Outcome
    key: str | None  # None if the cell never got its model
    seed: int
    reused: bool = False

    @property
    def result(self) -> Any:
        return self.outcome.result

    @property
    def ok(self) -> bool:
        return self.outcome.failure is None

    @property
    def factors(self) -> dict[str, float]:
        """The resistance's, with any load factors that were calibrated, held or verified."""
        task, loads = self.cell.task, getattr(self.result, "loads", None)
        named = {name for key in ("free", "fix", "factors") for name in getattr(task, key, ())}
        of_loads = {name: value for name, value in loads.factors.items() if name in named} if loads else {}
        return {**of_loads, **self.result.factors}

    @property
    def recommended(self) -> Mapping[str, float] | None:
        return getattr(self.result, "recommended", None) if self.ok else None

    def settings(self) -> dict[str, Any]:
        """What tells this cell from the others."""
        cell, task = self.cell, self.cell.task
        found = {"cell": cell.number, "kind": cell.kind, "name": task.name, "model": ", ".join(cell.models)}
        found |= {"data": task.data, "where": task.where, "screen": task.screen}
        found |= {"method": getattr(task, "method_name", None), "beta": self._target()}
        options = JointTask.model_fields if isinstance(task, JointTask) else usages(type(task))
        found |= {key: getattr(task, key) if key in options else None for key in _COLUMNS}
        found = {key: value or None for key, value in found.items()} | {"seed": self.seed}
        return {key: _in_words(value) for key, value in (found | self.further_settings()).items()}

    def _target(self) -> float | None:
        """Where the load file may state it, only the result knows it."""
        task: Any = self.cell.task
        if getattr(task.parts[0], "loads", None) and task.beta is None:
            return None if self.result is None else self.result.options.target
        return getattr(task, "target", None)

    def further_settings(self) -> dict[str, Any]:
        """Its swept options that have no standing column in the table of cells."""
        standing = ("model", "data", "where", "screen", "method", "beta", "seed", "factors", *_COLUMNS)
        return {key: getattr(self.cell.task, key) for key in self.cell.swept if key not in standing}

    @property
    def title(self) -> str:
        task = self.cell.task
        rows = ", ".join(filter(None, [task.evidence, task.screen and f"{task.screen} screen", task.where]))
        if self.cell.kind == "joint":
            return task.name or rows
        count = len(self.cell.models)
        return f"{self.cell.models[0] if count == 1 else f'{count} models'} on {rows}"

    def coefficients(self) -> pd.DataFrame:
        """A fit's parameters beside the published values: the study's, or else the initial ones."""
        task = self.cell.task
        assert isinstance(task, FitTask)
        table = self.result.to_frame().rename(columns={"value": "ours"})
        published = table["parameter"].map(task.published).fillna(table.pop("initial"))
        table.insert(1, "published", published)
        table.insert(3, "difference", table["ours"] - published)
        return table

    def finding(self) -> str:
        """The outcome of a fit, a comparison, a check or an evaluation, in a sentence or two."""
        kind, sentences = self.cell.kind, self.result.summary()
        if kind == "joint":
            return f"{self.title}: {' '.join(sentences)}"
        if kind == "fit":
            values = [
                f"{row.parameter} = {row.ours:.4g}{'' if pd.isna(row.stderr) else f' ± {row.stderr:.2g}'} "
                f"({row.published:.4g})"
                for row in self.coefficients().itertuples()
            ]
            sentences = [f"{', '.join(values)}; published values in brackets.", sentences[1]]
        kept = {"check": sentences[1:], "evaluation": sentences[:1]}.get(kind, sentences[:2])
        simulated = kind in ("fit", "check") and self.result.cases.data.simulated
        label = " (simulated or synthetic rows)" if simulated else ""
        return f"{self.cell.task.name or f'{kind.capitalize()} of {self.title}'}{label}: {' '.join(kept)}"

    def row(self) -> dict[str, Any]:
        """Its line of the tidy table. A cell that failed shows no numbers."""
        result, row = self.result, self.settings()
        if not self.ok:
            return row | {"status": "failed", "message": self.outcome.failure}
        if isinstance(result, Calibration | Verification):
            row |= {"n": result.n if result.cases.n else None, "b": result.b, "V_delta": result.V_delta}
        if isinstance(result, Calibration | Verification | JointCalibration):
            achieved = result.achieved_beta
            new: Any = result.new_programme
            row |= {f"factor_{name}" if name in row else name: value for name, value in self.factors.items()}
            row |= {"beta_mean": achieved.mean, "beta_min": achieved.min, "beta_max": achieved.max}
            row |= {"new_programme_beta": getattr(new, "achieved_beta", new).mean} if new else {}
            row |= {f"recommended_{name}": value for name, value in (self.recommended or {}).items()}
            row |= {"r_d_over_test": result.r_d_over_test} if isinstance(result, Calibration) else {}
        elif isinstance(result, Evaluation):
            row |= {key: getattr(result, key) for key in ("n", "b", "V_delta", "mean", "sd")}
        return row | {"status": "ok", "message": " ".join(result.warnings) or None}


def _concerning(caution: Caution, finished: Finished) -> str:
    """A verification's shortfall must not read as that of the factors recommended for the same subject."""
    if finished.cell.kind == "verification" and caution.code in (SHORT.code, FLOOR_BROKEN.code):
        return f"{finished.title} with the given factors (cell {finished.cell.number})"
    return finished.title


def distinct_cautions(cells: Sequence[Finished]) -> tuple[Caution, ...]:
    """Each once, the gravest first. Those that differ only in their figures stand under the first."""
    alike: dict[tuple[str, str], list[tuple[Caution, Finished]]] = {}
    for finished in cells:
        for caution in merged(finished.result.cautions if finished.result is not None else ()):
            words = re.sub(r"(?<![\w.])[-+]?\d[\d.,]*", "#", caution.message)
            alike.setdefault((caution.code, words), []).append((caution, finished))
    found = []
    for uses in alike.values():
        first = uses[0][0]
        titles = list(dict.fromkeys(_concerning(caution, cell) for caution, cell in uses if caution == first))
        others = sorted({finished.cell.number for caution, finished in uses if caution != first})
        noun = "cell" if len(others) == 1 else "cells"
        more = f" Likewise, with other figures, in {noun} {listing(others, 12)}."
        found.append(
            replace(first, message=first.message + (more if others else "")).about(listing(titles, 3))
        )
    return tuple(sorted(found, key=lambda caution: get_args(Severity).index(caution.severity)))


def _in_words(value: Any) -> Any:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    return ", ".join(f"{name}={x:g}" for name, x in value.items()) if isinstance(value, dict) else value


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    plan: Plan
    inputs: Inputs
    cells: tuple[Finished, ...]
    versions: Mapping[str, str]
    sha256: str  # of the study file
    folder: Path
    cautions: tuple[Caution, ...] = ()  # the cells' distinct ones, each said of its models and data

    @property
    def title(self) -> str:
        return self.plan.file.title or self.plan.path.stem

    def of_kind(self, *kinds: str) -> list[Finished]:
        return [finished for finished in self.cells if finished.cell.kind in kinds]

    @property
    def failure(self) -> str | None:
        failed = [finished for finished in self.cells if not finished.ok]
        if not failed:
            return None
        first = f"{failed[0].cell.place}: {failed[0].outcome.failure}"
        return f"{len(failed)} of {len(self.cells)} cells failed; the report lists them. The first is {first}"

    def to_frame(self) -> pd.DataFrame:
        """One row for each cell."""
        table = pd.DataFrame([finished.row() for finished in self.cells])
        last = ["status", "message"]
        return table[[*table.columns.drop(last), *last]].astype({"n": "Int64"} if "n" in table else {})

    @worded(as_study_key)
    def to_dict(self) -> dict[str, Any]:
        cells = [
            {
                "cell": finished.cell.number,
                "kind": finished.cell.kind,
                "options": finished.cell.task.model_dump(exclude_unset=True),
                "seed": finished.seed,
                "sha256": finished.key,
                "status": "ok" if finished.ok else "failed",
                "error": finished.outcome.failure,
                "result": finished.result,
            }
            for finished in self.cells
        ]
        study = {"title": self.title, "file": self.plan.path.name, "sha256": self.sha256}
        head = {"format": FORMAT, "study": study, "seed": self.plan.file.seed, "versions": self.versions}
        body = {"inputs": self.inputs.to_dict(), "table": self.to_frame(), "cells": cells}
        return jsonable(head | body | self.cautions_dict())

    def findings(self) -> list[str]:
        """Beside factors, fits and evaluations are background, not findings."""
        background = () if self.of_kind("calibration", "verification", "joint") else ("fit", "evaluation")
        return [f.finding() for f in self.of_kind("joint", "comparison", "check", *background) if f.ok]

    def summary(self) -> list[str]:
        reused, failed = sum(f.reused for f in self.cells), sum(not f.ok for f in self.cells)
        lines = [f"{self.title}: {counted(len(self.cells), 'cell')}, {reused} reused, {failed} failed."]
        if caveats := len(self.cautions):
            lines.append(
                f"The results carry {counted(caveats, 'caution')}; the report has each in its section."
            )
        return [*self._recommendations(), *self.findings(), *lines, f"Report: {self.folder / 'report.html'}"]

    def _recommendations(self) -> list[str]:
        """Of the first calibration of each model and data; then what the present code achieves."""
        firsts = {f.cell.subject: f for f in reversed(self.of_kind("calibration"))}
        lines = [
            f"{f.title}: {f.result.recommendation() if f.ok else 'No factors are recommended: it failed.'}"
            for f in sorted(firsts.values(), key=lambda f: f.cell.number)
        ]
        for f in self.of_kind("verification"):
            if f.ok and getattr(f.cell.task, "present", False):
                new, factors = f.result.new_programme, spell(f.factors)
                spread = (new or f.result).achieved_beta.spread()
                found = f"for a new test programme {spread}" if new else spread
                lines.append(f"{f.title}: the present {factors} give {found}")
        return lines if len(lines) <= MOST_SAID else [*lines[:MOST_SAID], "The table has the others."]

    def tables(self) -> dict[str, pd.DataFrame]:
        joint = {
            f"{title}: {f.title}, cell {f.cell.number}": table
            for f in self.of_kind("joint")[:MOST_SAID]
            if f.ok
            for title, table in (("Factors", f.result.by_set()), ("Mean β by group", f.result.by_group()))
        }
        if not (cells := self.of_kind("calibration", "verification")):
            return joint
        table = pd.DataFrame([finished.row() for finished in cells])
        keys = dict.fromkeys(key for finished in cells for key in finished.settings())
        varied = [key for key in keys if table[key].nunique(dropna=False) > 1]
        settings = [key for key in varied if key not in ("objective", "share") or table[key].nunique() > 1]
        factors = [spell(f.factors) if f.ok else None for f in cells]
        recommended = [
            spell(f.recommended) if f.recommended else "none" if f.cell.kind == "calibration" else None
            for f in cells
        ]
        table = table.assign(factors=factors, recommended=recommended).dropna(axis=1, how="all")
        results = ["n", "recommended", "factors", "beta_mean", "beta_min", "new_programme_beta", "status"]
        return {"": table[[key for key in settings + results if key in table]]} | joint

    def plots(self) -> Plots:
        return {"achieved": self._achieved}

    def _achieved(self) -> "Figure":
        """The β of every set of factors; without any, the figure of the first result."""
        if cells := [f for f in self.of_kind("calibration", "verification") if f.ok]:
            names = {
                f"{f.cell.number}. {f.cell.task.name or f.result.method}, {f.cell.task.evidence}": f
                for f in cells
            }
            return plot_spread({name: f.result.achieved_beta for name, f in names.items()})
        for finished in self.cells:
            if finished.ok:
                return finished.result.plot()
        raise InputError("No cell of this study has a result to draw.")


def load_results(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The content of a results.json, or of the one in a folder, in the current format."""
    file = Path(path, "results.json") if os.path.isdir(path) else Path(path)
    try:
        content = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror}).") from None
    except ValueError as error:
        raise InputError(f"{file}: not valid JSON ({error}).") from None
    if not isinstance(content, dict) or "cells" not in content:
        raise InputError(f"{file}: not the results of a study.")
    check_format(content.get("format"), str(file))
    return content
