"""From test data to safety factors for structural design formulas.

The names in `__all__` are the supported interface. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calib.core.errors import AnalysisError, InputError
    from calib.factors import evaluate
    from calib.fitting import compare, fit
    from calib.methods import calibrate, verify
    from calib.models import load_model, predict
    from calib.specimens import load_data

_HOMES = {
    "core.errors": ("AnalysisError", "InputError"),
    "specimens": ("load_data",),
    "models": ("load_model", "predict"),
    "fitting": ("fit", "compare"),
    "factors": ("evaluate",),
    "methods": ("calibrate", "verify"),
}

__all__ = [
    "AnalysisError",
    "InputError",
    "calibrate",
    "compare",
    "evaluate",
    "fit",
    "load_data",
    "load_model",
    "predict",
    "verify",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"calib.{home}"), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
