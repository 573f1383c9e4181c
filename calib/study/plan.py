"""From a study file to its cells: one analysis each, with every sweep spread out."""

import itertools
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, create_model

from calib.core.errors import InputError, choose
from calib.core.files import bundled, locate
from calib.core.schema import place_of, read_toml, validate
from calib.core.wording import as_study_key, command, worded
from calib.study.analyses import ANALYSES
from calib.study.schema import ComparisonTask, EvaluationTask, ModelTask, StudyFile, Task

MAX_CELLS = 20_000

# The analyses are checked one by one, once their sweeps are spread out.
_Tables = Annotated[list[dict[str, Any]], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)]
_TABLES: dict[str, Any] = {kind: (_Tables, []) for kind in ANALYSES}
WholeFile = create_model("WholeFile", __base__=StudyFile, **_TABLES)


@dataclass(frozen=True, eq=False)
class Cell:
    number: int
    kind: str
    task: Task
    place: str
    swept: tuple[str, ...] = ()  # the keys that differ between the cells of its table

    @property
    def models(self) -> list[str]:
        if isinstance(self.task, ComparisonTask):
            return self.task.models
        return list(dict.fromkeys(part.model for part in self.task.parts if isinstance(part, ModelTask)))

    @property
    def subject(self) -> tuple[str, str, str | None, str | None]:
        """The model and the rows: cells with one subject belong side by side."""
        return self.models[0], self.task.evidence, self.task.where, self.task.screen


@dataclass(frozen=True, eq=False)
class Plan:
    path: Path
    file: StudyFile
    cells: tuple[Cell, ...]

    @property
    def fits(self) -> dict[str, Cell]:
        """The named fits, whose refitted models other cells may use."""
        return {cell.task.name: cell for cell in self.cells if cell.kind == "fit" and cell.task.name}

    def waves(self) -> Iterator[list[Cell]]:
        """The cells in groups, each after the fits that it uses."""
        fits = self.fits
        order = TopologicalSorter({cell: [fits[m] for m in cell.models if m in fits] for cell in self.cells})
        try:
            order.prepare()
        except CycleError as error:
            cause = "a fit cannot start from its own result. Give it a name other than its model's"
            raise InputError(f"{error.args[1][0].place}: {cause}.") from None
        while ready := order.get_ready():
            yield sorted(ready, key=lambda cell: cell.number)
            order.done(*ready)


def bundled_studies() -> list[str]:
    return sorted(path.stem for path in bundled("studies").glob("*.toml"))


def _content(path: Path) -> dict[str, Any]:
    """The file's keys, over those of any bundled study that it extends."""
    own = read_toml(path)
    if "extend" not in own:
        return own
    place, folder = place_of(path, "extend"), bundled("studies")
    name = choose(place, str(own.pop("extend")), bundled_studies())
    base = read_toml(folder / f"{name}.toml")
    if any(f"'{beside.name}/" in repr(base) for beside in folder.iterdir()):
        raise InputError(
            f"{place}: {name} reads files that lie beside it. Copy it, with them, from {folder}."
        )
    content = base | own
    for kind in ANALYSES.keys() & base.keys() & own.keys():
        content[kind] = [*_listed(own[kind]), *_listed(base[kind])]
    if isinstance(own.get("data"), dict):
        tables = content["data"] = dict(base.get("data", {}))
        for label, table in own["data"].items():
            tables[label] = _keyed(tables.get(label, {})) | _keyed(table)
    return content


def _listed(tables: Any) -> list[Any]:
    return tables if isinstance(tables, list) else [tables]


def _keyed(data: Any) -> dict[str, Any]:
    return data if isinstance(data, dict) else {"source": data}


@worded(as_study_key)
def load_study(study: str | os.PathLike[str]) -> Plan:
    path = locate(study, bundled("studies"), "study")
    file = validate(WholeFile, _content(path), path)
    cells: list[Cell] = []
    for kind, analysis in ANALYSES.items():
        for i, table in enumerate(getattr(file, kind)):
            place = place_of(path, kind, i)
            spread = _spread(table, analysis.sweeps, place, MAX_CELLS - len(cells))
            swept = tuple(key for key in table if any(keys[key] != spread[0][key] for keys in spread))
            for keys in spread:
                task = validate(analysis.task, keys, path, (kind, i))
                cells.append(Cell(len(cells) + 1, kind, task, place, swept))
    if not cells:
        raise InputError(
            f"{path}: nothing to do. Add a table such as [[calibration]]; `{command('init')}` writes one."
        )
    evaluated = {cell.subject for cell in cells if cell.kind == "evaluation"}
    for cell in [cell for cell in cells if cell.kind in ("calibration", "verification", "joint")]:
        for part in (part for part in cell.task.parts if part.data):
            task = EvaluationTask(**part.model_dump(include={"model", "data", "where", "screen"}))
            evaluation = Cell(len(cells) + 1, "evaluation", task, cell.place)
            if evaluation.subject not in evaluated:  # factors are never reported without their model error
                evaluated.add(evaluation.subject)
                cells.append(evaluation)
    plan = Plan(path, file, tuple(cells))
    for cell in cells:
        if cell.kind == "fit" and plan.fits.get(cell.task.name, cell) is not cell:
            raise InputError(f"{cell.place}: another fit is also named {cell.task.name!r}.")
    return plan


def _spread(table: Mapping[str, Any], keys: Sequence[str], place: str, room: int) -> list[dict[str, Any]]:
    """Every combination of the listed values, also of those inside a table: cov = { t = [0.05, 0.1] }."""
    axes = {}
    for key, value in table.items():
        values = value if key in keys and isinstance(value, list) else [value]
        if key in keys and isinstance(value, dict):
            values = _spread(value, tuple(value), place, room)
        if not values:
            raise InputError(f"{place}: the list of {key} is empty.")
        axes[key] = values
    if math.prod(map(len, axes.values())) > room:
        raise InputError(f"{place}: the study would have more than {MAX_CELLS:,} cells.")
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
