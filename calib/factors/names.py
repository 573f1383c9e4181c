"""Whether the factors that a user names are those of the model and the load file."""

from collections.abc import Collection, Iterable, Sequence

from calib.core.errors import InputError, suggest
from calib.factors.assumptions.loads import Loads
from calib.models import Model


def check_held(model: Model, loads: Loads | None, names: Iterable[str], place: str) -> None:
    """Factors that are given a value. Where the model and the loads share a name, it is the model's."""
    others = [name for name in names if name not in model.factors]
    if loads:
        check_names([(model, loads)], others, place)
    elif others:
        hint = suggest(others[0], model.factors)
        raise InputError(f"{place}: {model.name} has no factor {others[0]!r}. {hint}")


def check_verified(model: Model, loads: Loads | None, names: Collection[str]) -> None:
    check_held(model, loads, names, "factors")
    if missing := [name for name in model.factors if name not in names]:
        raise InputError(
            f"factors: no value for {', '.join(missing)}. {model.name} needs {', '.join(model.factors)}."
        )


def check_names(groups: Sequence[tuple[Model, Loads | None]], names: Iterable[str], place: str) -> None:
    """Each must be a factor of some model or of some load file, and not of both."""
    of_models = [name for model, _ in groups for name in model.factors]
    of_loads = [name for _, loads in groups if loads for name in loads.factors]
    for name in names:
        if name in of_models and name in of_loads:
            raise InputError(f"{place}: {name} is a factor of both the model and the loads. Rename one.")
        if name not in of_models and name not in of_loads:
            hint = suggest(name, dict.fromkeys([*of_loads, *of_models]))
            raise InputError(f"{place}: neither the model nor the load file has a factor {name!r}. {hint}")
