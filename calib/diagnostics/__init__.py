"""What the errors of a model say about it: trends, normality, subgroups and scatter by programme."""

from calib.diagnostics.diagnosis import SIGNIFICANT, Diagnostics, diagnose
from calib.diagnostics.residuals import ERRORS, observation, residual_slope, residuals
from calib.diagnostics.sources import LEAST_SOURCES, MANY_SOURCES, independent_units, number, too_few_sources
from calib.diagnostics.subgroups import on_rows

__all__ = [
    "ERRORS",
    "LEAST_SOURCES",
    "MANY_SOURCES",
    "SIGNIFICANT",
    "Diagnostics",
    "diagnose",
    "independent_units",
    "number",
    "observation",
    "on_rows",
    "residual_slope",
    "residuals",
    "too_few_sources",
]
