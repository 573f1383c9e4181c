"""Constructors as a release had them, for classes whose fields have changed since."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

C = TypeVar("C", bound=type)
Keywords = dict[str, Any]


def released_arguments(order: str, translate: Callable[[Keywords], None]) -> Callable[[C], C]:
    """`order` names the positional arguments. `translate` turns former keywords into fields, in place."""
    names = order.split()

    def decorate(cls: Any) -> Any:
        present = cls.__init__

        @functools.wraps(present)
        def __init__(self: Any, *arguments: Any, **keywords: Any) -> None:
            named = dict(zip(names, arguments, strict=False))
            if len(arguments) > len(names) or named.keys() & keywords.keys():
                raise TypeError(f"{cls.__name__} takes each of these once: {', '.join(names)}.")
            keywords |= named
            translate(keywords)
            present(self, **keywords)

        cls.__init__ = __init__
        return cls

    return decorate
