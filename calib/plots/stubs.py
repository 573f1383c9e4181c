"""A stub from the three-dimensional solver: its buckled tube, its confined core and its forces."""

import itertools
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize, PowerNorm
from matplotlib.figure import Figure

from calib.core.arrays import Array
from calib.plots.canvas import COLOURS, Picture, short, styled

BULGE = 0.07  # the largest lateral displacement is drawn as about this share of the longer side
# The viewer's right, up and toward, in the stub's axes; and where the light comes from.
_TURN, _TILT = np.radians(32), np.radians(12)
_VIEW = np.array(
    [
        [-np.sin(_TURN), np.cos(_TURN), 0],
        [-np.cos(_TURN) * np.sin(_TILT), -np.sin(_TURN) * np.sin(_TILT), np.cos(_TILT)],
        [np.cos(_TURN) * np.cos(_TILT), np.sin(_TURN) * np.cos(_TILT), np.sin(_TILT)],
    ]
)
_LIGHT = np.array([0.7, 0.25, 0.67])


@styled
def stub_panels(
    title: str,
    wall: Array,
    moved: Array,
    gap: Array,
    cells: Array,
    confinement: Array,
    curves: Array,
    peak: int,
) -> Figure:
    """`wall`, `moved` and `gap` are by level and by point around an eighth of the tube, at the last strain.

    `cells` holds the corners of a quarter of the core's section. `curves` is strain, steel and concrete.
    """
    figure = Picture(figsize=(7.5, 5.6), layout="constrained")
    axes = figure.subplot_mosaic([["tube", "core"], ["tube", "forces"]], width_ratios=[1, 1.25])
    _tube(axes["tube"], wall, moved, gap, curves[0, -1])
    _core(axes["core"], cells, confinement)
    strain, steel, concrete = curves
    forces, load = axes["forces"], steel + concrete
    lines = {"column": (load, "-"), "core": (concrete, "--"), "tube": (steel, ":")}
    for (name, (force, line)), colour in zip(lines.items(), COLOURS, strict=False):
        forces.plot(100 * strain, force, line, color=colour, label=name)
    forces.plot(100 * strain[peak], load[peak], "o", color=COLOURS[0], label=f"Nu = {load[peak]:,.0f} kN")
    forces.set(xlabel="Axial strain (%)", ylabel="Force at mid-height (kN)", xlim=0, ylim=0)
    figure.legend(loc="outside lower right", ncols=4)
    figure.suptitle(short(title, 90), fontsize=10)
    return figure


def _tube(axes: Axes, wall: Array, moved: Array, gap: Array, strain: float) -> None:
    scale = max(float(f"{BULGE * 2 * wall[..., 1].max() / np.abs(moved[..., :2]).max():.1g}"), 1)
    eighth = _facets(wall + moved * [scale, scale, 1])
    facets = np.vstack([eighth * mirror for mirror in itertools.product([1, -1], repeat=3)])
    normal = np.cross(facets[:, 2] - facets[:, 0], facets[:, 3] - facets[:, 1])
    light = 0.5 + 0.5 * np.abs(normal @ _LIGHT) / np.linalg.norm(normal, axis=1)
    shades = ScalarMappable(Normalize(0, max(gap.max(), 0.1)), colormaps["YlOrRd"])
    colours = shades.to_rgba(np.tile(_facets(gap).mean(axis=1), 8))[:, :3] * light[:, None]
    seen = facets @ _VIEW.T
    order = np.argsort(seen[..., 2].mean(axis=1))  # the farthest is drawn first
    drawn: Any = seen[order, :, :2]
    axes.add_collection(
        PolyCollection(drawn, facecolors=colours[order], edgecolors=0.75 * colours[order], linewidths=0.2)
    )
    axes.autoscale()
    axes.set(aspect="equal", title=f"Tube at a strain of {strain:.2%}\nlateral displacements × {scale:g}")
    axes.set_axis_off()
    axes.figure.colorbar(shades, ax=axes, location="bottom", shrink=0.8, label="Gap to the core (mm)")


def _facets(grid: Array) -> Array:
    corners = np.stack([grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]], axis=2)
    return corners.reshape(-1, *corners.shape[2:])


def _core(axes: Axes, cells: Array, confinement: Array) -> None:
    """The longer side lies flat. A root scale keeps the middle visible beside the corners."""
    whole: Any = np.vstack([cells[..., ::-1] * mirror for mirror in itertools.product([1, -1], repeat=2)])
    scale = PowerNorm(0.5, min(confinement.min(), 0), max(confinement.max(), 0.1))
    drawn = PolyCollection(
        whole, array=np.tile(confinement, 4), norm=scale, edgecolors="face", linewidths=0.2
    )
    axes.add_collection(drawn)
    axes.autoscale()
    axes.grid(False)
    axes.set(aspect="equal", title="Core at mid-height, at Nu", xlabel="mm", ylabel="mm")
    axes.figure.colorbar(drawn, ax=axes, label="Confining stress (MPa)")
