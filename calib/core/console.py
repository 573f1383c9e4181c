"""Readable output where the encoding has no Greek, as when it is redirected on Windows."""

import codecs
import io
import sys
import unicodedata

HANDLER = "calib-spelt-out"
_SIGNS = {"≤": "<=", "≥": ">=", "−": "-", "–": "-", "—": "-", "×": "x", "±": "+/-", "·": "*", "…": "..."}
_SIGNS |= {"∞": "inf", "√": "sqrt", "→": "->", "≈": "~", "²": "^2", "³": "^3", "‰": " per mille", "°": " deg"}


def _spelt(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    simpler = unicodedata.normalize("NFKD", character)[0]  # a subscript's own letter; µ as μ; é as e
    words = unicodedata.name(simpler, "").replace("LAMDA", "LAMBDA").split()
    if words[:1] == ["GREEK"]:
        return words[-1].capitalize() if "CAPITAL" in words else words[-1].lower()
    return simpler if simpler.isascii() else character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


def spell_out_what_cannot_be_printed(every_encoding: bool = False) -> None:
    """Print "beta" where "β" would raise an error or come out as an escape. Other text is untouched."""
    codecs.register_error(HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and not stream.closed:
            legacy = not codecs.lookup(stream.encoding).name.startswith("utf")
            if every_encoding or (
                legacy and stream.errors in ("strict", "surrogateescape", "backslashreplace")
            ):
                stream.reconfigure(errors=HANDLER)
