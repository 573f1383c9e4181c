"""A stub put together: its elements, contact, supports and imperfection."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.mechanics.solid.blocks import Elements
from calib.mechanics.solid.bricks import Bricks, quadrilaterals
from calib.mechanics.solid.concrete import Concrete
from calib.mechanics.solid.contact import Contact
from calib.mechanics.solid.materials import Materials
from calib.mechanics.solid.mesh import Body, Geometry
from calib.mechanics.solid.shells import Shells
from calib.mechanics.solid.steel import LayeredSteel, SolidSteel
from calib.mechanics.solid.stepping import Motion
from calib.mechanics.solid.stub import Stub

PENALTY = 2.0  # a contact spring, over the stiffness of an average cell of concrete behind it
# The share of velocity lost in a step, times the cells across the core. The slowest vibration's frequency
# falls as the mesh is refined, and the damping falls with it.
CORE_DAMPING, TUBE_DAMPING = 0.12, 0.03


@dataclass(frozen=True, eq=False)
class Assembly:
    motion: Motion  # its drift is a shortening by a strain of 1
    concrete: Bricks
    core: Indices  # the places of the unknowns: a row for each node
    tube: Indices
    middle: tuple[Indices, Indices]  # the axial unknowns of the tube and of the core at mid-height
    end: Indices  # those of both at the loaded end
    to_whole: Array  # from a force in the tube's and the core's mesh to that in the whole section


def assemble(stub: Stub) -> Assembly:
    geometry, materials = stub.geometry, stub.materials
    core, tube = stub.bodies()
    in_core = np.arange(3 * len(core.points)).reshape(-1, 3)
    per_node = 6 if tube.is_shell else 3
    in_tube = in_core.size + np.arange(per_node * len(tube.points)).reshape(-1, per_node)

    corners = core.points[core.elements]
    size = np.cbrt(quadrilaterals(corners[:, :4])[0] * core.levels[1])
    concrete = Bricks(in_core[core.elements, 0], corners, Concrete(materials, size))
    nodes, corners = in_tube[tube.elements, 0], tube.points[tube.elements]
    wall: Elements
    if tube.is_shell:
        steel = LayeredSteel(materials, len(nodes), geometry.t)
        wall = Shells(nodes, corners, imperfection(stub, tube)[tube.elements], steel)
    else:
        wall = Bricks(nodes, corners, SolidSteel(materials, len(nodes)))
    facing = np.stack([in_core[core.above(core.plan.rim), 0], in_tube[tube.above(tube.plan.rim), 0]], axis=-1)
    contact = _contact(core, facing, geometry, materials, stub.cells)

    held = np.r_[_supports(core, 3).ravel(), _supports(tube, per_node).ravel()]
    drift = np.zeros(len(held))
    drift[in_core[:, 2]], drift[in_tube[:, 2]] = -core.points[:, 2], -tube.points[:, 2]
    damping = np.repeat([CORE_DAMPING, TUBE_DAMPING], [in_core.size, in_tube.size]) / stub.cells
    axial = [places[:, 2].reshape(len(core.levels), -1) for places in (in_tube, in_core)]
    return Assembly(
        motion=Motion([concrete, wall, contact], held, drift, damping),
        concrete=concrete,
        core=in_core,
        tube=in_tube,
        middle=(axial[0][0], axial[1][0]),
        end=np.r_[axial[0][-1], axial[1][-1]],
        to_whole=np.array([stub.As / _area(tube, geometry.t), stub.Ac / _area(core, geometry.t)]),
    )


def imperfection(stub: Stub, tube: Body) -> Array:
    """Each flat wall of a shell bulges outward, once in every length H. One crest is at `stub.crest`."""
    x, y, z = tube.points.T
    if stub.geometry.circular or not tube.is_shell:
        return np.zeros(len(z))
    H, B = stub.geometry.H, stub.geometry.B
    across = H * np.cos(np.pi / 2 * y / y.max()) ** 2 + B * np.cos(np.pi / 2 * x / x.max()) ** 2
    return stub.imperfection * across * np.cos(np.pi * (z / H - stub.crest)) ** 2


def _area(body: Body, t: float) -> float:
    corners = body.plan.points[body.plan.cells]
    if body.is_shell:
        return float(t * np.hypot(*(corners[:, 1] - corners[:, 0]).T).sum())
    return float(quadrilaterals(corners)[0].sum())


def _supports(body: Body, per_node: int) -> Mask:
    """On a plane of symmetry, a node neither leaves it nor tilts it. The end is clamped."""
    on_plane = body.points == 0
    tilts = on_plane[:, [1, 2, 0]] | on_plane[:, [2, 0, 1]]
    at_end = body.points[:, 2:] == body.levels[-1]
    return np.hstack([on_plane, tilts])[:, :per_node] | at_end


def _contact(core: Body, facing: Indices, geometry: Geometry, materials: Materials, cells: int) -> Contact:
    """`facing` holds the two nodes at each level and point of the rim. A corner has a pair for each wall."""
    rim = core.plan.points[core.plan.rim]
    edges = np.diff(rim, axis=0)
    lengths = np.hypot(*edges.T)
    ends = np.r_[0 : len(edges), 1 : len(rim)]
    outward = rim[ends] if geometry.circular else np.tile(edges[:, ::-1] * [1, -1], (2, 1))
    outward = outward / np.hypot(*outward.T)[:, None]
    pairs, pair_of = np.unique(np.column_stack([ends, outward + 0.0]), axis=0, return_inverse=True)
    widths = np.bincount(pair_of.ravel(), np.tile(lengths / 2, 2))
    heights = np.convolve(np.diff(core.levels), [0.5, 0.5])
    depth = (geometry.B / 2 - geometry.t) / cells
    return Contact(
        nodes=facing[:, pairs[:, 0].astype(int)].reshape(-1, 2),
        normal=np.tile(pairs[:, 1:], (len(heights), 1)),
        stiffness=PENALTY * materials.Ec / depth * np.outer(heights, widths).ravel(),
        friction=materials.friction,
    )
