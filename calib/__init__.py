"""From test data to safety factors for structural design formulas.

The names in `__all__` are the supported interface. Each is imported on first use; the stub has their types.
"""

from importlib import import_module
from typing import Any

from calib.core.console import spell_out_what_cannot_be_printed

spell_out_what_cannot_be_printed()

_HOMES = {
    "core.errors": ("AnalysisError", "InputError"),
    "specimens": ("load_data", "list_data", "fetch_data"),
    "models": ("load_model", "predict", "audit"),
    "reliability": ("solve_reliability",),
    "fitting": ("fit",),
    "factors": ("evaluate",),
    "factors.comparison": ("compare",),
    "bayes": ("posterior", "loo"),
    "methods": ("calibrate", "verify"),
    "mechanics": ("simulate", "curve"),
    "study": ("load_results",),
    "report": ("run",),
}

__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"calib.{home}"), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
