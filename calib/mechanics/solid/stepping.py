"""Slow loading by explicit steps (central differences), which pass through buckling and softening.

Time is counted in steps. The masses are not physical: each unknown gets about the least that keeps a step
stable. Every node is carried along by a prescribed drift, the uniform shortening, and only its departure
from that has inertia and damping. So no wave has to bring the load in from the end.
"""

import copy
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from calib.core.arrays import Array, Mask
from calib.mechanics.solid.blocks import Elements, kernel
from calib.mechanics.solid.contact import Contact

MARGIN = 1.3  # on the least stable mass
PROBE = 1e-7  # a displacement or rotation that leaves everything elastic


def stiffness(elements: Elements, displacement: Array) -> sparse.csr_array:
    """The tangent stiffness of elastic elements, by moving each of their unknowns in turn.

    The elements are taken apart for this, so that one call moves the same unknown in all of them.
    """
    size, offsets = len(displacement), np.arange(elements.per_node)
    places = elements.nodes.astype(np.int32)[..., None] + offsets.astype(np.int32)  # block, node, lane, axis
    apart = copy.deepcopy(elements)
    apart.nodes = np.arange(0, places.size, len(offsets), dtype=np.uint32).reshape(elements.nodes.shape)

    def forces(moved: Array) -> Array:
        found = np.zeros(places.size)
        apart.add_forces(moved.ravel(), found)
        return found

    matrix, at_rest = sparse.csr_array((size, size)), forces(displacement[places])
    for node, axis in np.ndindex(places.shape[1], len(offsets)):
        moved = displacement[places]
        moved[:, node, :, axis] += PROBE
        columns = np.broadcast_to(places[:, node, None, :, axis, None], places.shape).ravel()
        change = (forces(moved) - at_rest) / PROBE
        matrix += sparse.coo_array((change, (places.ravel(), columns)), shape=(size, size)).tocsr()
    return matrix


def stable_masses(parts: Sequence[Elements], size: int) -> Array:
    """By Gershgorin's bound on the stiffness, scaled so that rotations and displacements can be added."""
    matrix = sparse.csr_array((size, size))
    for part in parts:
        matrix += (
            part.closed_stiffness(size) if isinstance(part, Contact) else stiffness(part, np.zeros(size))
        )
    root = np.sqrt(np.abs(matrix.diagonal()))
    stiff = root > 1e-9 * root.max()  # a flat wall does not resist a turn about its normal
    per_root = np.divide(1, root, out=np.zeros(size), where=stiff)
    return np.where(stiff, MARGIN / 4 * root * (abs(matrix) @ per_root), 0)


class Motion:
    def __init__(self, parts: Sequence[Elements], held: Mask, drift: Array, damping: Array) -> None:
        """`held` unknowns follow the `drift` alone. `damping` is the share of velocity lost in a step."""
        self.parts, self.drift, self.kept = parts, drift, 1 - damping
        self.mass = stable_masses(parts, len(held))
        self.mobility = np.divide(1, self.mass, out=np.zeros(len(held)), where=~held & (self.mass > 0))
        self.displacement, self.velocity, self.force = np.zeros((3, len(held)))

    def step(self, advance: float) -> None:
        """Move on by `advance` times the drift. `force` is then the internal force in the new state."""
        _move(self.displacement, self.velocity, self.force, self.mobility, self.kept, self.drift, advance)
        for part in self.parts:
            part.add_forces(self.displacement, self.force)

    def kinetic_share(self) -> float:
        """The kinetic energy over half the work of the present forces on the whole displacement."""
        return _kinetic_share(self.displacement, self.velocity, self.force, self.mass)


@kernel
def _move(u: Array, v: Array, force: Array, mobility: Array, kept: Array, drift: Array, by: float) -> None:
    for i in range(len(u)):
        v[i] = kept[i] * v[i] - mobility[i] * force[i]
    for i in range(len(u)):
        u[i] += v[i] + by * drift[i]
        force[i] = 0.0


@kernel
def _kinetic_share(u: Array, v: Array, force: Array, mass: Array) -> float:
    kinetic = work = 0.0
    for i in range(len(u)):
        kinetic += mass[i] * v[i] * v[i]
        work += force[i] * u[i]
    return kinetic / abs(work)
