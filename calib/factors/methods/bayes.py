"""Design resistances and β from the posterior predictive distribution of the model error."""

import numpy as np

from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.mc import Integrated
from calib.factors.methods.solved import Method, Verifier
from calib.options.factors import VerifyOptions


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    points = options.samples or max(Integrated.points, 4 * np.size(error.draws.location))
    method = Integrated(error.draws, seed, points, "bayes", error.typical)
    return method, method
