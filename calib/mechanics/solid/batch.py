"""Many stubs, in parallel. Each run is kept in the user's cache as it finishes, so a long grid resumes."""

import hashlib
import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile

import numpy as np

from calib.core.errors import InputError
from calib.core.files import user_cache, write_atomically
from calib.core.progress import track
from calib.core.result import jsonable
from calib.core.workers import connect, locally, on_cluster
from calib.mechanics.solid.stub import FAILED, Run, Stub


class Batch(NamedTuple):
    runs: list[Run]
    reused: int  # the stubs whose run an earlier call had kept
    unkept: str  # why runs could not be kept, if so


def run_all(stubs: Sequence[Stub], workers: int | None, scheduler: str | None, fresh: bool) -> Batch:
    paths = [user_cache() / "stubs" / f"{_key(stub)}.npz" for stub in stubs]
    done = {} if fresh else {path: run for path in set(paths) if (run := _read(path))}
    reused, unkept = sum(path in done for path in paths), ""
    waiting = {path: stub for path, stub in zip(paths, stubs, strict=True) if path not in done}
    # The largest first, so that no core is left with a long run at the end.
    order = sorted(waiting, key=lambda p: (not waiting[p].solid_wall, -waiting[p].geometry.aspect))
    finishing = _finishing([waiting[path] for path in order], workers, scheduler)
    for number, run in track(finishing, len(order), "Sections"):
        done[order[number]] = run
        try:
            if run.status != FAILED:
                _write(order[number], run)
        except InputError as error:
            unkept = str(error)
    return Batch([done[path] for path in paths], reused, unkept)


def _finishing(stubs: list[Stub], workers: int | None, scheduler: str | None) -> Iterator[tuple[int, Run]]:
    if not scheduler:
        yield from locally(_solve, Run.failed, "section", stubs, workers)
    elif stubs:
        with connect(scheduler) as client:
            yield from on_cluster(_solve, Run.failed, "section", stubs, client)


def _solve(stub: Stub) -> Run:
    from calib.mechanics.solid.loading import solve  # Numba is loaded only where a stub is run

    return solve(stub)


@cache
def _solver_digest() -> bytes:
    here = Path(__file__).parent
    sources = [*sorted(here.glob("*.py")), here.parent / "definitions.py"]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()


def _key(stub: Stub) -> str:
    """Of all that a run depends on: the section, the materials, the options and the solver's own code."""
    return hashlib.sha256(_solver_digest() + json.dumps(jsonable(stub)).encode()).hexdigest()


def _write(path: Path, run: Run) -> None:
    content = io.BytesIO()
    np.savez(content, **{field.name: getattr(run, field.name) for field in fields(run)})
    write_atomically(path, content.getvalue())


def _read(path: Path) -> Run | None:
    """None for a file that is missing or damaged."""
    try:
        with np.load(io.BytesIO(path.read_bytes())) as stored:
            return Run(**{name: array if array.ndim else array.item() for name, array in stored.items()})
    except (OSError, ValueError, TypeError, EOFError, BadZipFile):
        return None
