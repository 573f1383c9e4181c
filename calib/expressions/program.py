"""Running part of a graph on arrays."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from calib.core.errors import InputError
from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph, Residual
from calib.expressions.operations import OPERATIONS, is_text
from calib.expressions.roots import find_root


class Program:
    """Called with values by name, it returns one result per root.

    Values broadcast as in NumPy, and a result has only the axes of the values it depends on: a derivative
    that is constant comes back as a scalar. Invalid arithmetic gives NaN or infinity without a warning;
    the caller checks, because only it can name the row.
    """

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self.graph, self.roots = graph, tuple(roots)
        order = graph.needed(roots)
        slot = {index: i for i, index in enumerate(order)}
        steps = [graph.steps[index] for index in order]
        last_use = {slot[arg]: i for i, step in enumerate(steps) for arg in step.args}
        self._results = [slot[root] for root in roots]
        self._start = [step.value if step.op == "constant" else None for step in steps]
        self._symbols = {step.value: i for i, step in enumerate(steps) if step.op == "symbol"}
        self._numeric = {slot[a] for step in steps if step.op not in ("eq", "contains") for a in step.args}
        self._code = []
        for i, step in enumerate(steps):
            if step.args:
                args = [slot[arg] for arg in step.args]
                spent = {arg for arg in args if last_use[arg] == i}.difference(self._results)
                self._code.append((i, step.op, args, step.value, spent))

    @property
    def names(self) -> tuple[str, ...]:
        """The values it needs."""
        return tuple(self._symbols)

    def __call__(self, values: Mapping[str, Any]) -> list[Any]:
        slots = self._start.copy()
        for name, i in self._symbols.items():
            value = values[name]
            text = is_text(value)
            if text and i in self._numeric:
                raise InputError(f"{name} holds text but is used as a number.")
            slots[i] = value if text else np.asarray(value, dtype=float)
        with np.errstate(all="ignore"):
            for i, op, args, residual, spent in self._code:
                operands = [slots[arg] for arg in args]
                slots[i] = _solve(residual, *operands) if op == "solve" else OPERATIONS[op](*operands)
                for arg in spent:
                    slots[arg] = None
        return [slots[root] for root in self._results]


@lru_cache(maxsize=256)
def _with_slope(residual: Residual) -> Program:
    graph, root = residual.graph, residual.root
    return Program(graph, [root, *differentiate(graph, [root], residual.symbols[0])])


def _solve(residual: Residual, lower: Any, upper: Any, *known: Any) -> Any:
    program = _with_slope(residual)
    names = [residual.graph.steps[symbol].value for symbol in residual.symbols]
    return find_root(lambda x: program(dict(zip(names, (x, *known), strict=True))), lower, upper)
