"""The options of `solve_reliability`."""

from typing import Literal

from calib.core.schema import Schema
from calib.options.declaring import Count, declare


class ReliabilityOptions(Schema):
    method: Literal["form", "sorm", "mc", "qmc", "is", "subset"] = declare(
        "form", "", "is: importance sampling; qmc: Sobol points."
    )
    samples: Count | None = declare(
        None, "N", "Samples to use, such as 1e6; with a target COV, at most.", ge=100
    )
    target_cov: float | None = declare(
        None, "COV", "Stop sampling at this COV of p_f; 0.01 unless the samples are given.", gt=0, lt=1
    )
