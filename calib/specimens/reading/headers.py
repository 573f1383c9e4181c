"""A header's name and unit."""

import re
import unicodedata

from calib.specimens.reading.cells import MISSING
from calib.specimens.units import is_unit

_BRACKETS = re.compile(r"(.*?)(\s*)(?:\(([^()]*)\)|\[([^\[\]]*)\])\s*[*†]?")
_SET_OFF = re.compile(r"(.+?)(?:, | / | in )(.+)")
# After _ or /, only units that are no subscript or ratio: f_cm, d_in, D/t and phi_Mn hold none.
_SUFFIX = re.compile(
    r"(.+?)[ _/,]((?i:mm\^?[234]?|kN[*·.]?m?|[kMG]Pa|psi|ksi|kips?|lbf|N/mm\^?2)|MN|(?<= )(?:c?m|in|N|%))"
)
_QUALIFIER = re.compile(
    r"test|exp\w*|measured|pred\w*|calc\w*|cyl\w*|cube|top|bottom|max|min|\d+", re.IGNORECASE
)


def clean(text: str) -> str:
    """On one line, without full-width forms and LaTeX's markup."""
    text = unicodedata.normalize("NFKC", text).replace("【", "[").replace("】", "]")
    return " ".join(re.sub(r"\\(?:mathrm|text|rm|prime)|[${}\\]", "", text).split())


def key(text: str) -> str:
    """What is left of a name without case and punctuation."""
    return re.sub(r"[\W_]", "", text).lower()


def identifier(text: str) -> str:
    """A name that expressions can use."""
    name = re.sub(r"\W+", "_", text).strip("_")
    return f"_{name}" if name[:1].isdigit() else name


def bare_unit(text: str) -> str:
    """A cell of a units row without its brackets; "" for a dash."""
    unit = clean(text).strip("()[] ")
    return "" if unit.lower() in MISSING else unit


def split_unit(header: str) -> tuple[str, str]:
    """`fy (MPa)` as `fy` and `MPa`. An unknown unit is kept, to be refused when it is needed."""
    if (found := _BRACKETS.fullmatch(header)) and found[1]:
        unit = bare_unit(found[3] or found[4] or "").removeprefix("in ")
        if not unit:
            return found[1], ""
        set_off = bool(found[2]) or found[4] is not None
        if not _QUALIFIER.fullmatch(unit) and (
            is_unit(unit, everyday=True) or (set_off and "," not in unit) or (len(unit) > 2 and is_unit(unit))
        ):
            return found[1], unit
    for pattern in (_SET_OFF, _SUFFIX):
        found = pattern.fullmatch(header)
        if found and found[2] not in ("t", "1") and is_unit(found[2], everyday=True):
            return found[1], found[2]
    return header, ""
