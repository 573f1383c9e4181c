"""Running the cells of a study."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from calib.core.errors import InputError
from calib.core.progress import track
from calib.core.wording import as_study_key, option, worded
from calib.core.workers import connect
from calib.models import Model
from calib.study.cache import Cache
from calib.study.inputs import Inputs, digest, read_inputs
from calib.study.jobs import Job, Outcome, versions
from calib.study.plan import Cell, Plan
from calib.study.result import Finished, Study, distinct_cautions
from calib.study.schema import Task
from calib.study.workers import locally, on_cluster

PRIVATE = ".calib"  # the output folder's own records

_Executor = Callable[[Sequence[Job]], Iterator[tuple[int, Outcome]]]


def run_cells(plan: Plan, folder: Path, workers: int | None, scheduler: str | None, fresh: bool) -> Study:
    if workers is not None and (workers < 1 or scheduler):
        raise InputError(
            f"{option('workers')}: give 1 or more, and none with a scheduler, whose cluster has its own."
        )
    waves, sha256 = list(plan.waves()), digest(plan.path.read_bytes())
    running = {"workers": workers, "scheduler": scheduler, "fresh": fresh}
    inputs, cache = read_inputs(plan, running), Cache(folder / PRIVATE / "cells")
    done: dict[Cell, Finished] = {}
    models = dict(inputs.models)
    with ExitStack() as stack:
        execute: _Executor = partial(locally, workers=workers)
        if scheduler:
            execute = partial(on_cluster, client=stack.enter_context(connect(scheduler)))
        for wave in waves:
            done |= _run_wave(plan, wave, inputs, models, execute, cache, fresh)
            for name, cell in plan.fits.items():
                if cell in wave and done[cell].ok:
                    models[name] = done[cell].result.model.with_parameters({}, name=name)
    cache.keep_only({finished.key for finished in done.values() if finished.key})
    cells = tuple(done[cell] for cell in plan.cells)
    with worded(as_study_key):
        cautions = distinct_cautions(cells)
    return Study(plan, inputs, cells, versions(), sha256, folder, cautions)


def job_of(cell: Cell, inputs: Inputs, models: Mapping[str, Model], seed: int) -> Job:
    def job(task: Task, names: list[str]) -> Job:
        used, source = [models[name] for name in names], inputs.sources.get(task.data)
        groups = tuple(job(group, [group.model]) for group in getattr(task, "groups", ()))
        return Job(cell.kind, task, used, source, inputs.attached(task), seed, versions(), groups)

    return job(cell.task, cell.models)


def _run_wave(
    plan: Plan,
    wave: list[Cell],
    inputs: Inputs,
    models: dict[str, Model],
    execute: _Executor,
    cache: Cache,
    fresh: bool,
) -> dict[Cell, Finished]:
    done, waiting = {}, []
    for cell in wave:
        own_seed = getattr(cell.task, "seed", None)
        seed = plan.file.seed if own_seed is None else own_seed
        if lost := [name for name in cell.models if name not in models]:
            outcome = Outcome(error=f"It needs the fit {lost[0]!r}, which failed.")
            done[cell] = Finished(cell, outcome, None, seed)
            continue
        job = job_of(cell, inputs, models, seed)
        if not fresh and (result := cache.get(job.key)) is not None:
            done[cell] = Finished(cell, Outcome(result), job.key, seed, reused=True)
        else:
            waiting.append((cell, job))
    waiting.sort(key=lambda pair: not pair[1].samples_a_posterior)  # the slowest must not be the last
    for number, outcome in track(execute([job for _, job in waiting]), len(waiting), "Cells"):
        cell, job = waiting[number]
        done[cell] = Finished(cell, outcome, job.key, job.seed)
        if outcome.result is not None:
            cache.put(job.key, outcome.result)
    return done
