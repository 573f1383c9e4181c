"""A schema's options as flags: how each is spelt, described and read follows from its declaration."""

import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, Union, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from calib.cli import values
from calib.core.schema import Schema
from calib.options.declaring import Usage, usages

Command: TypeAlias = Callable[..., None]

_READERS: dict[str, Callable[..., Any]] = {"where": values.all_conditions, "targets": values.targets}
_SPELLINGS = {"models": "--model"}  # and those of every command's schemas


def as_flag(name: str, value: Any) -> str:
    """The command line's wording of an option in a message."""
    flag = _SPELLINGS.get(name, f"--{name.replace('_', '-')}")
    if (
        isinstance(value, Mapping)
        and len(value) > 1
        and all(isinstance(item, str) for item in value.values())
    ):
        # Text is not split at commas, so each entry needs its own flag.
        return " ".join(as_flag(name, {key: item}) for key, item in value.items())
    if isinstance(value, Mapping):
        value = ",".join(f"{key}={item}" for key, item in value.items())
    elif isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    if value is None or isinstance(value, bool):
        return f"--no-{flag[2:]}" if value is False else flag
    return f'{flag} "{value}"' if set(str(value)) & set(" <>()") else f"{flag} {value}"


def _alternatives(kind: Any) -> list[Any]:
    if get_origin(kind) is Annotated:
        return _alternatives(get_args(kind)[0])
    if get_origin(kind) in (Union, UnionType):
        return [each for part in get_args(kind) for each in _alternatives(part)]
    return [] if kind is NoneType else [kind]


def _numeric(kind: Any) -> bool:
    return any(each in (int, float) for each in _alternatives(kind))


@dataclass(frozen=True)
class Flag:
    name: str
    field: FieldInfo
    usage: Usage
    table: str = ""  # the option that holds this one, as `bayes` holds `draws`

    @property
    def spelling(self) -> str:
        return f"--{self.usage.flag or self.name.replace('_', '-')}"

    @property
    def kinds(self) -> list[Any]:
        return _alternatives(self.field.annotation)

    def items(self, container: type) -> Any:
        """The type of its items if the option may be such a container, else None."""
        return next((get_args(kind)[-1] for kind in self.kinds if get_origin(kind) is container), None)

    @property
    def choices(self) -> list[str]:
        return [word for kind in self.kinds if get_origin(kind) is Literal for word in get_args(kind)]

    def parameter(self) -> inspect.Parameter:
        default, spelling = self.field.default, self.spelling
        kind: Any
        text = f"With {self.table}: {self.field.description}" if self.table else self.field.description
        if bool in self.kinds:
            kind, spelling = bool, spelling if default is False else f"{spelling}/--no-{spelling[2:]}"
        elif self.items(list) or self.items(dict) or self.name in _READERS:
            kind, text = list[str], f"{text} Repeatable."
        else:
            kind, text = str, f"{text} Default: {default}." if default else text
        metavar = self.usage.metavar or "|".join(self.choices) or None
        option = typer.Option(spelling, metavar=metavar, help=text, show_default=False)
        return inspect.Parameter(
            f"option_{self.name}",
            inspect.Parameter.KEYWORD_ONLY,
            default=inspect.Parameter.empty if self.field.is_required() else None,
            annotation=Annotated[kind | None, option],
        )

    def read(self, given: Any) -> Any:
        flag, listed, tabled = self.spelling, self.items(list), self.items(dict)
        if self.name in _READERS:
            return _READERS[self.name](flag, given)
        if tabled and (not listed or any("=" in entry for entry in given)):
            if _numeric(tabled):
                return values.numbers(flag, given)
            found = values.pairs(flag, given)
            return {n: values.split([text]) for n, text in found.items()} if listed else found
        if listed:
            entries = values.split(given) if self.usage.commas else given
            return [values.number(flag, entry) for entry in entries] if _numeric(listed) else entries
        is_number = _numeric(self.field.annotation) and given not in self.choices
        return values.number(flag, given) if is_number else None if given == "" else given


def flags_of(schema: type[Schema], table: str = "") -> Iterator[Flag]:
    declared = usages(schema)
    for name, usage in declared.items():
        flag = Flag(name, schema.model_fields[name], usage, table)
        if isinstance(inner := flag.kinds[0], type) and issubclass(inner, Schema):
            yield from (part for part in flags_of(inner, name) if part.name not in declared)
        else:
            yield flag


def with_flags(*schemas: type[Schema]) -> Callable[[Command], Command]:
    """Add the schemas' flags to a command, whose parameter `options` gets those given, as keywords."""
    flags = [flag for schema in schemas for flag in flags_of(schema)]
    _SPELLINGS.update({flag.name: flag.spelling for flag in flags})

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        own = [p.replace(kind=p.KEYWORD_ONLY) for p in signature.parameters.values() if p.name != "options"]
        parameters = [*own, *(flag.parameter() for flag in flags)]

        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            options: dict[str, Any] = {}
            for flag in flags:
                if (given := arguments.pop(f"option_{flag.name}")) is not None:
                    table = options.setdefault(flag.table, {}) if flag.table else options
                    table[flag.name] = flag.read(given)
            command(**arguments, options=options)

        wrapper.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate
