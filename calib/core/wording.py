"""Naming an option or a command in a message, as its reader would type it.

The library writes `option("screen", "stub")`. In Python that reads `screen="stub"`; a study and the command
line each put their own wording in force while they run.
"""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias

Wording: TypeAlias = Callable[[str, Any], str]  # from an option's keyword and its value, or None

_FUNCTIONS = {
    "data show": "load_data",
    "data list": "list_data",
    "data fetch": "fetch_data",
    "data audit": "audit",
    "reliability": "solve_reliability",
    "models": "load_model",
}


def as_keyword(name: str, value: Any) -> str:
    if value is None:
        return f"`{name}`"
    return f"{name}={value if isinstance(value, bool) else json.dumps(value, ensure_ascii=False)}"


def as_study_key(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{name} = {{ {', '.join(as_study_key(key, item) for key, item in value.items())} }}"
    return f"`{name}`" if value is None else f"{name} = {json.dumps(value, ensure_ascii=False)}"


_in_force: ContextVar[Wording] = ContextVar("wording", default=as_keyword)


@contextmanager
def worded(wording: Wording) -> Iterator[None]:
    token = _in_force.set(wording)
    try:
        yield
    finally:
        _in_force.reset(token)


def option(name: str, value: Any = None) -> str:
    """The option with this keyword, and any value."""
    return _in_force.get()(name, value)


def command(words: str) -> str:
    """A command such as "data audit", or in Python its function."""
    in_python = _in_force.get() is as_keyword and words != "init"
    return f"calib.{_FUNCTIONS.get(words, words)}()" if in_python else f"calib {words}"
