"""A model file's equations as a PyTensor operation, with exact gradients.

The equations enter the graph as one node, which runs the program that every other tool runs. Written out
node by node, a model with many branches and an implicit equation keeps PyTensor's rewriter busy for minutes,
every model needs compiling, and the NaN of an unused branch reaches the gradient.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op

from calib.bayes.numerics import Functions
from calib.expressions import System


class _Equations(Op):
    """From a vector of coefficients to the output of each row, and its Jacobian."""

    def __init__(self, system: System, output: str, known: Mapping[str, Any], names: Sequence[str]) -> None:
        self.program, self.known, self.names = system.program([output], by=names), known, names
        (self.rows,) = np.broadcast_shapes(*map(np.shape, known.values()))

    def make_node(self, coefficients: Any) -> Any:
        shapes = [(self.rows,), (self.rows, len(self.names))]
        return Apply(self, [coefficients], [pt.tensor(dtype="float64", shape=shape) for shape in shapes])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        value, *slopes = self.program({**self.known, **dict(zip(self.names, inputs[0], strict=True))})
        jacobian = np.empty((self.rows, len(slopes)))
        for i, slope in enumerate(slopes):
            jacobian[:, i] = slope
        outputs[0][0], outputs[1][0] = np.full(self.rows, value), jacobian

    def pullback(self, inputs: Any, outputs: Any, gradients: Any) -> Any:
        return [(gradients[0][:, None] * outputs[1]).sum(axis=0)]

    L_op = pullback  # its name before PyTensor 3


def differentiable(
    system: System, output: str, known: Mapping[str, Any], names: Sequence[str], values: Any
) -> Any:
    """The output on the `known` rows, which PyTensor can differentiate by `values`, the vector of `names`."""
    return _Equations(system, output, known, names)(values)[0]


TENSORS = Functions(
    exp=pt.exp,
    log=pt.log,
    softplus=pt.softplus,
    where=pt.switch,
    ndtr=lambda x: pt.erfc(-x / np.sqrt(2)) / 2,
    ndtri=lambda p: -np.sqrt(2) * pt.erfcinv(2 * p),
    sum_by=lambda values, group, count: pt.zeros(count)[group].inc(values),
)
