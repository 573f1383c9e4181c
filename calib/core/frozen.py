"""Values that cannot be changed in place, so that a result still says what was worked out."""

from typing import Any, NoReturn, TypeVar, cast

T = TypeVar("T")


class FrozenDict(dict[Any, Any]):
    """Unlike a mapping proxy, it can be pickled and written as JSON. `dict(...)` gives a free copy."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("This mapping belongs to a result and cannot be changed. Copy it with dict(...).")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return frozen, (dict(self),)


def frozen(value: T) -> T:
    """The same content with read-only arrays and mappings, also inside tuples and frozen dataclasses."""
    found: Any = value
    if type(value) is dict:
        found = FrozenDict({key: frozen(item) for key, item in found.items()})
    elif type(value) is tuple:
        found = tuple(map(frozen, found))
    elif hasattr(value, "setflags") and found.flags.writeable:
        found = found.view()  # the caller's own array stays as it was
        found.setflags(write=False)
    elif not isinstance(value, type | Frozen) and _is_frozen_dataclass(value):
        _freeze_attributes(value)
    return cast(T, found)


def _is_frozen_dataclass(value: Any) -> bool:
    return hasattr(type(value), "__dataclass_params__") and value.__dataclass_params__.frozen


def _freeze_attributes(owner: Any) -> None:
    attributes = getattr(owner, "__dict__", {})
    attributes.update({name: frozen(value) for name, value in attributes.items()})


class Frozen:
    """Base of frozen dataclasses that are frozen in fact, also after pickling."""

    def __post_init__(self) -> None:
        _freeze_attributes(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _freeze_attributes(self)
