"""How elements are laid out for the compiled loops.

Elements are kept in blocks of `LANES`. A block is one NumPy record, and each of its fields has a value for
every lane. All offsets are then known to the compiler, which works on several lanes with each instruction.
That holds only while a loop over lanes has no early exit, table look-up or trigonometric call.

A kernel never calls one in another file: Numba's cache would not notice a change there.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numba import njit

from calib.core.arrays import Array, Indices

LANES = 32

_FAST = {"contract", "reassoc", "arcp", "nsz"}  # NaN keeps its meaning, so a run that blows up is seen
kernel: Any = njit(cache=True, fastmath=_FAST, error_model="numpy")
inlined: Any = njit(inline="always", fastmath=_FAST, error_model="numpy")


def layout(**rows: int) -> np.dtype:
    """A block with so many rows in each field; 0 for a single value."""
    fields = [(name, float, (count, LANES) if count else (LANES,)) for name, count in rows.items()]
    return np.dtype(fields, align=True)


def blocked(values: np.ndarray) -> np.ndarray:
    """Rows of elements as blocks of lanes. The last block is filled up with copies of the last element."""
    spare = np.repeat(values[-1:], -len(values) % LANES, axis=0)
    whole = np.concatenate([values, spare]).reshape(-1, LANES, *values.shape[1:])
    return np.ascontiguousarray(np.moveaxis(whole, 1, -1))


def unblocked(blocks: np.ndarray, count: int) -> np.ndarray:
    return np.moveaxis(blocks, -1, 1).reshape(-1, *blocks.shape[1:-1])[:count]


def packed(dtype: np.dtype, weights: tuple[str, ...], **fields: Array) -> np.ndarray:
    """Blocks with these fields. The `weights` of spare lanes are zero, so that they give no force."""
    count = len(fields[weights[0]])
    blocks = np.zeros(-(-count // LANES), dtype)
    for name, values in fields.items():
        blocks[name] = blocked(values)
    for name in weights:
        blocks[name][-1, ..., (count - 1) % LANES + 1 :] = 0
    return blocks


class Elements(ABC):
    """Elements of one kind, with their history. The unknowns of a node follow each other."""

    def __init__(self, nodes: Indices, per_node: int) -> None:
        """`nodes` has a row for each element, with the place of each node's first unknown."""
        self.count, self.per_node = len(nodes), per_node
        self.nodes = blocked(nodes.astype(np.uint32))

    @abstractmethod
    def add_forces(self, displacement: Array, force: Array) -> None:
        """Move to this displacement, and add the nodal forces that hold the elements there."""
