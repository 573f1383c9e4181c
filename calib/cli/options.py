"""Arguments and options that several commands share."""

from collections.abc import Sequence
from typing import Annotated

import typer

from calib.core.errors import InputError

Model = Annotated[str, typer.Argument(help="A catalogue name or a model file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed of every random draw.")]


def split(entries: Sequence[str] | None) -> list[str]:
    """The items of a repeatable, comma-separated option."""
    return [item.strip() for entry in entries or () for item in entry.split(",") if item.strip()]


def pairs(flag: str, entries: Sequence[str] | None) -> dict[str, str]:
    """NAME=VALUE entries as a dictionary."""
    found: dict[str, str] = {}
    for entry in entries or ():
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} {entry}: write NAME=VALUE.")
        if name in found:
            raise InputError(f"{flag}: {name} is given twice.")
        found[name] = value
    return found


def number(flag: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag}: {text!r} is not a number.") from None


def numbers(flag: str, entries: Sequence[str] | None) -> dict[str, float]:
    """NAME=NUMBER entries, repeated or separated by commas."""
    return {name: number(f"{flag} {name}", text) for name, text in pairs(flag, split(entries)).items()}
