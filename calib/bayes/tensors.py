"""A model file's equations as PyTensor variables.

The gradients are those of `calib.expressions`, which follow the branch taken and go through implicit
equations. PyTensor's own would multiply the NaN of an unused branch by zero, and get NaN.
"""

import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.gradient import disconnected_grad
from pytensor.graph.basic import Apply, Variable
from pytensor.graph.op import Op

from calib.bayes.numerics import Functions
from calib.expressions import System
from calib.expressions.graph import Residual
from calib.expressions.program import NUMPY


def _unless(unknown: Any, truth: Any) -> Any:
    return pt.switch(unknown, np.nan, pt.cast(truth, "float64"))


def _compare(test: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    return _unless(pt.isnan(a) | pt.isnan(b), test(a, b))


def _and(a: Any, b: Any) -> Any:
    return pt.switch(pt.eq(a, 0) | pt.eq(b, 0), 0.0, _unless(pt.isnan(a) | pt.isnan(b), 1.0))


def _contains(part: Any, whole: Any) -> Any:
    return NUMPY.operations["contains"](0.0, 0.0)  # a tensor is never text, so this is the usual refusal


_ON_TENSORS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(pt, name)
        for name in ("add", "sub", "mul", "pow", "neg", "square", "sqrt", "abs", "sign")
    },
    **{name: getattr(pt, name) for name in ("exp", "log", "log10", "sin", "cos", "tan")},
    "div": operator.truediv,
    "asin": pt.arcsin,
    "acos": pt.arccos,
    "atan": pt.arctan,
    "min": pt.minimum,
    "max": pt.maximum,
    "hypot": lambda a, b: pt.sqrt(a * a + b * b),
    "lt": partial(_compare, pt.lt),
    "le": partial(_compare, pt.le),
    "eq": partial(_compare, pt.eq),
    "contains": _contains,
    "not": lambda a: _unless(pt.isnan(a), pt.eq(a, 0)),
    "and": _and,
    "where": lambda condition, a, b: _unless(pt.isnan(condition), pt.switch(pt.neq(condition, 0), a, b)),
    "chain": lambda slope, change: pt.switch(pt.eq(change, 0), 0.0, slope * change),
}


def _tensor(value: Any) -> Any:
    return value if isinstance(value, Variable) else pt.constant(np.asarray(value, dtype=float))


def _either(on_tensors: Callable[..., Any], on_arrays: Callable[..., Any], *operands: Any) -> Any:
    """What does not depend on a tensor is worked out once, in NumPy, which also knows text."""
    if any(isinstance(operand, Variable) for operand in operands):
        return on_tensors(*map(_tensor, operands))
    return on_arrays(*operands)


class _Root(Op):
    """The solution of an implicit equation, by the root finder that every other tool uses."""

    __props__ = ("residual",)

    def __init__(self, residual: Residual) -> None:
        self.residual = residual

    def make_node(self, *operands: Any) -> Any:
        return Apply(self, list(operands), [pt.add(*operands).type()])

    def perform(self, node: Any, operands: Any, outputs: Any) -> None:
        with np.errstate(all="ignore"):
            outputs[0][0] = NUMPY.solve(self.residual, *operands)

    def infer_shape(self, *arguments: Any) -> Any:
        return [pt.broadcast_shape(*arguments[-1], arrays_are_shapes=True)]


class PyTensorBackend:
    operations = {name: partial(_either, _ON_TENSORS[name], f) for name, f in NUMPY.operations.items()}

    def solve(self, residual: Residual, lower: Any, upper: Any, *known: Any) -> Any:
        return _either(_Root(residual), partial(NUMPY.solve, residual), lower, upper, *known)


def differentiable(system: System, output: str, known: Mapping[str, Any], free: Mapping[str, Any]) -> Any:
    """The output on `known` arrays, which PyTensor can differentiate by the `free` scalar tensors."""
    held = {name: disconnected_grad(tensor) for name, tensor in free.items()}
    value, *slopes = system.program([output], by=list(free))({**known, **held}, PyTensorBackend())
    # Each term is zero, and has the slope as its gradient.
    return pt.add(
        _tensor(value), *(_tensor(s) * (free[n] - held[n]) for n, s in zip(free, slopes, strict=True))
    )


TENSORS = Functions(
    exp=pt.exp,
    log=pt.log,
    softplus=pt.softplus,
    where=pt.switch,
    ndtr=lambda x: pt.erfc(-x / np.sqrt(2)) / 2,
    ndtri=lambda p: -np.sqrt(2) * pt.erfcinv(2 * p),
    sum_by=lambda values, group, count: pt.zeros(count)[group].inc(values),
)
