"""What the errors of a model say about it: trends, normality, subgroups and scatter by programme."""

from calib.diagnostics.diagnosis import TREND, Diagnostics, diagnose
from calib.diagnostics.residuals import ERRORS, observation, residual_slope, residuals
from calib.diagnostics.sources import LEAST_SOURCES, MANY_SOURCES, independent_units, number, too_few_sources

__all__ = [
    "ERRORS",
    "LEAST_SOURCES",
    "MANY_SOURCES",
    "TREND",
    "Diagnostics",
    "diagnose",
    "independent_units",
    "number",
    "observation",
    "residual_slope",
    "residuals",
    "too_few_sources",
]
