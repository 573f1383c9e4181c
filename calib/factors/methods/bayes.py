"""Design resistances and β from the posterior predictive distribution of the model error."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.mc import Integrated
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.options.factors import VerifyOptions


@dataclass(frozen=True, eq=False)
class Predictive:
    sampler: Integrated
    typical: Mapping[str, float]  # coefficients, by which the sampler finds its way to the tail
    name = "bayes"

    def design_values(self, designs: Designs, beta: float) -> Solved:
        return self.sampler.design_values(designs.with_coefficients(self.typical), beta)

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        return self.sampler.reliability(designs.with_coefficients(self.typical), demand)


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    points = options.samples or max(Integrated.points, 4 * np.size(error.draws.location))
    method = Predictive(Integrated(error.draws, seed, points), error.typical)
    return method, method
