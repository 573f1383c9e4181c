"""Study files, sweeps, and running them."""

from calib.study.check import Check
from calib.study.plan import Plan, bundled_studies, load_study
from calib.study.released import quantity
from calib.study.result import Finished, Study, load_results
from calib.study.running import PRIVATE, run_cells
from calib.study.schema import Curves, FitTask, VerificationTask

__all__ = [
    "PRIVATE",
    "Check",
    "Curves",
    "Finished",
    "FitTask",
    "Plan",
    "Study",
    "VerificationTask",
    "bundled_studies",
    "load_results",
    "load_study",
    "quantity",
    "run_cells",
]
