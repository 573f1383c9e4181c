"""Released names that calib itself no longer uses."""

from calib.core.arrays import Array
from calib.models import Cases, over_rows


def quantity(cases: Cases, formula: str, place: str) -> Array:
    """For each row, a formula of the model's equations, inputs and parameters and the data's columns."""
    return over_rows(cases, formula, place, side="predicted")
