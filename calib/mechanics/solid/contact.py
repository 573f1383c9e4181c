"""Contact of tube and core: penalty springs between facing nodes, with separation and Coulomb friction.

The pairs never change, which suits the small sliding of a stub with both ends clamped.
"""

import numpy as np
from scipy import sparse

from calib.core.arrays import Array, Indices
from calib.mechanics.solid.blocks import LANES, Elements, kernel, layout, packed

PAIR = layout(normal=2, stiffness=0, slip=2)


class Contact(Elements):
    def __init__(self, nodes: Indices, normal: Array, stiffness: Array, friction: float) -> None:
        """Each row of `nodes` has the core's node and then the tube's. `normal` is outward, in x and y."""
        super().__init__(nodes, 3)
        self.friction = float(friction)
        self.blocks = packed(PAIR, ("stiffness",), stiffness=stiffness, normal=normal)

    def add_forces(self, displacement: Array, force: Array) -> None:
        _forces(self.blocks, self.nodes, self.friction, displacement, force)

    def closed_stiffness(self, size: int) -> sparse.csr_array:
        """With every gap closed and no slip, when the springs are alike in all directions."""
        core, tube = (np.add.outer(self.nodes[:, side].ravel(), np.arange(3)).ravel() for side in (0, 1))
        k = np.repeat(self.blocks["stiffness"].ravel(), 3)
        places = np.r_[core, tube, core, tube], np.r_[core, tube, tube, core]
        return sparse.coo_array((np.r_[k, k, -k, -k], places), shape=(size, size)).tocsr()


@kernel
def _forces(pairs: np.ndarray, nodes: np.ndarray, friction: float, displacement: Array, force: Array) -> None:
    for block in range(len(pairs)):
        pair = pairs[block]
        for i in range(LANES):
            core, tube = np.int64(nodes[block, 0, i]), np.int64(nodes[block, 1, i])
            x, y = displacement[tube] - displacement[core], displacement[tube + 1] - displacement[core + 1]
            nx, ny = pair.normal[0, i], pair.normal[1, i]
            around, along = nx * y - ny * x, displacement[tube + 2] - displacement[core + 2]
            overlap = -(nx * x + ny * y)
            if overlap <= 0:
                pair.slip[0, i], pair.slip[1, i] = around, along
                continue
            held_around, held_along = around - pair.slip[0, i], along - pair.slip[1, i]
            square = held_around * held_around + held_along * held_along
            if square > (friction * overlap) ** 2:
                scale = friction * overlap / np.sqrt(square)
                held_around, held_along = scale * held_around, scale * held_along
                pair.slip[0, i], pair.slip[1, i] = around - held_around, along - held_along
            on_tube = -nx * overlap - ny * held_around, nx * held_around - ny * overlap, held_along
            for axis in range(3):
                force[tube + axis] += pair.stiffness[i] * on_tube[axis]
                force[core + axis] -= pair.stiffness[i] * on_tube[axis]
