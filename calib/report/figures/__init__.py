"""The figures of every result."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from calib.bayes import LooComparison, Posterior
from calib.core.errors import InputError, choose
from calib.core.result import Result
from calib.factors import Calibration, Evaluation, Verification
from calib.fitting import Comparison, Fit
from calib.mechanics import Curve, Simulation
from calib.models import Prediction
from calib.plots.canvas import style
from calib.reliability import Reliability
from calib.report.figures import bayes, errors, factors, fits, others
from calib.specimens import Dataset
from calib.study import Check, Study


def _study(study: Study) -> Figure:
    """The β of every set of factors; without any, the figure of the first result."""
    finished = [f for f in study.of_kind("calibration", "verification") if f.ok]
    if finished:
        names = [
            f"{f.cell.number}. {f.cell.task.name or f.settings()['method']}, {f.cell.task.data}"
            for f in finished
        ]
        return factors.spread({name: f.result.achieved_beta for name, f in zip(names, finished, strict=True)})
    for finished_cell in study.cells:
        if finished_cell.ok:
            return plot(finished_cell.result)
    raise InputError("No cell of this study has a result to draw.")


_BAYES = {"predictive": bayes.predictive_of, "credibility": bayes.credibility}

# The first kind is the default.
KINDS: dict[type, dict[str, Callable[[Any], Figure]]] = {
    Dataset: {"histograms": others.histograms},
    Prediction: {"prediction": others.prediction},
    Evaluation: {"prediction": errors.prediction, "residuals": errors.residuals},
    Fit: {"fit": fits.fit, "residuals": errors.residuals, "profiles": fits.profiles},
    Comparison: {"ranking": fits.ranking},
    Calibration: {
        "achieved": factors.achieved,
        "curve": factors.curve,
        "sensitivity": factors.sensitivity,
        **_BAYES,
    },
    Verification: {"achieved": factors.achieved, **_BAYES},
    Posterior: {"predictive": bayes.predictive},
    LooComparison: {"ranking": bayes.loo},
    Reliability: {"importance": others.importance},
    Simulation: {"curves": others.simulation},
    Curve: {"curve": others.curve},
    Check: {"differences": fits.differences},
    Study: {"achieved": _study},
}


def plot(result: Result, kind: str | None = None) -> Figure:
    if type(result) not in KINDS:
        raise InputError(f"{type(result).__name__} has no figure; to_frame() gives its table.")
    kinds = KINDS[type(result)]
    with style():
        return kinds[choose("plot", kind or next(iter(kinds)), kinds)](result)
