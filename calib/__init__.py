"""From test data to safety factors for structural design formulas.

The names in `__all__` are the supported interface. Each is imported on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from calib.bayes import loo, posterior
    from calib.core.errors import AnalysisError, InputError
    from calib.factors import evaluate
    from calib.fitting import compare, fit
    from calib.mechanics import curve, simulate
    from calib.methods import calibrate, verify
    from calib.models import audit, load_model, predict
    from calib.reliability import solve_reliability
    from calib.report import run
    from calib.specimens import fetch_data, list_data, load_data
    from calib.study import load_results

_HOMES = {
    "core.errors": ("AnalysisError", "InputError"),
    "specimens": ("load_data", "list_data", "fetch_data"),
    "models": ("load_model", "predict", "audit"),
    "reliability": ("solve_reliability",),
    "fitting": ("fit", "compare"),
    "factors": ("evaluate",),
    "bayes": ("posterior", "loo"),
    "methods": ("calibrate", "verify"),
    "mechanics": ("simulate", "curve"),
    "study": ("load_results",),
    "report": ("run",),
}

__all__ = [
    "AnalysisError",
    "InputError",
    "audit",
    "calibrate",
    "compare",
    "curve",
    "evaluate",
    "fetch_data",
    "fit",
    "list_data",
    "load_data",
    "load_model",
    "load_results",
    "loo",
    "posterior",
    "predict",
    "run",
    "simulate",
    "solve_reliability",
    "verify",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"calib.{home}"), name)
    raise AttributeError(f"module 'calib' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
