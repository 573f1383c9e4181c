"""From the tree the user wrote to elementary operations."""

import math
from collections.abc import Mapping
from functools import partial, reduce

from calib.expressions.graph import Graph
from calib.expressions.tree import Expression, Node, error_at

_ARITHMETIC = {"+": "add", "-": "sub", "*": "mul", "/": "div"}


def lower(graph: Graph, expression: Expression, defined: Mapping[str, int]) -> int:
    """Add the expression to the graph. A name that is not `defined` becomes a symbol."""

    def visit(node: Node) -> int:
        index = build(node)
        number = graph.number(index)
        if number is not None and not math.isfinite(number):
            cause = "this has no finite value: it overflows, divides by zero or is undefined."
            raise error_at(expression.text, expression.place, node.position, cause)
        return index

    def build(node: Node) -> int:
        if node.kind == "name":
            return defined[node.value] if node.value in defined else graph.symbol(node.value)
        if node.kind in ("number", "text", "pi"):
            return graph.constant(math.pi if node.kind == "pi" else node.value)
        if node.kind == "compare":
            sides = [[visit(item) for item in (a.args if a.kind == "list" else (a,))] for a in node.args]
            tests = [
                _compare(graph, word, sides[i][0], sides[i + 1], node.args[i + 1].kind == "list")
                for i, word in enumerate(node.value)
            ]
            return reduce(partial(graph.apply, "and"), tests)
        args = [visit(arg) for arg in node.args]
        if node.kind in ("sum", "product"):
            total = args[0]
            for word, arg in zip(node.value, args[1:], strict=True):
                total = graph.apply(_ARITHMETIC[word], total, arg)
            return total
        op = node.value if node.kind == "call" else node.kind
        if op == "or":
            return _any(graph, args)
        if op == "radians":
            return graph.apply("mul", args[0], graph.constant(math.pi / 180))
        if op in ("and", "min", "max", "hypot"):
            return reduce(partial(graph.apply, op), args)
        return graph.apply(op, *args)

    return visit(expression.root)


def _any(graph: Graph, conditions: list[int]) -> int:
    negated = [graph.apply("not", condition) for condition in conditions]
    return graph.apply("not", reduce(partial(graph.apply, "and"), negated))


def _compare(graph: Graph, word: str, left: int, right: list[int], is_list: bool) -> int:
    if word in ("!=", "not in"):
        return graph.apply("not", _compare(graph, "==" if word == "!=" else "in", left, right, is_list))
    if is_list:
        return _any(graph, [graph.apply("eq", left, item) for item in right])
    if word in (">", ">="):
        return graph.apply("lt" if word == ">" else "le", right[0], left)
    return graph.apply({"<": "lt", "<=": "le", "==": "eq", "in": "contains"}[word], left, right[0])
