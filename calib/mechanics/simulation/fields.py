"""A run's displacements and stresses on the whole stub, as a picture and as a VTK file."""

from __future__ import annotations

import itertools
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from calib.core.arrays import Array, Indices
from calib.mechanics.solid.mesh import Body
from calib.mechanics.solid.stub import Run, Stub

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MIRRORS = np.array(list(itertools.product([1, -1], repeat=3)))  # from the eighth to the whole
STATES = ("at_Nu", "at_end")


def confinement(stress: np.ndarray) -> Array:
    """The mean of the two lateral stresses, with pressure positive."""
    return -(stress[..., 0] + stress[..., 1]) / 2


def picture(stub: Stub, run: Run, name: str) -> Figure:
    from calib.plots.stubs import stub_panels

    core, tube = stub.bodies()
    wall, moved = tube.above(tube.plan.outside), run.displacement[1, len(core.points) :]
    gap = moved[tube.above(tube.plan.rim)] - run.displacement[1, core.above(core.plan.rim)]
    rim = core.plan.points[core.plan.rim]
    outward = rim if stub.geometry.circular else np.isclose(rim, rim.max(axis=0))
    lift = (gap[..., :2] * outward).sum(axis=-1) / np.hypot(*outward.T.astype(float))
    return stub_panels(
        title=f"{name}: simulated" + ("" if run.usable else f", {run.status}"),
        wall=tube.points[wall],
        moved=moved[wall].astype(float),
        gap=np.maximum(lift, 0),
        cells=core.plan.points[core.plan.cells],
        confinement=confinement(run.stress[0, : len(core.plan.cells)]),
        curves=np.array([run.strain, run.steel, run.concrete]),
        peak=run.peak,
    )


def vtk(stub: Stub, run: Run) -> bytes:
    """The core's cells come first, and have `part` 0. The tube's have 1, and NaN for the core's stresses."""
    import meshio

    core, tube = stub.bodies()
    points = np.vstack([core.points, tube.points])
    cells = [
        ("hexahedron", _mirrored(core, 0, len(points))),
        ("quad" if tube.is_shell else "hexahedron", _mirrored(tube, len(core.points), len(points))),
    ]
    in_core, in_tube = (len(nodes) for _, nodes in cells)
    point_data, cell_data = {}, {"part": [np.zeros(in_core), np.ones(in_tube)]}
    for state, moved, stress in zip(STATES, run.displacement, run.stress, strict=True):
        point_data[f"displacement_{state}"] = (MIRRORS[:, None] * moved).reshape(-1, 3).astype(np.float32)
        for name, values in {"confining_stress": confinement(stress), "axial_stress": -stress[:, 2]}.items():
            cell_data[f"{name}_{state}"] = [
                np.tile(values, len(MIRRORS)),
                np.full(in_tube, np.nan, np.float32),
            ]
    mesh = meshio.Mesh((MIRRORS[:, None] * points).reshape(-1, 3), cells, point_data, cell_data)
    with tempfile.TemporaryDirectory() as folder:
        mesh.write(path := Path(folder) / "stub.vtu")
        return path.read_bytes()


def _mirrored(body: Body, first: int, per_copy: int) -> Indices:
    """A mirror turns a cell inside out, so its nodes are then taken in the other direction."""
    elements = body.elements + first
    turned = elements[:, [3, 2, 1, 0, 7, 6, 5, 4][: elements.shape[1]]]
    return np.vstack([i * per_copy + (elements if m.prod() > 0 else turned) for i, m in enumerate(MIRRORS)])
