"""The methods, one to a file that bears the name which the option `method` takes.

Each file has `build(error, options, seed)`. It returns the `Method` that gives the design resistances, and
the `Verifier` by which a calibration checks the factors that follow from them.
"""

from importlib import import_module

from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.solved import Method, Verifier
from calib.options.factors import CalibrationOptions, VerifyOptions


def choose_methods(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    """A verification takes β from the method that was asked for."""
    file = import_module(f"{__name__}.{options.method_name.replace('-', '_')}")
    method, check = file.build(error, options, seed)
    verifies = not isinstance(options, CalibrationOptions) and hasattr(method, "reliability")
    return method, method if verifies else check
