"""The models, data and other files of a study, read once and before anything runs."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from calib.core.errors import AnalysisError, InputError, suggest
from calib.core.files import bundled, locate
from calib.core.result import jsonable
from calib.core.schema import place_of
from calib.core.wording import as_study_key, worded
from calib.factors.assumptions.loads import Loads, find_loads, load_loads
from calib.factors.assumptions.reading import aimed
from calib.factors.joint import common_target
from calib.factors.names import check_held, check_names, check_verified
from calib.factors.results.joint import in_group
from calib.mechanics import Simulation, simulate
from calib.models import Model, find_model, load_model, prepare
from calib.options.data import RowOptions
from calib.options.declaring import usages
from calib.options.mechanics import SimulateOptions
from calib.specimens import DataOptions, Dataset, load_data
from calib.study.plan import Plan
from calib.study.schema import CalibrationTask, Data, JointTask, Synthetic, Task, VerificationTask


def digest(content: Any) -> str:
    """SHA-256 of bytes, or of anything that can be written as JSON."""
    raw = content if isinstance(content, bytes) else json.dumps(jsonable(content)).encode()
    return hashlib.sha256(raw).hexdigest()


@contextmanager
def at(place: str) -> Iterator[None]:
    """Say where in the study a bad input was asked for."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@dataclass(frozen=True, eq=False)
class Source:
    data: Dataset
    selection: Mapping[str, str]  # where and screen, applied in each cell once its model is known
    sha256: str
    files: Mapping[str, str]  # the SHA-256 of each file


@dataclass(frozen=True, eq=False)
class Attachment:
    """A file that a cell needs, carried with it so that a worker reads what was hashed."""

    name: str  # as the study gives it
    content: bytes
    is_bundled: bool = False


@dataclass(eq=False)
class Inputs:
    models: dict[str, Model] = field(default_factory=dict)
    sources: dict[str, Source] = field(default_factory=dict)
    attachments: dict[tuple[str, str], Attachment] = field(default_factory=dict)  # by key and name
    simulations: dict[str, Simulation] = field(default_factory=dict)  # by the name of the data

    def attached(self, task: Task) -> dict[str, Attachment]:
        return {key: self.attachments[key, name] for key, name in task.files().items()}

    def to_dict(self) -> dict[str, Any]:
        data = {
            name: {"sha256": s.sha256, "files": s.files, "rows": s.data.n + len(s.data.excluded)}
            for name, s in self.sources.items()
        }
        models = {
            name: {"sha256": digest(m.to_dict()), "file": m.to_dict()} for name, m in self.models.items()
        }
        files = {
            f"{key}: {name}": {"sha256": digest(a.content)} for (key, name), a in self.attachments.items()
        }
        return {"models": models, "data": data, "files": files}


def _check_factors(plan: Plan, models: Mapping[str, Model]) -> None:
    """Refuse a wrong name of a factor, or targets that clash, before any cell has taken its time."""
    fits = plan.fits

    @cache
    def loads_of(name: str | None) -> Loads | None:
        return load_loads(str(find_loads(name, plan.path.parent))) if name else None

    def model_of(name: str) -> Model:
        for _ in fits:  # a refitted model has the factors of the one that it started from
            name = fits[name].models[0] if name in fits else name
        return models[name]

    for cell in plan.cells:
        task, groups = cell.task, []
        with at(cell.place):
            for part in task.parts:
                if not isinstance(part, CalibrationTask | VerificationTask):
                    continue
                with in_group(part.name) if isinstance(task, JointTask) else nullcontext():
                    groups.append((model_of(part.model), loads_of(part.loads)))
                    if isinstance(part, VerificationTask):
                        check_verified(*groups[-1], part.factors)
                    else:
                        check_held(*groups[-1], part.fix, "fix")
            check_names(groups, getattr(task, "free", ()), "free")
            if isinstance(task, JointTask):
                common_target({group.name: aimed(group, loads_of(group.loads)) for group in task.groups})


@worded(as_study_key)
def read_inputs(plan: Plan, running: Mapping[str, Any] | None = None) -> Inputs:
    """`running` has the run's workers, scheduler and fresh, which a 3d simulation takes up."""
    inputs, base, fits = Inputs(), plan.path.parent, plan.fits
    for cell in plan.cells:
        with at(cell.place):
            for name in cell.models:
                if name not in fits and name not in inputs.models:
                    inputs.models[name] = load_model(find_model(name, base))
            for part in cell.task.parts:
                for key, name in part.files().items():
                    if (key, name) not in inputs.attachments:
                        inputs.attachments[key, name] = _attachment(part, key, base)
    _check_factors(plan, inputs.models)
    uses = [(cell, part.data) for cell in plan.cells for part in cell.task.parts]
    for cell, name in uses:
        if name and name not in inputs.sources:
            declared = name in plan.file.data
            with at(place_of(plan.path, "data", name) if declared else cell.place):
                table = plan.file.data[name] if declared else Data(source=name)
                inputs.sources[name], simulation = _source(name, table, base, plan.file.seed, running or {})
            if simulation is not None:
                inputs.simulations[name] = simulation
    return inputs


def _attachment(task: Task, key: str, base: Path) -> Attachment:
    name, usage = getattr(task, key), usages(type(task)).get(key)
    path = locate(name, bundled("data", usage.file), key, base) if usage else base / name
    try:
        return Attachment(name, path.read_bytes(), path.is_relative_to(bundled("data")))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def _source(
    name: str, table: Data, base: Path, seed: int, running: Mapping[str, Any]
) -> tuple[Source, Simulation | None]:
    options = table.model_dump(include=set(DataOptions.model_fields), exclude_unset=True)
    selection: dict[str, Any] = {key: options.pop(key) for key in RowOptions.model_fields if key in options}
    listed = [table.source] if isinstance(table.source, str) else table.source or []
    paths = {entry: base / Path(entry).expanduser() for entry in listed}
    files = {entry: digest(path.read_bytes()) for entry, path in paths.items() if path.is_file()}
    for entry, path in paths.items():
        if entry not in files and Path(entry).is_file():
            raise InputError(f"{path}: no such file. Paths in a study are relative to the study file.")
    located = dict(options)
    if isinstance(tables := options.get("laboratories"), list):
        own = {entry: path for entry in tables if (path := base / Path(entry).expanduser()).is_file()}
        files |= {entry: digest(path.read_bytes()) for entry, path in own.items()}
        located["laboratories"] = [str(own.get(entry, entry)) for entry in tables]
    if listed:
        found = [paths[entry] if entry in files else entry for entry in listed]
        data = load_data(found if len(found) > 1 else found[0], **located)
    else:
        frame = table.table("grid")[0]
        data = load_data(frame.assign(id=[f"grid {i + 1}" for i in frame.index]), **located)
        data = replace(data, origin=replace(data.origin, files=(name,)))
    data = replace(data, name=name)
    simulation = None
    if table.simulate:
        simulation = _simulated(name, table.simulate, data, selection, running)
        data, selection = simulation.data, {}
    elif table.synthetic:
        data, selection = _synthetic(table.synthetic, data, selection, base, seed), {}
    data = replace(data, name=name)
    content = [data.digest, data.excluded, data.notes, data.warnings, data.origin.files, files, options]
    return Source(data, selection, digest(content), files), simulation


def _simulated(
    name: str, options: SimulateOptions, data: Dataset, selection: dict[str, Any], running: Mapping[str, Any]
) -> Simulation:
    given = options.model_dump(exclude_unset=True)
    if options.solver == "3d":
        placed = given.keys() & {"workers", "scheduler"}
        given = {key: value for key, value in running.items() if key == "fresh" or not placed} | given
    result = simulate(data, **given, **selection)
    if result.failure:
        raise AnalysisError(f"data {name}: {result.failure}")
    return result


def _synthetic(recipe: Synthetic, data: Dataset, selection: dict[str, Any], base: Path, seed: int) -> Dataset:
    """A model's own predictions with lognormal noise: a check on a fitter, never evidence."""
    model = load_model(find_model(recipe.model, base))
    cases = prepare(model, data, observed=False, **selection)
    cases.predict()
    values, rng = cases.compute(), np.random.default_rng(seed)
    columns, units = {}, {name: entry.unit for name, entry in model.inputs.items()}
    for column, equation in (recipe.columns or {model.observed: model.output}).items():
        if equation not in values:
            raise InputError(
                f"synthetic: {model.name} has no equation {equation!r}. {suggest(equation, values)}"
            )
        columns[column] = values[equation] * rng.lognormal(0, recipe.noise, cases.n)
        units[column] = model.unit if equation == model.output else model.equations[equation].unit
    labels = cases.data.frame[["id"]].assign(source="synthetic", origin="synthetic")
    frame = labels.assign(**cases.inputs, **columns)
    return load_data(frame, units={name: unit for name, unit in units.items() if unit})
