"""Model error, design resistance, factors, verification and loads.

A `Gather` turns tests into `Evidence`: a model error, a `Method` that gives each case's design resistance,
and a `Verifier` that gives each case's β. `calibrate_cases` and `verify_cases` do the rest, over `Designs`.
"""

from calib.factors.assumptions.designs import Designs, find_space
from calib.factors.assumptions.grid import Grid
from calib.factors.assumptions.loads import find_loads
from calib.factors.assumptions.statistics import find_statistics
from calib.factors.errors.estimate import ModelError, model_error
from calib.factors.errors.evidence import Evidence, Gather, from_tests
from calib.factors.methods.mc import ErrorDraws, Integrated
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.factors.objectives.choice import choose_factors, levels
from calib.factors.options import CalibrationOptions, VerifyOptions
from calib.factors.pipeline import calibrate_cases
from calib.factors.results.achieved import Achieved, spell
from calib.factors.results.evaluation import Evaluation, evaluate
from calib.factors.results.factors import Calibration
from calib.factors.results.verification import Verification, verify_cases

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
