"""Names as a reader expects to see them: `phi_c` as φ with the subscript c.

Each function takes one name or a whole sentence, and leaves alone what is not a symbol. A Greek letter's
name, or one letter with an underscore, is always a symbol. A run of letters such as `fy` is one only if it is
usual in structural design or is among `names`, since it may as well be a word.
"""

import re
from collections.abc import Collection, Iterator
from html import escape

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta - kappa lambda mu nu xi - - rho - sigma tau - phi chi psi"
)
GREEK = {name: chr(ord("α") + i) for i, name in enumerate([*_NAMES.split(), "omega"]) if name != "-"}
GREEK |= {name.capitalize(): GREEK[name].upper() for name in ("gamma", "delta", "lambda", "phi", "omega")}
GREEK |= {"eps": "ε"}

METHODS = {
    "annex-d": "Annex D",
    "form": "FORM",
    "mc": "Monte Carlo",
    "bayes": "Bayes",
    "aisi": "AISI S100",
    "programme": "new programme",
}

_USUAL = frozenset(("fy", "fu", "fc", "fck", "fcu", "Es", "Ec", "Ac", "Na", "Nc", "Nu", "Nn", "Rd", "r0"))
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_TOKEN = re.compile(
    r"(?<![\w/\\])(?<!\w[-.])[^\W\d]\w*(?!\w|[-.][^\W\d])|(?<=\w/)\w+(?![\w/]|[-.]\w)|[<>=!]="
)
_UNDERSCORED = re.compile(r"[A-Za-z]_(?:[a-zα-ω0-9]+(?:_[a-z0-9]+)?|[A-Z][a-z]?)")
_WORD = re.compile(r"[a-eg-z][a-z]{2}(?:_\w+)?")  # bow and end_ratio, but not fck
_RUN = re.compile(r"([A-Za-z]|[A-Z]{2}(?![a-z]))_?([a-z]{0,2}\d*|(?<=_)\w+|[a-z]{1,2}_\w+)")


def found_by(method: str) -> str:
    """How a β was found: "by FORM", "for a new programme"."""
    return f"{'for a' if method == 'programme' else 'by'} {METHODS.get(method, method)}"


def is_word(name: str) -> bool:
    """Whether a name that starts with no Greek letter is spelt out, as `bow` and `end_ratio` are."""
    return _WORD.fullmatch(name) is not None


def split(name: str, names: Collection[str] = ()) -> tuple[str, str] | None:
    """The letter and its subscript, which may be empty; None for a word."""
    if name in _SIGNS:
        return _SIGNS[name], ""
    greek = re.fullmatch(r"([A-Za-z]+|[Α-ω])(?:_|(?=\d)|$)(\w*)", name)
    if greek and (greek[1] in GREEK or not greek[1].isascii()):
        head, tail = GREEK.get(greek[1], greek[1]), greek[2]
    elif is_word(name):
        return None
    elif (name in names or name in _USUAL or _UNDERSCORED.fullmatch(name)) and (run := _RUN.fullmatch(name)):
        head, tail = run[1], run[2]
    else:
        return None
    star, words = "*" if tail.endswith("_star") else "", tail.removesuffix("_star").split("_")
    return head, ",".join(GREEK.get(word, word) for word in words) + star


def pieces(text: str, names: Collection[str] = ()) -> Iterator[tuple[str, str]]:
    """The text in order, as pairs of what stands on the line and any subscript that follows it."""
    start = 0
    for token in _TOKEN.finditer(text):
        if found := split(token[0], names):
            yield text[start : token.start()], ""
            yield found[0], found[1].removesuffix("*")
            yield "*" if found[1].endswith("*") else "", ""
            start = token.end()
    yield text[start:], ""


def plain(text: str, names: Collection[str] = ()) -> str:
    """For where there are no subscripts: φ_c, V_δ, f_y_grade. It reads back as the same symbols."""
    return "".join(f"{head}_{tail.replace(',', '_')}" if tail else head for head, tail in pieces(text, names))


def html(text: str, names: Collection[str] = ()) -> str:
    """Escaped, so that a user's text stays text."""
    return "".join(
        f"{escape(head)}<sub>{escape(tail)}</sub>" if tail else escape(head)
        for head, tail in pieces(text, names)
    )


def mathtext(text: str, names: Collection[str] = ()) -> str:
    """For Matplotlib, with the text's own dollar signs escaped."""
    return "".join(
        rf"{head}$_{{\mathregular{{{tail}}}}}$" if tail else head.replace("$", r"\$")
        for head, tail in pieces(text, names)
    )
