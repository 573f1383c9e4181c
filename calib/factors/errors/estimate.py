"""The error of a resistance model against tests."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.wording import option

DISAGREEMENT = 0.03

DISAGREE = Kind("bias-estimators", "note", "The estimators of the bias differ by over 3%.", "bias")


@dataclass(frozen=True)
class ModelError:
    """δ = test / prediction, lognormal with mean b and coefficient of variation V_delta."""

    b: float
    V_delta: float
    n: int
    dof: int  # of the scatter: n − 1, less what a refit has used up
    estimates: Mapping[str, float]  # of b, by estimator

    @property
    def s(self) -> float:
        """The standard deviation of ln δ."""
        return math.sqrt(math.log1p(self.V_delta**2))

    @property
    def log_mean(self) -> float:
        return math.log(self.b) - self.s**2 / 2

    def at(self, b: float, V_delta: float) -> "ModelError":
        return replace(self, b=float(b), V_delta=float(V_delta))

    def warnings(self) -> list[str]:
        return [caution.message for caution in self.cautions()]

    def cautions(self) -> list[Caution]:
        if max(self.estimates.values()) <= (1 + DISAGREEMENT) * min(self.estimates.values()):
            return []
        values = ", ".join(f"{name} {b:.3f}" for name, b in self.estimates.items())
        message = (
            f"The estimators of the bias b disagree: {values}. The least-squares value is ruled by the "
            f"strongest specimens. {option('bias')} chooses the estimator."
        )
        return [DISAGREE(message)]


def statistics_of(
    tested: Array, predicted: Array, counts: Array, lost_dof: int
) -> tuple[dict[str, Array], Array]:
    """Each estimate of b, and V_δ (EN 1990 Annex D, D8), with test i counted counts[..., i] times."""
    n = counts.sum(axis=-1)
    logs = np.log(tested / predicted)
    centred = logs - logs.mean()
    s2 = (counts @ centred**2 - (counts @ centred) ** 2 / n) / np.maximum(n - 1 - lost_dof, 1)
    estimates = {
        "least-squares": counts @ (tested * predicted) / (counts @ predicted**2),
        "mean": counts @ (tested / predicted) / n,
        "log-mean": np.exp(counts @ logs / n),
    }
    return estimates, np.sqrt(np.expm1(np.maximum(s2, 0)))


def model_error(
    tested: Array, predicted: Array, bias: str = "least-squares", lost_dof: int = 0
) -> ModelError:
    """Bias and scatter of a resistance model."""
    n = len(tested)
    estimates, V_delta = statistics_of(tested, predicted, np.ones(n), lost_dof)
    by_estimator = {name: float(b) for name, b in estimates.items()}
    return ModelError(by_estimator[bias], float(V_delta), n, n - 1 - lost_dof, by_estimator)
