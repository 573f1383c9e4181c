"""Running part of a graph on arrays."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial, reduce
from itertools import count
from typing import Any, Literal, TypeAlias

import numpy as np

from calib.core.errors import InputError
from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph, Residual, Step
from calib.expressions.operations import OPERATIONS, is_text, three_halves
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
        steps = {index: graph.steps[index] for index in order}
        operands = {i: [*step.args, *(c for c, _ in guards.get(i, ()))] for i, step in steps.items()}
        slot = _slots(operands, roots)
        self._results = [slot[root] for root in roots]
        self._start: list[Any] = [None] * len(set(slot.values()))
        self._symbols = {step.value: slot[i] for i, step in steps.items() if step.op == "symbol"}
        numeric = {a for step in steps.values() if step.op not in ("eq", "contains") for a in step.args}
        self._numeric = {steps[i].value for i in numeric if steps[i].op == "symbol"}
        self._code: list[tuple[int, Callable[..., Any], int, int | None, list[int]]] = []
        for i, step in steps.items():
            if step.op == "constant":
                self._start[slot[i]] = step.value
            elif step.args:
                first, *rest = (slot[arg] for arg in operands[i])
                function = _function(graph, step, guards.get(i, frozenset()))
                self._code.append((slot[i], function, first, rest[0] if len(rest) == 1 else None, rest))

    @property
    def names(self) -> tuple[str, ...]:
        """The values it needs."""
        return tuple(self._symbols)

    def __call__(self, values: Mapping[str, Any], dtype: type = float) -> list[Any]:
        """With a shorter `dtype`, a step whose result lies beyond its range raises FloatingPointError."""
        beyond_range: Literal["ignore", "raise"] = "ignore" if dtype is float else "raise"
        slots = self._start.copy()
        if dtype is not float:
            slots = [dtype(value) if isinstance(value, float) else value for value in slots]
        for name, i in self._symbols.items():
            value = values[name]
            text = is_text(value)
            if text and name in self._numeric:
                raise InputError(f"{name} holds text but is used as a number.")
            slots[i] = value if text else np.asarray(value, dtype=dtype)
        with np.errstate(all="ignore", over=beyond_range, under=beyond_range):
            for i, function, first, second, rest in self._code:
                if second is not None:  # most steps, so spare them the list
                    slots[i] = function(slots[first], slots[second])
                elif rest:
                    slots[i] = function(slots[first], *[slots[arg] for arg in rest])
                else:
                    slots[i] = function(slots[first])
        return [slots[root] for root in self._results]


def _slots(operands: Mapping[int, Sequence[int]], roots: Sequence[int]) -> dict[int, int]:
    """Where each step's value is kept. A result takes the place of a spent one, and so frees its memory."""
    last_use = {arg: i for i, args in operands.items() for arg in args}
    slot: dict[int, int] = {}
    spent: list[int] = []
    new, kept = count(), set(roots)
    for i, args in operands.items():
        spent += [slot[arg] for arg in set(args) - kept if last_use[arg] == i]
        slot[i] = spent.pop() if args and spent else next(new)
    return slot


def _function(graph: Graph, step: Step, branches: Branches) -> Callable[..., Any]:
    if step.op == "solve":
        return partial(_solve, step.value, [holds for _, holds in branches])
    return three_halves if step.op == "pow" and graph.number(step.args[1]) == 1.5 else OPERATIONS[step.op]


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


def _solve(residual: Residual, holds: Sequence[bool], lower: Any, upper: Any, *operands: Any) -> Any:
    """The operands are the known values, then the conditions of the branches that use the root."""
    known, conditions = operands[: len(residual.symbols) - 1], operands[len(residual.symbols) - 1 :]
    taken = [(condition != 0) == wanted for condition, wanted in zip(conditions, holds, strict=True)]
    return find_root(*_functions(residual), lower, upper, known, reduce(np.logical_and, taken, np.True_))
