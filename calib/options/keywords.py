"""A schema's options as the keyword arguments of a Python function.

    @keywords(FitOptions)
    def fit(model: ModelLike, data: DataLike, *, options: FitOptions, seed: int, selection: dict) -> Fit: ...

Callers, and `help`, see `fit(model, data, *, vary=None, ..., seed=0, where=None, ...)`. The function gets the
checked `options`, a checked `seed`, and in `selection` the data options that were given: each only if it has
that parameter. A keyword that is None counts as not given.
"""

import functools
import inspect
import operator
import os
from collections.abc import Callable, Mapping, Sequence
from types import UnionType
from typing import Annotated, Any, TypeVar, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from calib.core.errors import InputError, suggest
from calib.core.schema import Schema, plain, validate
from calib.options.data import DataOptions
from calib.options.declaring import Seeded, usages

R = TypeVar("R")


def keywords(schema: type[Schema] = Schema) -> Callable[[Callable[..., R]], Callable[..., R]]:
    def decorate(function: Callable[..., R]) -> Callable[..., R]:
        signature, place = inspect.signature(function), function.__name__
        offered: dict[str, type[Schema]] = {"options": schema, "seed": Seeded, "selection": DataOptions}
        groups = {name: group for name, group in offered.items() if name in signature.parameters}
        own = [parameter for name, parameter in signature.parameters.items() if name not in groups]
        added = [_parameter(group, name) for group in groups.values() for name in group.model_fields]
        public = signature.replace(parameters=[*own, *added])

        @functools.wraps(function)
        def checked(*arguments: Any, **given: Any) -> R:
            if unknown := given.keys() - public.parameters.keys():
                hint = suggest(min(unknown), public.parameters)
                raise InputError(f"{place}: unknown option {min(unknown)!r}. {hint}")
            for name, group in groups.items():
                values = {key: given.pop(key) for key in group.model_fields if key in given}
                values = {key: plain(value) for key, value in values.items() if value is not None}
                found: Any = validate(group, values, place)
                given[name] = values if name == "selection" else found.seed if name == "seed" else found
            return function(*arguments, **given)

        lines = [f"{n}: {f.description}" for group in groups.values() for n, f in group.model_fields.items()]
        checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        checked.__annotations__ = {p.name: p.annotation for p in [*own, *added]}
        checked.__annotations__["return"] = signature.return_annotation
        checked.__signature__ = public  # type: ignore[attr-defined]
        return checked

    return decorate


def _parameter(schema: type[Schema], name: str) -> inspect.Parameter:
    field: FieldInfo = schema.model_fields[name]
    kind = accepted(field.annotation)
    if usages(schema)[name].metavar == "FILE":
        kind |= os.PathLike[str]
    default = field.default
    if default in ([], {}):
        kind, default = kind | None, None
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def accepted(kind: Any) -> Any:
    """A field's type as a caller may give it: any sequence for a list, any mapping for a table."""
    origin, parts = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return accepted(parts[0])
    if origin in (Union, UnionType):
        return functools.reduce(operator.or_, map(accepted, parts))
    if origin in (list, dict):
        container: Any = Sequence if origin is list else Mapping
        return container[tuple(map(accepted, parts))]
    return Mapping[str, Any] if isinstance(kind, type) and issubclass(kind, Schema) else kind
