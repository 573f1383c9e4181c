"""Formulas as one graph of elementary operations, each distinct one stored once.

A step's arguments always have smaller numbers than the step, so one ascending pass
evaluates, copies or differentiates it, however long the chain of equations.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib.expressions.operations import OPERATIONS


class Step(NamedTuple):
    op: str  # "constant", "symbol", "solve", or a key of OPERATIONS
    args: tuple[int, ...] = ()
    value: Any = None


class Graph:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._numbers: dict[Step, int] = {}
        self.zero, self.one = self.constant(0.0), self.constant(1.0)

    def add(self, step: Step) -> int:
        if step not in self._numbers:
            self._numbers[step] = len(self.steps)
            self.steps.append(step)
        return self._numbers[step]

    def constant(self, value: float | str) -> int:
        return self.add(Step("constant", value=value))

    def symbol(self, name: str) -> int:
        return self.add(Step("symbol", value=name))

    def number(self, index: int) -> float | None:
        """The step's value if it is a numeric constant."""
        step = self.steps[index]
        return step.value if step.op == "constant" and not isinstance(step.value, str) else None

    def apply(self, op: str, *args: int) -> int:
        """Add an operation, worked out at once if all its arguments are numbers."""
        numbers = [self.number(arg) for arg in args]
        if None not in numbers and op != "contains":
            with np.errstate(all="ignore"):
                return self.constant(float(OPERATIONS[op](*map(np.float64, numbers))))
        if op == "pow" and numbers[1] == 1:
            return args[0]
        if op == "pow" and numbers[1] in (0.5, 2.0):
            return self.apply("square" if numbers[1] == 2 else "sqrt", args[0])
        if op == "pow" and numbers[1] in (3.0, 4.0):  # many times faster than a general power
            square = self.apply("square", args[0])
            return self.apply("mul", square, args[0] if numbers[1] == 3 else square)
        return self.add(Step(op, args))

    def needed(self, roots: Iterable[int], stop: Iterable[int] = ()) -> list[int]:
        """The roots and all they depend on, in order, not looking behind the `stop` steps."""
        seen, pending, stops = set(), list(roots), set(stop)
        while pending:
            index = pending.pop()
            if index not in seen:
                seen.add(index)
                if index not in stops:
                    pending.extend(self.steps[index].args)
        return sorted(seen)

    def symbols(self, roots: Iterable[int]) -> list[str]:
        return [self.steps[i].value for i in self.needed(roots) if self.steps[i].op == "symbol"]

    def dependents(self, roots: Iterable[int], sources: Iterable[int]) -> set[int]:
        """Of the steps that the roots need, those that depend on the sources."""
        found = set(sources)
        for index in self.needed(roots):
            if not found.isdisjoint(self.steps[index].args):
                found.add(index)
        return found

    def graft(self, source: "Graph", roots: Sequence[int], replace: Mapping[int, int]) -> list[int]:
        """Copy the roots from `source` (which may be this graph), with some steps replaced by ours."""
        copies = dict(replace)
        for index in source.needed(roots, stop=replace):
            if index not in copies:
                step = source.steps[index]
                copies[index] = self.add(step._replace(args=tuple(copies[arg] for arg in step.args)))
        return [copies[root] for root in roots]

    def solve(self, residual: int, unknown: int, lower: int, upper: int) -> int:
        """The value of `unknown` between the bounds at which the residual is zero."""
        inner = self.dependents([residual], [unknown])
        outer = sorted({a for i in inner for a in self.steps[i].args if a not in inner})
        known = [i for i in outer if self.steps[i].op != "constant"]
        graph = Graph()
        symbols = [graph.symbol(f"x{i}") for i in range(len(known) + 1)]
        (root,) = graph.graft(self, [residual], dict(zip([unknown, *known], symbols, strict=True)))
        return self.add(Step("solve", (lower, upper, *known), Residual(graph, root, tuple(symbols))))


@dataclass(frozen=True, eq=False)
class Residual:
    """The equation of a solve step. Its symbols: the unknown, then the step's arguments after the bounds."""

    graph: Graph
    root: int
    symbols: tuple[int, ...]
