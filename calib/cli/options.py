"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from typing import Annotated, Any, NamedTuple, TypeAlias

import typer

from calib.core.errors import InputError

Model = Annotated[str, typer.Argument(help="A catalogue name or a model file.", show_default=False)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Seed = Annotated[int, typer.Option(min=0, help="Seed of every random draw.")]


Command: TypeAlias = Callable[..., None]


class Flag(NamedTuple):
    name: str
    kind: Any
    metavar: str | None
    text: str
    spelling: str = ""  # if not --name

    def parameter(self, group: str) -> inspect.Parameter:
        spelling = self.spelling or "--" + self.name.replace("_", "-")
        option = typer.Option(spelling, metavar=self.metavar, help=self.text, show_default=False)
        annotation = Annotated[self.kind | None, option]  # type: ignore[name-defined, valid-type]
        return inspect.Parameter(
            f"{group}_{self.name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )


def with_flags(
    command: Command, group: str, flags: Sequence[Flag], gather: Callable[[dict[str, Any]], dict[str, Any]]
) -> Command:
    """The command with more flags. Its parameter `group` gets what `gather` makes of their values."""
    signature = inspect.signature(command, eval_str=True)
    own = [p.replace(kind=p.KEYWORD_ONLY) for p in signature.parameters.values() if p.name != group]
    parameters = [*own, *(flag.parameter(group) for flag in flags)]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        given = {flag.name: arguments.pop(f"{group}_{flag.name}") for flag in flags}
        command(**arguments, **{group: gather(given)})

    wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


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
