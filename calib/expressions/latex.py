"""Formulas and names as LaTeX mathematics."""

import re

from calib.core.symbols import is_word
from calib.expressions.tree import Expression, Node

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|rho|sigma|tau|phi|chi|psi|omega"
    "|Gamma|Delta|Theta|Lambda|Sigma|Phi|Psi|Omega|eps"
)
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_OPERATORS = {"<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "in": r"\in", "not in": r"\notin"}
_OPERATORS |= {"and": r"\land", "or": r"\lor"}
_FUNCTIONS = {"log": r"\ln", "log10": r"\log_{10}", "radians": r"\mathrm{rad}", "hypot": r"\mathrm{hypot}"}
_FUNCTIONS |= {"asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_LEVELS = {"or": 1, "and": 2, "not": 3, "compare": 4, "sum": 5, "neg": 5, "product": 6, "pow": 7}
_ATOM = 8


def latex(expression: Expression) -> str:
    return _render(expression.root)


def latex_text(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    return "".join(_ESCAPES.get(character, character) for character in text)


def plain_text(escaped: str) -> str:
    """The inverse of `latex_text`."""
    characters = {escape: character for character, escape in _ESCAPES.items()}
    return re.sub("|".join(map(re.escape, characters)), lambda match: characters[match[0]], escaped)


def latex_name(name: str) -> str:
    """`eta_a` as η with subscript a, `fy` as f with subscript y; a longer word stays upright."""
    greek = re.fullmatch(rf"({_GREEK})(?:_|(?=\d)|$)(\w*)", name)
    match = greek or re.fullmatch(
        r"([^\W\d_]|[A-Z]{2}(?![a-z]))(?:_|(?=[a-z]{0,2}\d*$)|(?=[a-z]{1,2}_))(\w*)", name
    )
    if match is None or (is_word(name) and not greek):
        return rf"\text{{{latex_text(name.replace('_', ' '))}}}"
    head, tail = match[1], match[2].replace("_", ",")
    if re.fullmatch(_GREEK, head):
        head = r"\varepsilon" if head in ("eps", "epsilon") else f"\\{head}"
    return rf"{head}_{{\mathrm{{{tail}}}}}" if tail else head


def _number(value: float) -> str:
    mantissa, _, exponent = f"{value:.12g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def _brackets(text: str) -> str:
    return rf"\left({text}\right)"


def _inside(node: Node, level: int) -> str:
    """The node, bracketed if it binds no tighter than `level`."""
    text = _render(node)
    own = _LEVELS["product"] if node.kind == "number" and "times" in text else _LEVELS.get(node.kind, _ATOM)
    return _brackets(text) if own <= level else text


def _render(node: Node) -> str:
    args, level = node.args, _LEVELS.get(node.kind, _ATOM)
    match node.kind:
        case "number":
            return _number(node.value)
        case "name":
            return latex_name(node.value)
        case "pi":
            return r"\pi"
        case "text":
            return rf"\text{{{latex_text(node.value)}}}"
        case "list":
            return rf"\left\{{{', '.join(map(_render, args))}\right\}}"
        case "neg":
            return f"-{_inside(args[0], level)}"
        case "not":
            return rf"\lnot {_inside(args[0], _LEVELS['compare'])}"
        case "pow":
            # sin(x)² could be read as the sine of x².
            function = args[0].kind == "call" and args[0].value not in ("abs", "min", "max")
            return f"{{{_inside(args[0], _ATOM if function else level)}}}^{{{_render(args[1])}}}"
        case "product":
            return _product(node)
        case "call":
            return _call(node.value, args)
    text = _render(args[0]) if (node.kind, args[0].kind) == ("sum", "neg") else _inside(args[0], level)
    for word, arg in zip(node.value, args[1:], strict=True):
        text += f" {_OPERATORS.get(word, word)} {_inside(arg, level)}"
    return text


def _product(node: Node) -> str:
    """Each division takes the factors since the last one as its numerator."""

    def join(factors: list[str]) -> str:
        numeric = re.compile(r"\{*(\d|\\frac\{\d)")
        return factors[0] + "".join((r" \cdot " if numeric.match(f) else r" \, ") + f for f in factors[1:])

    done: list[str] = []
    run: list[Node] = []
    for word, arg in zip(("*", *node.value), node.args, strict=True):
        if word == "*":
            run.append(arg)
            continue
        top = [_render(run[0])] if len(run) == 1 else [_inside(factor, _LEVELS["sum"]) for factor in run]
        done.append(rf"\frac{{{join(top or [done.pop()])}}}{{{_render(arg)}}}")
        run = []
    return join(done + [_inside(factor, _LEVELS["sum"]) for factor in run])


def _call(function: str, args: tuple[Node, ...]) -> str:
    if function == "where":
        rows = []
        while True:
            rows.append(rf"{_render(args[1])} & \text{{if }} {_render(args[0])}")
            if (args[2].kind, args[2].value) != ("call", "where"):
                break
            args = args[2].args
        rows.append(rf"{_render(args[2])} & \text{{otherwise}}")
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"
    inner = ", ".join(map(_render, args))
    if function == "sqrt":
        return rf"\sqrt{{{inner}}}"
    if function == "abs":
        return rf"\left|{inner}\right|"
    return _FUNCTIONS.get(function, "\\" + function) + _brackets(inner)
