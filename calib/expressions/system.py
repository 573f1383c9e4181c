"""Named equations that may use one another."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from typing import Any

from calib.core.errors import InputError, suggest
from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph
from calib.expressions.lowering import lower
from calib.expressions.program import Program
from calib.expressions.tree import Expression

MAX_EQUATIONS = 5_000
MAX_IMPLICIT = 50


@dataclass(frozen=True)
class Implicit:
    """A quantity defined as the root of `residual` between two bounds."""

    residual: Expression
    lower: Expression
    upper: Expression

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.residual.names, *self.lower.names, *self.upper.names)))

    def substitute(self, changes: Mapping[str, str | float]) -> "Implicit":
        return Implicit(*(part.substitute(changes) for part in (self.residual, self.lower, self.upper)))


class System:
    """Equations in any order. Names that no equation defines are its free names, given at evaluation."""

    def __init__(
        self, equations: Mapping[str, Expression | Implicit], known: Iterable[str] | None = None
    ) -> None:
        """With `known`, any other free name is an error."""
        self.equations = dict(equations)
        implicit = {name: e for name, e in equations.items() if isinstance(e, Implicit)}
        explicit = {name: e for name, e in equations.items() if isinstance(e, Expression)}
        self.expressions = [*explicit.values()]
        self.expressions += [part for e in implicit.values() for part in (e.residual, e.lower, e.upper)]
        if len(equations) > MAX_EQUATIONS or len(implicit) > MAX_IMPLICIT:
            raise InputError(
                f"{self.expressions[-1].place}: more than {MAX_EQUATIONS:,} equations "
                f"or {MAX_IMPLICIT} implicit ones."
            )
        if known is not None:
            allowed = dict.fromkeys([*known, *equations])
            for expression in self.expressions:
                check_names(expression, allowed)
        self._graph = Graph()
        self._steps: dict[str, int] = {}
        self._programs: dict[tuple[tuple[str, ...], ...], Program] = {}
        uses = {name: [n for n in e.names if n in explicit] for name, e in explicit.items()}
        advice = "Break it, or make one of them implicit with { solve = ..., between = ... }."
        for name in self._order(uses, advice):
            self._steps[name] = lower(self._graph, explicit[name], self._steps)
        self._resolve(implicit)

    def _order(self, uses: Mapping[str, Iterable[str]], advice: str) -> list[str]:
        try:
            return list(TopologicalSorter(uses).static_order())
        except CycleError as error:
            cycle = error.args[1][::-1]
        first = self.equations[cycle[0]]
        place = first.place if isinstance(first, Expression) else first.residual.place
        raise InputError(f"{place}: the equations form a cycle, {' -> '.join(cycle)}. {advice}")

    def _resolve(self, implicit: Mapping[str, Implicit]) -> None:
        """Put a solve step in the place of each implicit quantity's symbol."""
        graph = self._graph
        parts = {
            name: [lower(graph, part, self._steps) for part in (e.residual, e.lower, e.upper)]
            for name, e in implicit.items()
        }
        uses = {}
        for name, (residual, *bounds) in parts.items():
            if name not in graph.symbols([residual]):
                raise InputError(f"{implicit[name].residual.place}: 'solve' does not depend on {name}.")
            others = [symbol for symbol in graph.symbols([residual]) if symbol != name]
            uses[name] = [symbol for symbol in others + graph.symbols(bounds) if symbol in implicit]
        solved: dict[int, int] = {}
        for name in self._order(uses, "Implicit equations are solved one at a time, between known bounds."):
            residual, low, high = graph.graft(graph, parts[name], solved)
            solved[graph.symbol(name)] = graph.solve(residual, graph.symbol(name), low, high)
            self._steps[name] = graph.symbol(name)
        self._steps = dict(zip(self._steps, graph.graft(graph, [*self._steps.values()], solved), strict=True))

    def _step(self, name: str) -> int:
        return self._steps[name] if name in self._steps else self._graph.symbol(name)

    @cached_property
    def order(self) -> tuple[str, ...]:
        """The equations as written, but each after those it uses."""
        done: dict[str, None] = {}
        seen, pending = set(), list(self.equations)[::-1]
        while pending:
            name = pending[-1]
            uses = self.equations[name].names
            if name in seen:
                done[pending.pop()] = None
            else:
                seen.add(name)
                pending += [n for n in reversed(uses) if n in self.equations and n not in seen]
        return tuple(done)

    def extend(self, equations: Mapping[str, Expression | Implicit]) -> "System":
        """A new system with more equations. Defining a free name substitutes for it everywhere."""
        return System({**self.equations, **equations})

    def needs(self, *outputs: str) -> tuple[str, ...]:
        """The free names that the outputs depend on."""
        return tuple(self._graph.symbols(map(self._step, outputs)))

    def program(self, outputs: Sequence[str], by: Sequence[str] = ()) -> Program:
        """The outputs, then their derivatives by each free name of `by` in turn."""
        key = (tuple(outputs), tuple(by))
        if key not in self._programs:
            roots = [self._step(name) for name in outputs]
            slopes = [d for name in by for d in differentiate(self._graph, roots, self._graph.symbol(name))]
            self._programs[key] = Program(self._graph, roots + slopes)
        return self._programs[key]

    def is_linear(self, output: str, names: Sequence[str]) -> bool:
        """Whether the output is c0 + Σ c_i · name_i, with no c depending on the names."""
        graph, root = self._graph, self._step(output)
        symbols = [graph.symbol(name) for name in names]
        smooth = ("symbol", "add", "sub", "neg", "mul", "div", "where")
        if any(graph.steps[i].op not in smooth for i in graph.dependents([root], symbols)):
            return False
        slopes = [differentiate(graph, [root], symbol)[0] for symbol in symbols]
        return set(names).isdisjoint(graph.symbols(slopes))


def check_names(expression: Expression, known: Mapping[str, Any]) -> None:
    for name in expression.names:
        if name not in known:
            hint = "For Euler's number write exp(1)." if name == "e" else suggest(name, known)
            raise expression.error_at(name, f"unknown name {name!r}. {hint}")


def evaluate(expression: Expression, values: Mapping[str, Any]) -> Any:
    """One expression on named values. A condition gives 1, 0, or NaN where a value it needs is missing."""
    check_names(expression, values)
    graph = Graph()
    program = Program(graph, [lower(graph, expression, {})])
    try:
        return program(values)[0]
    except InputError as error:
        raise InputError(f"{expression.place}: {error}") from None
