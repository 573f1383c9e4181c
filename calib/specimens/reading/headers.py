"""A header's name, symbol and unit."""

import re
import unicodedata

from calib.specimens.reading.cells import MISSING
from calib.specimens.units import is_unit

_BRACKETS = re.compile(r"(.*?)(\s*)(?:\(([^()]*)\)|\[([^\[\]]*)\])\s*[*†]?")
_SET_OFF = re.compile(r"(.+?)(?:, | / | in )(.+)")
# After _ or /, only units that are no subscript or ratio: f_cm, d_in, D/t and phi_Mn hold none.
_SUFFIX = re.compile(
    r"(.+?)[ _/,]((?i:mm\^?[234]?|kN[*·.]?m?|[kMG]Pa|psi|ksi|kips?|lbf|N/mm\^?2)|MN|(?<= )(?:c?m|in|N|%)"
    r"|(?<=[ /,])(?:deg|°|мм|кН|МПа))"
)
_QUALIFIER = re.compile(
    r"test|exp\w*|measured|pred\w*|calc\w*|cyl\w*|cube|top|bottom|max|min|\d+", re.IGNORECASE
)
_DESCRIPTIVE = re.compile(
    r"\b(outer|outside|wall|height|length|width|depth|thickness|dia(meter)?|radius|ecc(entricity)?|steel|concrete"
    r"|yield|strength|stress|load|peak|ultimate|tube|column|specimen|section|span)\b",
    re.IGNORECASE,
)
_INNER_UNIT = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]][ ,:;-]*(.+)")
_SYMBOL_LETTERS = "A-Za-z0-9_'′’À-ɏͰ-Ͽ"  # Latin and Greek; all other scripts are description
_TOKEN = re.compile(rf"[{_SYMBOL_LETTERS}]+(?:[,./][{_SYMBOL_LETTERS}]+)*|[^\W{_SYMBOL_LETTERS}]+")


def clean(text: str) -> str:
    """On one line, without full-width forms and LaTeX's markup."""
    text = unicodedata.normalize("NFKC", text).replace("【", "[").replace("】", "]")
    return " ".join(re.sub(r"\\(?:mathrm|text|rm|prime)|[${}\\]", "", text).split())


def key(text: str) -> str:
    """What is left of a name without case and punctuation."""
    return re.sub(r"[\W_]", "", unaccented(text)).lower()


def unaccented(text: str) -> str:
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))


def phrases(header: str) -> list[str]:
    """A header in lower case, whole and in parts: those in brackets, after a slash or in another script."""
    text = unaccented(header).lower().replace("_", " ").replace("°", " ").replace("º", " ")
    parts = re.split(r"[()\[\]/]|(?<=[a-z.]) ?(?=[\u0400-\uffff])|(?<=[\u0400-\uffff]) ?(?=[a-z])", text)
    return [text, *(part.strip() for part in parts if part.strip())]


def _is_word(token: str) -> bool:
    return not re.match(f"[{_SYMBOL_LETTERS}]", token) or (
        token.isalpha() and (len(token) > 3 or token.lower() in ("dia", "thk", "ecc", "len"))
    )


def is_description(bracketed: str) -> bool:
    """Whether what stands where a unit should is a description, as in `L (free height)`."""
    return bool(_DESCRIPTIVE.search(bracketed)) and not any(
        is_unit(word, everyday=True) for word in _TOKEN.findall(bracketed)
    )


def split_symbol(text: str) -> list[tuple[str, str]]:
    """The ways to read a header as a symbol and its description: `D Outer diameter`, `壁厚t`, `Width (b)`."""
    tokens = _TOKEN.findall(text)
    found = []
    for symbol, rest in ((tokens[0], tokens[1:]), (tokens[-1], tokens[:-1])) if len(tokens) > 1 else ():
        spelt_out = (
            len(symbol) > 3
            and symbol.isalpha()
            and not re.match("(?i)[nmpfe]_?u?(exp|test|max|c[uy])", symbol)
        )
        is_symbol = re.match(f"(?![0-9])[{_SYMBOL_LETTERS}]", symbol) and "/" not in symbol
        if is_symbol and not spelt_out and any(map(_is_word, rest)):
            found.append((identifier(symbol), " ".join(rest)))
    return found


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
        before, its_unit = split_unit(found[1])
        if is_unit(its_unit, everyday=True) and its_unit != "t" and not is_unit(unit, everyday=True):
            return f"{before} {unit}", its_unit  # D (mm) (outer diameter)
        if (
            not is_unit(unit, everyday=True)
            and re.fullmatch(r"[\u0400-\uffff ]{2,}", unit)
            and not is_unit(unit)
        ):
            return f"{found[1]} {unit}", ""  # D (外径)
        set_off = bool(found[2]) or found[4] is not None
        if not _QUALIFIER.fullmatch(unit) and (
            is_unit(unit, everyday=True) or (set_off and "," not in unit) or (len(unit) > 2 and is_unit(unit))
        ):
            return found[1], unit
    for pattern in (_SET_OFF, _SUFFIX):
        found = pattern.fullmatch(header)
        if found and found[2] not in ("t", "1") and is_unit(found[2], everyday=True):
            return found[1], found[2]
    if (
        (found := _INNER_UNIT.fullmatch(header))
        and found[2] not in ("t", "1")
        and is_unit(found[2], everyday=True)
    ):
        return (f"{found[1]} {found[3]}", found[2]) if _is_word(found[3].split()[0]) else (header, "")
    return header, ""
