"""Text to tree. Python's own parser is not used: `lambda` is a name here and `^` a power."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from calib.core.errors import InputError, counted, suggest
from calib.expressions.tree import FUNCTIONS, RESERVED, Expression, Node, error_at

MAX_LENGTH = 20_000
MAX_NESTING = 150

_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<symbol>\*\*|<=|>=|==|!=|[-+*/^<>(),\[\]]|not\s+in\b|(?:and|or|not|in)\b)
    |(?P<name>{_NAME})
    |(?P<quoted>`[^`]+`)
    |(?P<text>"[^"]*"|'[^']*')""",
    re.VERBOSE,
)
_HINTS = {
    "=": "write == to compare",
    "&": "write 'and'",
    "|": "write 'or'",
    "!": "write 'not'",
    "≤": "write <=",
    "≥": "write >=",
    "−": "write a plain minus, -",
    "×": "write *",
    "·": "write *",
    '"': "the quotation is not closed",
    "'": "the quotation is not closed",
}
_NOT, _SIGN = 3, 7
_RUNS = {
    "or": (1, "or"),
    "and": (2, "and"),
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!=", "in", "not in"], (4, "compare")),
    **dict.fromkeys("+-", (5, "sum")),
    **dict.fromkeys("*/", (6, "product")),
}


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def is_name(word: str) -> bool:
    """Whether a word can stand in an expression without backquotes."""
    return re.fullmatch(_NAME, word) is not None and word not in RESERVED


def parse(text: str, place: str = "expression") -> Expression:
    """Parse and check a formula; `place` starts every message about it."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{place}: longer than {MAX_LENGTH:,} characters. Split it into several equations.")
    return Expression(text, place, _Parser(text, place).whole())


class _Parser:
    def __init__(self, text: str, place: str) -> None:
        self.text, self.place = text, place
        self.tokens = self._tokens()
        self.next = next(self.tokens)

    def _tokens(self) -> Iterator[_Token]:
        position = 0
        while position < len(self.text):
            character = self.text[position]
            if character.isspace():
                position += 1
                continue
            match = _TOKEN.match(self.text, position)
            if match is None or match.lastgroup is None:
                hint = f": {_HINTS[character]}" if character in _HINTS else ""
                raise self._error(position, f"unexpected {character!r}{hint}.")
            word = " ".join(match[0].split()) if match.lastgroup == "symbol" else match[0]
            yield _Token(match.lastgroup, word, position)
            position = match.end()
        while True:
            yield _Token("end", "", position)

    def _error(self, position: int, cause: str) -> InputError:
        return error_at(self.text, self.place, position, cause)

    def _take(self) -> _Token:
        token, self.next = self.next, next(self.tokens)
        return token

    def _unexpected(self, wanted: str) -> InputError:
        token = self.next
        found = "the formula ends" if token.kind == "end" else f"found {token.text!r}"
        hint = " There is no 'if': write where(condition, a, b)." if token.text == "if" else ""
        return self._error(token.position, f"expected {wanted}, but {found}.{hint}")

    def whole(self) -> Node:
        root = self._expression(0, 0)
        if self.next.kind != "end":
            raise self._unexpected("an operator such as *")
        self._check_operands(Node("root", 0, (root,)))
        return root

    def _expression(self, binding: int, depth: int) -> Node:
        if depth > MAX_NESTING:
            raise self._error(self.next.position, f"nested more than {MAX_NESTING} levels deep.")
        left = self._operand(binding, depth + 1)
        if self.next.text in ("**", "^"):
            position = self._take().position
            left = Node("pow", position, (left, self._expression(_SIGN, depth + 1)))
        while self.next.text in _RUNS and _RUNS[self.next.text][0] > binding:
            level, kind = _RUNS[self.next.text]
            position, operands, operators = self.next.position, [left], []
            while _RUNS.get(self.next.text) == (level, kind):
                operators.append(self._take().text)
                operands.append(self._expression(level, depth + 1))
            left = Node(kind, position, tuple(operands), tuple(operators))
        return left

    def _operand(self, binding: int, depth: int) -> Node:
        kind, word, position = self.next
        opens = word in ("-", "+", "(", "[") or (word == "not" and binding <= _NOT)
        if kind in ("symbol", "end") and not opens:
            raise self._unexpected("a number, a name or '('")
        self._take()
        if kind == "number":
            if not math.isfinite(float(word)):
                raise self._error(position, "this number is too large.")
            return Node("number", position, value=float(word))
        if kind in ("text", "quoted"):
            return Node("text" if kind == "text" else "name", position, value=word[1:-1])
        if word == "not":
            return Node("not", position, (self._expression(_NOT, depth),))
        if word in ("-", "+"):
            operand = self._expression(_SIGN, depth)
            return Node("neg", position, (operand,)) if word == "-" else operand
        if word in ("(", "["):
            items, commas = self._items(")" if word == "(" else "]", depth)
            return items[0] if word == "(" and not commas else Node("list", position, items)
        if self.next.text == "(":
            return self._call(word, position, depth)
        if word in FUNCTIONS:
            raise self._error(position, f"{word} is a function: write {word}(...).")
        return Node("pi", position) if word == "pi" else Node("name", position, value=word)

    def _items(self, closing: str, depth: int) -> tuple[tuple[Node, ...], int]:
        items, commas = [self._expression(0, depth)], 0
        while self.next.text == ",":
            self._take()
            commas += 1
            if self.next.text == closing:
                break
            items.append(self._expression(0, depth))
        if self.next.text != closing:
            raise self._unexpected(f"an operator or {closing!r}")
        self._take()
        return tuple(items), commas

    def _call(self, function: str, position: int, depth: int) -> Node:
        if function not in FUNCTIONS:
            hint = "The natural logarithm is log." if function == "ln" else suggest(function, FUNCTIONS)
            raise self._error(position, f"unknown function {function!r}. {hint}")
        self._take()
        args, _ = self._items(")", depth)
        least, most = FUNCTIONS[function]
        if len(args) < least or (most is not None and len(args) > most):
            wanted = f"{least} or more arguments" if most is None else counted(most, "argument")
            raise self._error(position, f"{function} takes {wanted}, not {len(args)}.")
        return Node("call", position, args, function)

    def _check_operands(self, root: Node) -> None:
        """Text and lists stand in comparisons only."""
        for node in root.walk():
            for i, arg in enumerate(node.args):
                beside = node.value[max(i - 1, 0) : i + 1] if node.kind == "compare" else ()
                after_in = i > 0 and beside[:1] in (("in",), ("not in",))
                if arg.kind == "list" and not (after_in and i == len(node.args) - 1):
                    cause = "a list can only follow 'in'. Decimals take a point, not a comma."
                    raise self._error(arg.position, cause)
                equality = beside and set(beside) <= {"==", "!=", "in", "not in"}
                if arg.kind == "text" and not (equality or node.kind == "list"):
                    raise self._error(arg.position, "text can only be compared, with ==, != or in.")
