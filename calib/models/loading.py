"""Finding a model file and merging in the files that it extends and includes."""

import copy
import os
from pathlib import Path
from typing import Any, TypeAlias

from calib.core.errors import InputError
from calib.core.files import bundled, locate
from calib.core.schema import place_of, read_toml, validate
from calib.models.history import inherited_record
from calib.models.model import Model
from calib.models.schema import ModelFile

ModelLike: TypeAlias = Model | str | os.PathLike[str]

MAX_FILES = 100
_TABLES = ("inputs", "parameters", "equations", "validity", "exclude")
_Origins: TypeAlias = dict[tuple[str, ...], Path]


def catalogue() -> list[str]:
    """The names of the bundled models."""
    return sorted(path.stem for path in bundled("data", "models").glob("*.toml"))


def find_model(name: str | os.PathLike[str], base: Path = Path()) -> Path:
    return locate(name, bundled("data", "models"), "model", base)


def load_model(model: ModelLike) -> Model:
    """A catalogue model by name, or a model file."""
    if isinstance(model, Model):
        return model
    path = find_model(model)
    content, origins = _read(path, (), [])
    places: dict[tuple[str, ...], str] = {}

    def place(*keys: str) -> str:
        file = origins.get(keys[:2]) or origins.get(keys[:1]) or path
        if keys not in places:
            # Looking up lines costs a pass over the file each, so a huge generated file goes without.
            places[keys] = place_of(file if len(places) < 200 else str(file), *keys)
        return places[keys]

    return Model(validate(ModelFile, {"name": path.stem, **content}, path), place)


def _read(path: Path, parents: tuple[Path, ...], opened: list[Path]) -> tuple[dict[str, Any], _Origins]:
    """The file's keys over those of the model it extends, with its includes; and the file of each key."""
    if path.resolve() in parents:
        chain = " -> ".join(file.name for file in (*parents, path))
        raise InputError(f"{path}: the files extend or include each other in a cycle, {chain}.")
    opened.append(path)
    if len(opened) > MAX_FILES:
        raise InputError(f"{opened[0]}: extends or includes more than {MAX_FILES} files.")
    raw = read_toml(path)

    def follow(key: str, name: str) -> tuple[dict[str, Any], _Origins]:
        try:
            target = find_model(name, path.parent)
        except InputError as error:
            raise InputError(f"{place_of(path, key)}: {error}") from None
        return _read(target, (*parents, path.resolve()), opened)

    content, origins = follow("extend", raw.pop("extend")) if isinstance(raw.get("extend"), str) else ({}, {})
    content.pop("name", None)
    sources = [copy.deepcopy(content)] if content.get("fitted") is not None else []
    if isinstance(parameters := raw.get("parameters"), dict):  # a restated parameter keeps the keys left out
        for name in parameters.keys() & content.get("parameters", {}).keys():
            entry = parameters[name] if isinstance(parameters[name], dict) else {"value": parameters[name]}
            parameters[name] = content["parameters"][name] | entry
    own = validate(ModelFile, raw, path).model_dump(exclude_unset=True)
    includes = own.pop("include", [])
    added: _Origins = {}
    for name in [includes] if isinstance(includes, str) else includes:
        part, part_origins = follow("include", name)
        _add(content, added, {table: part[table] for table in _TABLES if table in part}, part_origins)
        sources.append(part)
    keys = [(key,) for key in own] + [(table, name) for table in _TABLES for name in own.get(table, {})]
    _add(content, added, own, dict.fromkeys(keys, path))
    if (record := inherited_record(content, sources, own.get("fitted"))) is not None:
        content["fitted"] = record
    return content, origins | added


def _add(content: dict[str, Any], added: _Origins, part: dict[str, Any], origins: _Origins) -> None:
    """Lay `part` over `content`. An extended model's entries give way; an included file's do not."""
    for key, value in part.items():
        if key not in _TABLES:
            content[key], added[(key,)] = value, origins[(key,)]
            continue
        table = content.setdefault(key, {})
        for name, entry in value.items():
            if (key, name) in added and table[name] != entry:
                place = place_of(origins[key, name], key, name)
                raise InputError(f"{place}: {name!r} is also defined in {added[key, name].name}. Rename one.")
            if key in _TABLES[:3]:  # an extension may turn a parameter into an equation, and so on
                for other in _TABLES[:3]:
                    if other != key and (other, name) not in added:
                        content.get(other, {}).pop(name, None)
            table[name] = entry
            added[key, name] = origins[key, name]
