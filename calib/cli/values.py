"""From the text of a flag to the value of its option."""

import re
from collections.abc import Sequence

from calib.core.errors import InputError


def split(entries: Sequence[str]) -> list[str]:
    """The items of a repeatable, comma-separated flag."""
    return [item.strip() for entry in entries for item in entry.split(",") if item.strip()]


def pairs(flag: str, entries: Sequence[str]) -> dict[str, str]:
    """NAME=VALUE entries as a dictionary."""
    found: dict[str, str] = {}
    for entry in entries:
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} {entry}: write NAME=VALUE.")
        if name in found:
            raise InputError(f"{flag}: {name} is given twice.")
        found[name] = value
    return found


def number(flag: str, text: str) -> float:
    try:
        return int(text) if re.fullmatch(r"[+-]?\d{1,40}", text) else float(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a number.") from None


def numbers(flag: str, entries: Sequence[str]) -> dict[str, float]:
    """NAME=NUMBER entries, repeated or separated by commas."""
    return {name: number(f"{flag} {name}", text) for name, text in pairs(flag, split(entries)).items()}


def all_conditions(_: str, entries: Sequence[str]) -> str | None:
    return " and ".join(f"({entry})" if len(entries) > 1 else entry for entry in entries) or None


def targets(flag: str, entries: Sequence[str]) -> dict[str, str]:
    """EQUATION=COLUMN, or EQUATION alone for the column of that name. A formula may hold commas."""
    items = [
        item for e in entries for item in (re.split(r",(?=\s*\w+\s*=[^=])", e) if "=" in e else split([e]))
    ]
    return pairs(flag, [item if "=" in item else f"{item}={item}" for item in items])
