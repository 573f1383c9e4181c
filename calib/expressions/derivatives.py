"""Exact derivatives, added to the graph as further steps.

At a kink of min, max or where the derivative is that of the branch taken (the first on a tie).
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

from calib.expressions.graph import Graph, Residual

_FLAT = frozenset({"constant", "symbol", "sign", "lt", "le", "eq", "contains", "not", "and"})


def differentiate(graph: Graph, roots: Sequence[int], symbol: int) -> list[int]:
    """The steps that hold d root / d symbol."""
    rules = _Rules(graph)
    change = {symbol: graph.one}
    for index in graph.needed(roots):
        step = graph.steps[index]
        changes = [change.get(arg, graph.zero) for arg in step.args]
        if step.op not in _FLAT and any(d != graph.zero for d in changes):
            change[index] = rules.derivative(index, changes)
    return [change.get(root, graph.zero) for root in roots]


@lru_cache(maxsize=256)
def _partials(residual: Residual) -> list[int]:
    return [differentiate(residual.graph, [residual.root], symbol)[0] for symbol in residual.symbols]


class _Rules:
    def __init__(self, graph: Graph) -> None:
        self.graph, self.op, self.zero, self.one = graph, graph.apply, graph.zero, graph.one

    def add(self, a: int, b: int) -> int:
        return b if a == self.zero else a if b == self.zero else self.op("add", a, b)

    def sub(self, a: int, b: int) -> int:
        return a if b == self.zero else self.op("neg", b) if a == self.zero else self.op("sub", a, b)

    def mul(self, a: int, b: int, op: str = "mul") -> int:
        if self.zero in (a, b):
            return self.zero
        if self.one in (a, b):
            return b if a == self.one else a
        return self.op("mul" if self.graph.number(b) is not None else op, a, b)

    def chain(self, slope: int, change: int) -> int:
        return self.mul(slope, change, "chain")

    def div(self, a: int, b: int) -> int:
        return self.zero if a == self.zero else self.op("div", a, b)

    def derivative(self, y: int, d: list[int]) -> int:
        op, x, value = self.graph.steps[y]
        match op:
            case "add":
                return self.add(*d)
            case "sub":
                return self.sub(*d)
            case "neg":
                return self.op("neg", d[0])
            case "mul" | "chain":
                return self.add(self.mul(d[0], x[1], op), self.mul(x[0], d[1], op))
            case "div":
                return self.div(self.sub(d[0], self.mul(y, d[1])), x[1])
            case "pow":
                slope = self.mul(x[1], self.op("pow", x[0], self.op("sub", x[1], self.one)))
                growth = self.chain(self.op("log", x[0]), y)  # 0 ** b stays 0 as b changes
                return self.add(self.chain(slope, d[0]), self.mul(growth, d[1]))
            case "hypot":
                return self.chain(self.div(self.one, y), self.add(self.mul(x[0], d[0]), self.mul(x[1], d[1])))
            case "min" | "max":
                return self.op("where", self.op("le", *(x if op == "min" else x[::-1])), *d)
            case "where":
                return self.zero if d[1] == d[2] == self.zero else self.op("where", x[0], d[1], d[2])
            case "solve":
                return self.implicit(value, [y, *x[2:]], d[2:])
            case "sqrt" | "asin" | "acos":  # their slopes are infinite where their values are not
                return self.chain(self.slope(op, x[0], y), d[0])
        return self.mul(self.slope(op, x[0], y), d[0])

    def slope(self, function: str, x: int, y: int) -> int:
        """dy/dx of y = function(x)."""
        op, one, number = self.op, self.one, self.graph.constant
        match function:
            case "square":
                return op("add", x, x)
            case "sqrt":
                return op("div", number(0.5), y)
            case "exp":
                return y
            case "log" | "log10":
                return op("div", one if function == "log" else number(1 / math.log(10)), x)
            case "abs":
                return op("sign", x)
            case "sin":
                return op("cos", x)
            case "cos":
                return op("neg", op("sin", x))
            case "tan":
                return op("add", one, op("square", y))
            case "asin" | "acos":
                root = op("sqrt", op("sub", one, op("square", x)))
                return op("div", one if function == "asin" else number(-1.0), root)
            case "atan":
                return op("div", one, op("add", one, op("square", x)))
        raise AssertionError(f"no derivative for {function}")

    def implicit(self, residual: Residual, values: list[int], changes: list[int]) -> int:
        """g(x, p) = 0 gives dx = −Σ (∂g/∂p) dp / (∂g/∂x)."""
        replace = dict(zip(residual.symbols, values, strict=True))
        by_x, *by_p = self.graph.graft(residual.graph, _partials(residual), replace)
        total = reduce(self.add, map(self.chain, by_p, changes), self.zero)
        return self.div(self.sub(self.zero, total), by_x)
