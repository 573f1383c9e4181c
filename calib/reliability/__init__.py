"""Random variables, FORM, SORM and sampling, batched over cases. Failure is output < 0."""

from calib.reliability.first_order import FormResult, form, inverse_form
from calib.reliability.limit_state import LimitState
from calib.reliability.variables import DISTRIBUTIONS, Variable, VariableSpec

__all__ = ["DISTRIBUTIONS", "FormResult", "LimitState", "Variable", "VariableSpec", "form", "inverse_form"]
