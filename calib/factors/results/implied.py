"""The model error that a given set of factors presupposes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib.factors.assumptions.designs import Designs
from calib.factors.errors.estimate import ModelError
from calib.factors.methods.annex_d import AnnexD, fractile, input_scatter

UNBIASED = "an unbiased model"


def implied_error(
    designs: Designs,
    factors: Mapping[str, float],
    error: ModelError,
    beta: float,
    origin: str = "these tests",
) -> pd.DataFrame:
    """Pairs of b and V_δ at which Annex D's design resistances match the factored ones.

    Factors fix a curve of such pairs, not one pair: a higher b pays for a higher V_δ.
    V_δ is NaN where even a model without scatter would not justify the factors.
    """
    from scipy.optimize import brentq

    N, (r_t, V_rt), k_d = designs.checked(factors), input_scatter(designs), AnnexD(error).k_d(beta)
    use = np.isfinite(V_rt)

    def bias_needed(V_delta: float) -> float:
        ratio = (N / fractile(r_t, V_rt, error.at(1, V_delta), beta, k_d))[use]
        return float(designs.weights[use] @ ratio**2 / (designs.weights[use] @ ratio))

    def scatter_allowed(b: float) -> float:
        bracketed = bias_needed(0) <= b <= bias_needed(1)
        return brentq(lambda V: bias_needed(V) - b, 0, 1) if bracketed else np.nan

    rows = [
        (f"the scatter of {origin}", bias_needed(error.V_delta), error.V_delta),
        (f"the bias of {origin}", error.b, scatter_allowed(error.b)),
        (UNBIASED, 1.0, scatter_allowed(1.0)),
        ("a model without scatter", bias_needed(0), 0.0),
    ]
    return pd.DataFrame(rows, columns=["given", "b", "V_delta"])
