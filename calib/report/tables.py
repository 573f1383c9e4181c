"""Tables for LaTeX."""

import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache

from calib.expressions import latex_text

MOST_LATEX_ROWS = 2000

Text = Iterable[tuple[str, str]]  # what stands on the line, and any subscript after it

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
)
_SYMBOLS = {chr(ord("α") + i): name for i, name in enumerate(f"{_GREEK} upsilon phi chi psi omega".split())}
_SYMBOLS |= {"Φ": "Phi", "Σ": "Sigma", "Δ": "Delta", "Γ": "Gamma", "Λ": "Lambda", "Ω": "Omega"}
_SYMBOLS |= {"≥": "ge", "≤": "le", "≠": "ne", "∞": "infty", "×": "times", "±": "pm", "·": "cdot"}
_LATEX = {c: rf"$\{name}$" for c, name in _SYMBOLS.items() if name != "o"}
_LATEX |= {"−": "$-$", "–": "--", "[": "{[}", "*": "{*}", "“": "``", "”": "''", '"': "''"}
_LATEX |= {raised: f"$^{{{c}}}$" for raised, c in zip("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", strict=True)}


@cache
def _character(character: str) -> str:
    """One that pdfLaTeX has no glyph for would stop it, so its code point stands in its place."""
    if character in _LATEX:
        return _LATEX[character]
    if character.isspace():
        return " "
    accented = character < "\u0180" and unicodedata.normalize("NFD", character)[1:] not in ("", "\u0328")
    if " " <= character <= "~" or accented or character in "ßøØæÆłŁ°µ§—’‘":
        return latex_text(character)
    return f"{{[}}U+{ord(character):04X}]"


def _escaped(text: Text) -> str:
    def each(part: str) -> str:
        return "".join(map(_character, part))

    return "".join(each(head) + (rf"\textsubscript{{{each(tail)}}}" if tail else "") for head, tail in text)


def latex_table(caption: Text, numeric: Sequence[bool], lines: Iterable[Iterable[Text]]) -> str:
    """A longtable with booktabs rules. The first line is its head."""
    columns = "".join("r" if number else "l" for number in numeric)
    header, *rows = (" & ".join(map(_escaped, line)) + r" \\" for line in lines)
    head = [rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{_escaped(caption)}}} \\", r"\toprule", header]
    body = [r"% Needs \usepackage{booktabs,longtable}", *head, r"\midrule", r"\endhead", *rows]
    return "\n".join([*body, r"\bottomrule", r"\end{longtable}", ""])
