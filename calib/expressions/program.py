"""Running part of a graph on arrays."""

from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from typing import Any, TypeAlias

import numpy as np

from calib.core.errors import InputError
from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph, Residual
from calib.expressions.operations import OPERATIONS, is_text
from calib.expressions.roots import Function, find_root

Branches: TypeAlias = frozenset[tuple[int, bool]]  # each a condition's step, and whether it holds


class Program:
    """Called with values by name, it returns one result per root.

    Values broadcast as in NumPy, and a result has only the axes of the values it depends on: a derivative
    that is constant comes back as a scalar. Invalid arithmetic gives NaN or infinity without a warning;
    the caller checks, because only it can name the row.
    """

    def __init__(self, graph: Graph, roots: Sequence[int]) -> None:
        self.graph, self.roots = graph, tuple(roots)
        guards = _guards(graph, roots)
        conditions = [condition for branches in guards.values() for condition, _ in branches]
        order = list(dict.fromkeys(graph.needed(conditions) + graph.needed(roots)))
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
                branches = [(slot[condition], holds) for condition, holds in guards.get(order[i], ())]
                self._code.append((i, step.op, args, step.value, branches, spent))

    @property
    def names(self) -> tuple[str, ...]:
        """The values it needs."""
        return tuple(self._symbols)

    def __call__(self, values: Mapping[str, Any], dtype: type = float) -> list[Any]:
        slots = self._start.copy()
        if dtype is not float:
            slots = [dtype(value) if isinstance(value, float) else value for value in slots]
        for name, i in self._symbols.items():
            value = values[name]
            text = is_text(value)
            if text and i in self._numeric:
                raise InputError(f"{name} holds text but is used as a number.")
            slots[i] = value if text else np.asarray(value, dtype=dtype)
        with np.errstate(all="ignore"):
            for i, op, args, residual, branches, spent in self._code:
                operands = [slots[arg] for arg in args]
                if op == "solve":
                    taken = [(slots[condition] != 0) == holds for condition, holds in branches]
                    slots[i] = _solve(residual, taken, *operands)
                else:
                    slots[i] = OPERATIONS[op](*operands)
                for arg in spent:
                    slots[arg] = None
        return [slots[root] for root in self._results]


def _guards(graph: Graph, roots: Sequence[int]) -> dict[int, Branches]:
    """For each solve step, the branches of `where` that all its uses lie in.

    Solving is slow, so it is done only where those branches are taken. Their conditions must be known first,
    so only those count that need no solving themselves.
    """
    order = graph.needed(roots)
    solves = [index for index in order if graph.steps[index].op == "solve"]
    if not solves:
        return {}
    late = graph.dependents(roots, solves)
    within: dict[int, Branches] = dict.fromkeys(roots, frozenset())
    for index in reversed(order):
        op, args, _ = graph.steps[index]
        for position, arg in enumerate(args):
            branches = within[index]
            if op == "where" and position and args[0] not in late:
                branches |= {(args[0], position == 1)}
            within[arg] = within.get(arg, branches) & branches
    return {index: within[index] for index in solves}


@lru_cache(maxsize=256)
def _functions(residual: Residual) -> tuple[Function, Function]:
    """The residual alone, and with its slope."""
    graph, root = residual.graph, residual.root
    names = [graph.steps[symbol].value for symbol in residual.symbols]

    def function(roots: list[int]) -> Function:
        program = Program(graph, roots)
        return lambda *values: program(dict(zip(names, values, strict=True)))

    return function([root]), function([root, *differentiate(graph, [root], residual.symbols[0])])


def _solve(residual: Residual, taken: Sequence[Any], lower: Any, upper: Any, *known: Any) -> Any:
    return find_root(*_functions(residual), lower, upper, known, reduce(np.logical_and, taken, np.True_))
