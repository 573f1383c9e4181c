"""The two exceptions that calib raises, and the wording they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message says where, what, and what to do. The command line exits with 2."""


class AnalysisError(RuntimeError):
    """The input was valid but the analysis gave no trustworthy answer. The command line exits with 3."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence to follow an unknown name: the nearest known one, or the choices."""
    names = list(known)
    close = [name for name in names if name.lower() == word.lower()] or get_close_matches(word, names, n=1)
    if close:
        return f"Did you mean {close[0]!r}?"
    return f"Known: {listing(names, most=20)}." if names else ""


def listing(items: Sequence[object], most: int = 5) -> str:
    """The first few items, and how many more there are."""
    shown = ", ".join(map(str, items[:most]))
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def counted(count: int, noun: str) -> str:
    """As in 1 source, 2 sources."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def choose(what: str, word: str, known: Iterable[str]) -> str:
    """Return `word` if it is one of the choices, else refuse it."""
    names = list(known)
    if word not in names:
        raise InputError(f"{what}: {word!r} is not one of {', '.join(names)}.")
    return word
