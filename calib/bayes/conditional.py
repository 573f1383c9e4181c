"""Each case's resistance if one draw of the posterior were the truth.

Sampling the inputs again for every draw would take minutes. So each case's r_t(X) is replaced by the
lognormal variable that has the same fractile and slope at the target, and a draw's coefficients shift it as
they shift the prediction at the mean inputs. Only credible intervals and probabilities rest on this;
the calibrated factors and the achieved β do not.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from calib.bayes.draws import Draws
from calib.bayes.predictive import mixture, mixture_below, typical_scale
from calib.bayes.result import Posterior
from calib.core.arrays import Array, Indices
from calib.factors import Designs, ErrorDraws, Integrated

STEP = 0.25  # of β, to either side of the target


@dataclass(frozen=True, eq=False)
class Conditional:
    designs: Designs  # with typical coefficients
    names: tuple[str, ...]
    centre: Array  # of ln r_t, by case
    variance: Array

    @classmethod
    def of(cls, posterior: Posterior, designs: Designs, beta: float) -> "Conditional":
        designs, scale = designs.with_coefficients(posterior.typical), typical_scale(posterior.draws)
        sampler = Integrated(ErrorDraws(0.0, scale), posterior.seed)
        high, low = (np.log(sampler.design_values(designs, beta + step).values) for step in (-STEP, STEP))
        spread = np.maximum((high - low) / (2 * STEP), scale)
        centre = (high + low) / 2 + beta * spread
        return cls(designs, posterior.hierarchy.priors.names, centre, spread**2 - scale**2)

    def take(self, cases: Indices) -> "Conditional":
        return Conditional(self.designs.take(cases), self.names, self.centre[cases], self.variance[cases])

    def _medians(self, draws: Draws) -> Array:
        """Of ln R, by draw and case; −∞ where a draw's coefficients give no positive resistance."""
        designs = self.designs
        means = {**designs.constants, **{name: x.mean for name, x in designs.variables.items()}}
        drawn = dict(zip(self.names, draws.coefficients.T[:, :, None], strict=True))
        program = designs.system.program([designs.output])
        with np.errstate(all="ignore"):
            shift = np.log(np.fmax(program(means | drawn)[0] / program(means)[0], 0))
            return self.centre + draws.mu[:, None] + shift

    def _parts(self, draws: Draws) -> list[Draws]:
        width = len(self.centre) * mixture(draws.take(np.arange(1)))[0].size
        return list(draws.in_blocks(width))

    def _below(self, x: Array, draws: Draws) -> Array:
        """P(ln R − its median < x), by draw and case."""
        weights, variances = mixture(draws)
        return mixture_below(x, weights[:, None], variances[:, None] + self.variance[:, None])

    def failure(self, draws: Draws, demand: Array) -> Array:
        """P(R < demand), by draw and case."""
        return np.vstack([self._below(np.log(demand) - self._medians(d), d) for d in self._parts(draws)])

    def design_values(self, draws: Draws, beta: float) -> Array:
        """r_d by draw and case."""
        return np.vstack([np.exp(self._medians(d) - self._drop(d, beta)) for d in self._parts(draws)])

    def _drop(self, draws: Draws, beta: float) -> Array:
        """From the median of ln R down to its fractile: the secant method on ln β against ln drop.

        That is a straight line of slope one for normal errors, and a gentle curve for Student's.
        """
        x = np.log(beta * np.sqrt(self.variance + (draws.sigma**2 + draws.tau**2)[:, None]))
        slope, before = np.ones_like(x), None
        for _ in range(40):
            miss = np.log(-ndtri(self._below(-np.exp(x), draws)) / beta)
            if not (np.abs(miss) > 1e-6).any():
                break
            if before is not None:
                moved = np.abs(x - before[0]) > 1e-9
                slope = np.where(moved, (miss - before[1]) / np.where(moved, x - before[0], 1), slope)
            before, x = (x, miss), x - np.clip(miss / np.clip(slope, 0.01, 1), -2, 2)
        return np.exp(x)
