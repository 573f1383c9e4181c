"""A table's rows through the three-dimensional solver."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError
from calib.core.wording import option
from calib.mechanics.definitions import MICRO, SOLVED, stiffness
from calib.mechanics.law import Law
from calib.mechanics.simulation.table import with_components
from calib.mechanics.solid.batch import Batch, run_all
from calib.mechanics.solid.materials import Materials
from calib.mechanics.solid.mesh import Geometry
from calib.mechanics.solid.stub import DYNAMIC, FAILED, Run, Stub
from calib.models import Cases, load_model
from calib.models.binding import bind, gather, read_for
from calib.options.mechanics import SimulateOptions
from calib.specimens import DataLike, Dataset

MODELS = ("curves/solid-rectangular", "curves/solid-circular")
STEPS_PER_CELL = 2500
FEWEST_STEPS = 1000

NO_RESULT = Kind(
    "no-result", "matters", "Runs that failed or were not quasi-static were left blank.", "steps"
)
ROUGH = Kind(
    "rough-simulation", "matters", "The mesh or the loading rate is coarser than the default.", "mesh"
)
NEARLY_PERFECT = Kind(
    "nearly-perfect", "matters", "Walls with little imperfection may buckle late.", "imperfection"
)
NO_FLAT_SHELL = Kind("no-flat-shell", "note", "No row has walls that take the imperfection.", "imperfection")
HIGHER_LOAD = Kind("higher-load", "note", "The simulated load rises above its first peak, which is Nu.")
NOT_KEPT = Kind("not-kept", "note", "Finished runs could not be kept for resuming.")


class Solved(NamedTuple):
    data: Dataset  # the rows that were run
    columns: dict[str, np.ndarray]
    stubs: list[Stub]
    runs: list[Run]
    steps: int
    reused: int
    notes: list[str]
    cautions: tuple[Caution, ...]


def solve_solids(data: DataLike, options: SimulateOptions, selection: dict[str, Any]) -> Solved:
    steps = options.steps if "steps" in options.model_fields_set else STEPS_PER_CELL * options.mesh
    if steps < FEWEST_STEPS:
        raise InputError(
            f"simulate: {option('solver', '3d')} needs {option('steps')} of {FEWEST_STEPS} or more."
        )
    if options.workers and options.scheduler:
        raise InputError(f"simulate: leave out {option('workers')}, since a scheduler's cluster has its own.")
    shapes = _by_shape(data, selection)
    source, order = _together([cases.data for cases in shapes])
    stubs = [stub for cases in shapes for stub in _stubs(cases, options, steps)]
    batch = run_all(stubs, options.workers, options.scheduler, options.fresh)
    runs = iter(batch.runs)
    parts = [with_components(cases, _solved([next(runs) for _ in range(cases.n)])) for cases in shapes]
    columns = {name: np.concatenate([part[name] for part in parts])[order] for name in parts[0]}
    stubs, batch = [stubs[i] for i in order], batch._replace(runs=[batch.runs[i] for i in order])
    columns |= {
        "status": np.array([run.status for run in batch.runs], dtype=object),
        "elements": np.array(["solid" if stub.solid_wall else "shell" for stub in stubs], dtype=object),
        "kinetic_share": np.array([run.kinetic for run in batch.runs]),
        "imbalance": np.array([run.imbalance for run in batch.runs]),
    }
    notes = [*dict.fromkeys(note for cases in shapes for note in cases.model.notes), *source.notes]
    cautions = merged(*(cases.cautions for cases in shapes), _cautions(source, stubs, batch, options, steps))
    return Solved(source, columns, stubs, batch.runs, steps, batch.reused, notes, cautions)


def _by_shape(data: DataLike, selection: dict[str, Any]) -> list[Cases]:
    """The rows of each shape that has any, with its materials."""
    read = [(model, read_for(model, data, selection)) for model in map(load_model, MODELS)]
    present = [pair for pair in read if gather(*pair, observed=False, censored=True).n]
    # With no row to run, the model of the table's own shape says why.
    own = [
        (model, rows) for model, rows in read if model.shape in rows.frame.get("shape", pd.Series()).values
    ]
    shapes = [bind(*pair, observed=False) for pair in present or own or read]
    for cases in shapes:
        cases.predict(positive=False)  # names the row and the equation where a law is undefined
    return shapes


def _together(parts: Sequence[Dataset]) -> tuple[Dataset, np.ndarray]:
    """The rows of both shapes in the table's order, and where each stood among the parts."""
    if len(parts) == 1:
        return parts[0], np.arange(parts[0].n)
    first, second = parts
    left = pd.concat([first.excluded, second.excluded], ignore_index=True)
    left = left[left.duplicated(["file", "row"], keep=False)]  # by both
    left = left.sort_values("reason", key=lambda reason: reason.str.startswith("shape is not"), kind="stable")
    both = replace(
        first,
        frame=pd.concat([first.frame, second.frame], ignore_index=True),
        keys=np.r_[first.keys, second.keys],
        excluded=left.drop_duplicates(["file", "row"]).sort_index().reset_index(drop=True),
        remarks=(*first.remarks, *second.remarks),
    )
    order = np.argsort(both.keys, kind="stable")
    return both.take(order), order


def _stubs(cases: Cases, options: SimulateOptions, steps: int) -> Iterator[Stub]:
    circular = cases.model.shape == "circular"
    for row in range(cases.n):
        law = Law(cases.model, {name: values[row : row + 1] for name, values in cases.inputs.items()})
        B, H = sorted(float(law[name].item()) for name in ("DD" if circular else "BH"))
        t, length, As, Ac = (float(law[name].item()) for name in ("t", "length", "As", "Ac"))
        yield Stub(
            geometry=Geometry(circular, H, B, t, length),
            materials=Materials.of(law),
            As=As,
            Ac=Ac,
            cells=options.mesh,
            steps=steps,
            imperfection=options.imperfection,
            solid_wall=H / t <= options.solid_walls,
        )


def _solved(runs: Sequence[Run]) -> dict[str, np.ndarray]:
    """NaN for a run that cannot be used, so that nothing can average it in."""
    found = np.full((len(runs), len(SOLVED)), np.nan)
    for row, run in enumerate(runs):
        if run.usable:
            load, peak = run.steel + run.concrete, run.peak
            EA = stiffness(run.strain, load, load[peak])
            found[row] = run.steel[peak], run.concrete[peak], EA, round(run.strain[peak] * MICRO, 6)
    return dict(zip(SOLVED, found.T, strict=True))


def _cautions(
    data: Dataset, stubs: Sequence[Stub], batch: Batch, options: SimulateOptions, steps: int
) -> Iterator[Caution]:
    status, usual = np.array([run.status for run in batch.runs]), SimulateOptions()
    if (dynamic := status == DYNAMIC).any():
        text = data.count(dynamic, "were not quasi-static even when slowed, and have no results")
        yield NO_RESULT(f"{text} Raise {option('steps')} from {steps}.")
    if (failed := status == FAILED).any():
        yield NO_RESULT(
            f"{data.count(failed, 'failed, and have no results')} {batch.runs[failed.argmax()].reason}"
        )
    loads = ((run, run.steel + run.concrete) for run in batch.runs)
    if (rising := np.array([run.usable and load.max() > 1.01 * load[run.peak] for run, load in loads])).any():
        yield HIGHER_LOAD(data.count(rising, "later carry over 1% more than Nu, which is the first peak"))
    if options.mesh < usual.mesh or steps < STEPS_PER_CELL * options.mesh:
        yield ROUGH(
            f"With {option('mesh', options.mesh)} and {option('steps', steps)}, the errors may exceed those "
            f"measured for the defaults: a mesh of {usual.mesh}, and {STEPS_PER_CELL} steps times the mesh."
        )
    flat_shells = any(not (stub.solid_wall or stub.geometry.circular) for stub in stubs)
    if flat_shells and options.imperfection < usual.imperfection / 4:
        yield NEARLY_PERFECT(
            "With so little imperfection, inertia can delay a wall's buckling unnoticed, which raises eta_a. "
            f"Check by doubling {option('steps')}."
        )
    if not flat_shells and options.imperfection != usual.imperfection:
        yield NO_FLAT_SHELL(f"{option('imperfection')} had no effect: only rectangular shells take it.")
    if batch.unkept:
        yield NOT_KEPT(f"A repeat of this run will start afresh. {batch.unkept}")
