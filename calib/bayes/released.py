"""The first release's way to the method bayes, through `calibrate_cases` and `verify_cases`."""

from functools import partial

from calib.bayes.error import PosteriorError
from calib.factors import Evidence, Gather, VerifyOptions, evidence_of
from calib.models import Cases
from calib.options.bayes import BayesOptions


def gatherer(options: BayesOptions) -> Gather:
    """Bind the cases with `censored=options.censored`."""
    return partial(_gather, options)


def _gather(bayes: BayesOptions, cases: Cases, options: VerifyOptions, seed: int) -> Evidence:
    error = PosteriorError.of(cases, options, bayes, seed)
    return evidence_of(error, options.model_copy(update={"method": "bayes"}), seed)
