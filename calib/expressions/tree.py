"""A parsed expression, as the user wrote it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from calib.core.errors import InputError

# Name: least and most arguments.
FUNCTIONS: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(["sqrt", "exp", "log", "log10", "abs", "sin", "cos", "tan"], (1, 1)),
    **dict.fromkeys(["asin", "acos", "atan", "radians"], (1, 1)),
    "min": (2, None),
    "max": (2, None),
    "hypot": (2, None),
    "where": (3, 3),
}
RESERVED = frozenset({*FUNCTIONS, "pi", "and", "or", "not", "in"})


@dataclass(frozen=True)
class Node:
    """One of: number, text, name, pi, list, neg, not, pow, call, and, or, sum, product, compare.

    A run of operators of one precedence is one node, with the operators in `value`,
    so the tree is only as deep as the formula is nested.
    """

    kind: str
    position: int
    args: tuple["Node", ...] = ()
    value: Any = None

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.args))


@dataclass(frozen=True)
class Expression:
    text: str
    place: str
    root: Node

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names it uses, in order of appearance."""
        return tuple(dict.fromkeys(node.value for node in self.root.walk() if node.kind == "name"))

    @cached_property
    def text_names(self) -> frozenset[str]:
        """The names that it compares with text."""
        found: set[str] = set()
        for node in self.root.walk():
            items = [item for arg in node.args for item in (arg.args if arg.kind == "list" else (arg,))]
            if node.kind == "compare" and any(item.kind == "text" for item in items):
                found.update(item.value for item in items if item.kind == "name")
        return frozenset(found)

    @property
    def is_condition(self) -> bool:
        return self.root.kind in ("compare", "and", "or", "not")

    def substitute(self, changes: Mapping[str, str | float]) -> "Expression":
        """With some names replaced by other names or by numbers. The text stays as written, for messages."""

        def visit(node: Node) -> Node:
            if node.kind == "name" and node.value in changes:
                new = changes[node.value]
                return Node("name" if isinstance(new, str) else "number", node.position, value=new)
            return Node(node.kind, node.position, tuple(map(visit, node.args)), node.value)

        return self if changes.keys().isdisjoint(self.names) else replace(self, root=visit(self.root))

    def error_at(self, name: str, cause: str) -> InputError:
        """An error pointing at the first use of a name."""
        node = next(n for n in self.root.walk() if n.kind == "name" and n.value == name)
        return error_at(self.text, self.place, node.position, cause)


def literal(text: str, place: str) -> Expression:
    """A text as an expression that gives it."""
    return Expression(text, place, Node("text", 0, value=text))


def error_at(text: str, place: str, position: int, cause: str) -> InputError:
    start = max(0, position - 40)
    excerpt = "".join(c if c.isprintable() else " " for c in text[start : position + 40])
    return InputError(f"{place}: {cause}\n    {excerpt}\n    {' ' * (position - start)}^")
