"""Tables as text for the page and for LaTeX."""

import pandas as pd

from calib.core.result import format_rows
from calib.expressions import latex_text

MOST_LATEX_ROWS = 2000

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
)
_SYMBOLS = {chr(ord("α") + i): name for i, name in enumerate(f"{_GREEK} upsilon phi chi psi omega".split())}
_SYMBOLS |= {"Φ": "Phi", "Σ": "Sigma", "Δ": "Delta"}
_SYMBOLS |= {"≥": "ge", "≤": "le", "∞": "infty", "×": "times", "±": "pm"}
_LATEX = {ord(c): rf"$\{name}$" for c, name in _SYMBOLS.items() if name != "o"}
_LATEX |= {ord("−"): "$-$", ord("–"): "--", ord("²"): "$^2$", ord("["): "{[}", ord("*"): "{*}"}


def _escaped(text: object) -> str:
    return latex_text(" ".join(str(text).split())).translate(_LATEX)


def latex_table(frame: pd.DataFrame, caption: str) -> str:
    """A longtable with booktabs rules."""
    columns = "".join("r" if dtype.kind in "fiu" else "l" for dtype in frame.dtypes)
    header, *rows = (
        " & ".join(map(_escaped, row)) + r" \\"
        for row in [tuple(frame), *format_rows(frame.head(MOST_LATEX_ROWS))]
    )
    if len(frame) > MOST_LATEX_ROWS:
        caption += f" (the first {MOST_LATEX_ROWS} of {len(frame)} rows)"
    head = [rf"\begin{{longtable}}{{{columns}}}", rf"\caption{{{_escaped(caption)}}} \\", r"\toprule", header]
    lines = [r"% Needs \usepackage{booktabs,longtable}", *head, r"\midrule", r"\endhead", *rows]
    return "\n".join([*lines, r"\bottomrule", r"\end{longtable}", ""])
