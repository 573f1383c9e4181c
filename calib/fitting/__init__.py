"""Refitting with lmfit and statsmodels; identifiability, resampling, diagnostics and comparison."""

from calib.fitting.comparison import Comparison, compare
from calib.fitting.diagnostics import Diagnostics, diagnose
from calib.fitting.fitting import fit
from calib.fitting.held_out import OutOfSample, out_of_sample
from calib.fitting.options import CompareOptions, FitOptions
from calib.fitting.record import read_record, seen_rows
from calib.fitting.result import Fit
from calib.fitting.rows import shared_rows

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
