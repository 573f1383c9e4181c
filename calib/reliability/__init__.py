"""Random variables, FORM, SORM and sampling, batched over cases. Failure is output < 0."""

from calib.reliability.estimate import Estimate
from calib.reliability.first_order import FormResult, form, inverse_form
from calib.reliability.importance import importance_sampling
from calib.reliability.limit_state import LimitState
from calib.reliability.problem import load_problem
from calib.reliability.result import Reliability
from calib.reliability.sampling import monte_carlo, quasi_monte_carlo
from calib.reliability.second_order import SormResult, sorm
from calib.reliability.solve import solve_reliability
from calib.reliability.subset import subset_simulation
from calib.reliability.variables import DISTRIBUTIONS, Variable, VariableSpec

__all__ = [
    "DISTRIBUTIONS",
    "Estimate",
    "FormResult",
    "LimitState",
    "Reliability",
    "SormResult",
    "Variable",
    "VariableSpec",
    "form",
    "importance_sampling",
    "inverse_form",
    "load_problem",
    "monte_carlo",
    "quasi_monte_carlo",
    "solve_reliability",
    "sorm",
    "subset_simulation",
]
