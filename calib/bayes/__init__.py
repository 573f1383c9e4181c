"""Bayesian inference and calibration. PyMC and ArviZ are loaded only when sampling starts."""

from calib.bayes.comparison import LooComparison, loo
from calib.bayes.credibility import Credibility
from calib.bayes.error import gatherer
from calib.bayes.inference import posterior
from calib.bayes.options import BayesOptions
from calib.bayes.result import Posterior

__all__ = ["BayesOptions", "Credibility", "LooComparison", "Posterior", "gatherer", "loo", "posterior"]
