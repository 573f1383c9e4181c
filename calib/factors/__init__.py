"""Model error, design resistance, factors, verification and loads.

A `Gather` turns tests into `Evidence`: a model error, a `Method` that gives each case's design resistance,
and a `Verifier` that gives each case's β. `calibrate_cases` and `verify_cases` do the rest, over `Designs`.
"""

from calib.factors.achieved import Achieved, spell
from calib.factors.calibrating import calibrate_cases
from calib.factors.calibration import Calibration
from calib.factors.designs import Designs, find_space
from calib.factors.error import ModelError, model_error
from calib.factors.evaluation import Evaluation, evaluate
from calib.factors.evidence import Evidence, Gather, from_tests
from calib.factors.grid import Grid
from calib.factors.loads import find_loads
from calib.factors.method import Method, Solved, Verifier
from calib.factors.options import CalibrationOptions, VerifyOptions
from calib.factors.sampling import ErrorDraws, Integrated
from calib.factors.solving import choose_factors, levels
from calib.factors.statistics import find_statistics
from calib.factors.verification import Verification, verify_cases

__all__ = [
    "Achieved",
    "Calibration",
    "CalibrationOptions",
    "Designs",
    "ErrorDraws",
    "Evaluation",
    "Evidence",
    "Gather",
    "Grid",
    "Integrated",
    "Method",
    "ModelError",
    "Solved",
    "Verification",
    "Verifier",
    "VerifyOptions",
    "calibrate_cases",
    "choose_factors",
    "evaluate",
    "find_loads",
    "find_space",
    "find_statistics",
    "from_tests",
    "levels",
    "model_error",
    "spell",
    "verify_cases",
]
