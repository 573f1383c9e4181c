"""How far the tests leave the factors, and the reliability that they give, in doubt."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.conditional import Conditional
from calib.bayes.convergence import INTERVAL
from calib.bayes.draws import Draws
from calib.bayes.needed import factors_by_draw
from calib.bayes.numerics import BLOCK, evenly
from calib.bayes.result import Posterior
from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import AnalysisError
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.factors import CalibrationOptions, Designs, VerifyOptions, levels
from calib.reliability.laws.law import finite_normal

MOST_DRAWS, SOLVED_DRAWS = 4000, 400
MOST_BETA_ERROR = 0.03

LEFT_OUT = Kind("credible-cases", "matters", "The credible intervals leave out cases without an answer.")
FEW_DRAWS = Kind("few-draws", "matters", "The predictive tail rests on few draws.", "draws")
LOST_DRAWS = Kind("credible-draws", "matters", "For some draws no positive factors reach the target.")


@dataclass(frozen=True, eq=False, repr=False)
class Credibility(Result):
    """Each draw of the posterior is taken in turn as the truth about the model."""

    posterior: Posterior
    factors: Mapping[str, float]
    target: float
    mean_beta: Array  # of `factors` over the cases, by draw
    least_beta: Array
    case_probability: Array  # of meeting the target, by case
    factor_draws: pd.DataFrame | None  # of a calibration: the free factors that each draw would need
    beta_stderr: float  # of the predictive β of a middling case, from the finite number of draws
    cautions: tuple[Caution, ...]

    @property
    def failure(self) -> str | None:
        return self.posterior.failure

    @property
    def probability(self) -> dict[str, float]:
        """That the mean β meets the target, and that every case's does: one without a β does not."""
        every_case = (self.least_beta >= self.target) & np.isfinite(self.case_probability).all()
        met = {"mean": self.mean_beta >= self.target, "every_case": every_case}
        return {key: float(draws.mean()) for key, draws in met.items()}

    @property
    def _by_factor(self) -> dict[str, Array]:
        needed = {} if self.factor_draws is None else self.factor_draws
        return {str(name): np.asarray(draws) for name, draws in needed.items()}

    def to_frame(self) -> pd.DataFrame:
        """Medians and 95% credible intervals."""
        return _intervals({**self._by_factor, "mean β": self.mean_beta, "least β": self.least_beta})

    @property
    def factor_intervals(self) -> pd.DataFrame:
        """The rows of `to_frame` for the factors; none in a verification."""
        return _intervals(self._by_factor)

    def to_dict(self) -> dict[str, Any]:
        intervals = self.to_frame().set_index("name").to_dict("index")
        content = {"mean_beta": intervals.pop("mean β"), "least_beta": intervals.pop("least β")}
        content |= {"factors": intervals, "target": self.target, "beta_stderr": self.beta_stderr}
        content |= {"probability": self.probability | {"by_case": self.case_probability}}
        return jsonable(content | {"posterior": self.posterior} | self.cautions_dict())

    def summary(self) -> list[str]:
        lines = [
            f"With these factors, the mean β reaches {self.target:g} with a probability of "
            f"{_percent(self.probability['mean'])}, and every case does with a probability of "
            f"{_percent(self.probability['every_case'])}."
        ]
        if needed := self.factor_intervals.to_dict("records"):
            spans = ", ".join("{name} from {lower:.3f} to {upper:.3f}".format(**row) for row in needed)
            lines.append(f"Full knowledge of the model would give {spans} (95% credible intervals).")
        return [*lines, *self.posterior.findings()]

    def tables(self) -> dict[str, pd.DataFrame]:
        inferred = {"Model error": self.posterior.error(), "Coefficients": self.posterior.coefficients()}
        return {"95% credible intervals": self.to_frame()} | {t: x for t, x in inferred.items() if len(x)}

    def plots(self) -> Plots:
        from calib.plots.bayes import credibility

        draws, marks = {**self._by_factor, "Mean β": self.mean_beta}, {**self.factors, "Mean β": self.target}
        return {"credibility": lambda: credibility(draws, marks), **self.posterior.plots()}


def _intervals(drawn: Mapping[str, Array]) -> pd.DataFrame:
    rows = [(name, *np.quantile(draws, [0.5, *INTERVAL], method="hazen")) for name, draws in drawn.items()]
    return pd.DataFrame(rows, columns=["name", "median", "lower", "upper"])


def _percent(p: float) -> str:
    return "under 0.5%" if p < 0.005 else "over 99.5%" if p > 0.995 else f"{p:.0%}"


def assess(
    posterior: Posterior, designs: Designs, factors: Mapping[str, float], options: VerifyOptions
) -> Credibility:
    target = levels(options)[0] if isinstance(options, CalibrationOptions) else options.target
    conditional = Conditional.of(posterior, designs, target)
    known = np.flatnonzero(np.isfinite(conditional.centre))
    if not known.size:
        raise AnalysisError(f"{designs.name}: no case has a design resistance at β = {target:g}.")
    cautions = []
    if known.size < designs.n:
        lost = designs.n - known.size
        message = f"The credible intervals leave out {lost} cases with no design resistance"
        cautions.append(LEFT_OUT(f"{message}, so it cannot be said that every case meets the target."))
    conditional, weights = conditional.take(known), designs.weights[known]
    demand = designs.checked(factors)[known]
    budget = (2 if posterior.hierarchy.student else 10) * BLOCK // len(known)
    draws = posterior.draws.take(evenly(len(posterior.draws), int(np.clip(budget, SOLVED_DRAWS, MOST_DRAWS))))
    beta = -finite_normal(conditional.failure(draws, demand))
    mean_beta, by_case = np.average(beta, axis=1, weights=weights), np.full(designs.n, np.nan)
    by_case[known] = (beta >= target).mean(axis=0)
    middling = np.argsort(beta.mean(axis=0))[[len(known) // 2]]
    stderr = _beta_stderr(conditional.take(middling).failure(posterior.draws, demand[middling])[:, 0])
    if stderr > MOST_BETA_ERROR:
        message = f"The predictive tail rests on few draws: β is uncertain by {stderr:.2f} for that reason"
        cautions.append(FEW_DRAWS(f"{message} alone. Raise {option('draws')}."))
    needed = None
    if isinstance(options, CalibrationOptions) and (options.free or factors.keys() - options.fix.keys()):
        # Draws at even steps of reliability give the ends of an interval far better than a random few.
        count = min(len(draws), SOLVED_DRAWS)
        chosen = np.argsort(mean_beta)[evenly(len(draws), count) + len(draws) // (2 * count)]
        needed, more = _needed(designs.take(known), conditional, draws.take(chosen), options)
        cautions += more
    least = beta.min(axis=1)
    of_loads = designs.loads.factors if designs.loads else {}
    free = {name: value for name, value in of_loads.items() if needed is not None and name in needed}
    return Credibility(
        posterior, {**factors, **free}, target, mean_beta, least, by_case, needed, stderr, tuple(cautions)
    )


def _beta_stderr(failure: Array) -> float:
    """From the means of 20 runs of draws, which allows for their correlation."""
    means = np.array([run.mean() for run in np.array_split(failure, 20)])
    beta = finite_normal(failure.mean())
    return float(means.std(ddof=1) / np.sqrt(20) * np.sqrt(2 * np.pi) * np.exp(beta**2 / 2))


def _needed(
    designs: Designs, conditional: Conditional, draws: Draws, options: CalibrationOptions
) -> tuple[pd.DataFrame | None, list[Caution]]:
    """The calibration repeated for each draw. Leaving out draws that have no factors would hide the worst."""
    r_d = np.stack([conditional.design_values(draws, beta) for beta in levels(options)], axis=2)
    rows = factors_by_draw(designs, r_d[(r_d > 0).all(axis=(1, 2))], options)
    lost = 1 - len(rows) / len(draws)
    cause = f"for {lost:.1%} of the draws no positive factors reach the target"
    if lost > INTERVAL[0] / 2:
        return None, [LOST_DRAWS(f"The factors have no credible interval: {cause}.")]
    cautions = [LOST_DRAWS(f"The credible intervals are a little narrow: {cause}.")] if lost else []
    return pd.DataFrame(rows).drop(columns=list(options.fix), errors="ignore"), cautions
