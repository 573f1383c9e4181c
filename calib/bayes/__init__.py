"""Bayesian inference and calibration. PyMC and ArviZ are loaded only when sampling starts."""

from calib.bayes.comparison import LooComparison, loo
from calib.bayes.credibility import Credibility
from calib.bayes.error import PosteriorError as PosteriorError
from calib.bayes.inference import posterior
from calib.bayes.released import gatherer
from calib.bayes.result import Posterior
from calib.options.bayes import BayesOptions

__all__ = ["BayesOptions", "Credibility", "LooComparison", "Posterior", "gatherer", "loo", "posterior"]
