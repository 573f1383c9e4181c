"""Model error, design resistance, factors, verification and loads. pipeline.py shows the steps."""

from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.grid import Grid
from calib.factors.assumptions.loads import find_loads
from calib.factors.assumptions.space import find_space
from calib.factors.assumptions.statistics import find_statistics
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.draws import Tabulated as Tabulated
from calib.factors.errors.estimate import ModelError, model_error
from calib.factors.errors.interface import ErrorModel as ErrorModel
from calib.factors.errors.lognormal import LognormalError as LognormalError
from calib.factors.errors.programme import ProgrammeError as ProgrammeError
from calib.factors.errors.quadrature import BETWEEN_SCALE as BETWEEN_SCALE
from calib.factors.methods.mc import Integrated
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.factors.objectives.choice import best_factors as best_factors
from calib.factors.objectives.choice import levels
from calib.factors.objectives.equation import spell
from calib.factors.premises import Evidence
from calib.factors.premises import Premises as Premises
from calib.factors.released import Gather, calibrate_cases, choose_factors, from_tests, verify_cases
from calib.factors.released import evidence_of as evidence_of
from calib.factors.results.achieved import Achieved
from calib.factors.results.achieved import plot_spread as plot_spread
from calib.factors.results.evaluation import Evaluation, evaluate
from calib.factors.results.factors import Calibration
from calib.factors.results.factors import plot_curves as plot_curves
from calib.factors.results.verification import Verification
from calib.options.factors import CalibrationOptions, VerifyOptions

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
