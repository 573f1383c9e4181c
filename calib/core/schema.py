"""Reading a TOML file against its schema, with errors that name the key."""

import codecs
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, ValidationError

from calib.core.errors import InputError, suggest
from calib.core.frozen import frozen

FORMAT = 1
MAX_BYTES = 5_000_000


class Schema(BaseModel):
    """Base of every file schema: unknown keys, NaN and values of the wrong type are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        strict=True,
        allow_inf_nan=False,
        defer_build=True,
        protected_namespaces=(),
    )

    def model_post_init(self, _: Any) -> None:
        vars(self).update({name: frozen(value) for name, value in vars(self).items() if type(value) is dict})


S = TypeVar("S", bound=BaseModel)


def plain(value: Any) -> Any:
    """A Python value as a file would hold it: no tuples, paths or NumPy types."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def read_toml(path: Path) -> dict[str, Any]:
    """The file's keys, without `format`, which is checked."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path}: larger than {MAX_BYTES:,} bytes; is it the right file?")
        content = tomllib.loads(_text(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    except UnicodeDecodeError:
        raise InputError(f"{path}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: not valid TOML: {error}.") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply.") from None
    check_format(content.pop("format", None), str(path))
    return content


def check_format(version: object, place: str) -> None:
    if version is None:
        raise InputError(f"{place}: the key 'format' is missing. Put format = {FORMAT} on the first line.")
    if type(version) is not int or version != FORMAT:
        raise InputError(
            f"{place}: format = {version!r}, but this calib reads format {FORMAT}. "
            "Correct it, or upgrade calib if a later release wrote the file."
        )


def validate(
    schema: type[S], content: Mapping[str, Any], place: Path | str, table: Sequence[str | int] = ()
) -> S:
    """Check `content` against the schema. `place` is a few words, or its file with `table` the keys to it."""
    try:
        return schema.model_validate(content)
    except ValidationError as error:
        # A mistyped key also leaves the right one missing: name the typing mistake.
        first = min(error.errors(), key=lambda e: (e["type"] != "extra_forbidden", -len(e["loc"])))
    keys = _keys(content, first["loc"], keep_last=first["type"] == "missing")
    if first["type"] == "extra_forbidden":
        cause = f"unknown key {keys[-1]!r}. {suggest(str(keys[-1]), _fields(schema, keys[:-1]))}"
    elif first["type"] == "missing":
        cause = "this key is required."
    elif first["type"] == "value_error":
        cause = first["msg"].removeprefix("Value error, ")
    else:
        cause = f"{first['msg'].replace('Input should', 'should')}, not {first['input']!r:.60}."
    raise InputError(f"{place_of(place, *table, *keys)}: {cause}")


def place_of(file: Path | str, *keys: str | int) -> str:
    """`model.toml, line 12, equations.Nu`; the line is left out where it cannot be found."""
    path = ".".join(str(key + 1) if isinstance(key, int) else key for key in keys)
    line = _line(file, keys) if isinstance(file, Path) else None
    return ", ".join(filter(None, [str(file), f"line {line}" if line else "", path]))


def _text(path: Path) -> str:
    raw = path.read_bytes()
    return raw.decode("utf-16" if raw[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")


def _keys(content: Any, location: Sequence[str | int], keep_last: bool) -> list[str | int]:
    """Pydantic's location without the names of union members."""
    keys: list[str | int] = []
    for key in location:
        if (isinstance(content, Mapping) and key in content) or (
            isinstance(content, list) and isinstance(key, int)
        ):
            keys.append(key)
            content = content[key]  # type: ignore[index]
    return [*keys, location[-1]] if keep_last else keys


def _fields(schema: type[BaseModel], keys: Sequence[str | int]) -> list[str]:
    """The keys allowed in the table at `keys`."""

    def tables(annotation: Any) -> list[type[BaseModel]]:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [annotation]
        return [table for argument in get_args(annotation) for table in tables(argument)]

    found = [schema]
    for key in keys:
        fields = [f for s in found for name, f in s.model_fields.items() if (f.alias or name) == key]
        found = [table for field in fields for table in tables(field.annotation)] or found
    return [field.alias or name for s in found for name, field in s.model_fields.items()]


def _line(path: Path, keys: Sequence[str | int]) -> int | None:
    """The line of the last key that can be found, reading down the file key by key."""
    try:
        lines = _text(path).splitlines()
    except (OSError, UnicodeDecodeError):
        return None
    found, start = None, 0
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        if isinstance(key, int):
            continue
        pattern = re.compile(rf"""(?:^|[\[{{,.])\s*["']?{re.escape(key)}["']?\s*[=\].]""")
        hits = [i for i in range(start, len(lines)) if pattern.search(lines[i].split("#")[0])]
        if not hits:
            break
        tables = [i for i in hits if lines[i].strip().startswith(f"[[{key}]]")]
        start = tables[following] if isinstance(following, int) and following < len(tables) else hits[0]
        found = start + 1
    return found
