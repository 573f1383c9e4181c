"""Refitting with lmfit and statsmodels; identifiability, resampling, diagnostics and comparison."""

from calib.diagnostics import Diagnostics, diagnose
from calib.fitting.comparison import Comparison, compare
from calib.fitting.record import read_record, seen_rows
from calib.fitting.refit import fit
from calib.fitting.result import Fit
from calib.fitting.targets import shared_rows
from calib.fitting.validation.held_out import OutOfSample, out_of_sample
from calib.options.fitting import CompareOptions, FitOptions

__all__ = [
    "CompareOptions",
    "Comparison",
    "Diagnostics",
    "Fit",
    "FitOptions",
    "OutOfSample",
    "compare",
    "diagnose",
    "fit",
    "out_of_sample",
    "read_record",
    "seen_rows",
    "shared_rows",
]
