"""The method bayes, as `calibrate_cases` and `verify_cases` take it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from calib.bayes.credibility import Credibility, assess
from calib.bayes.inference import infer
from calib.bayes.options import BayesOptions
from calib.bayes.predictive import Predictive
from calib.bayes.result import Posterior
from calib.factors import Designs, Evidence, Gather, VerifyOptions, model_error
from calib.models import Cases


def gatherer(options: BayesOptions) -> Gather:
    """Bind the cases with `censored=options.censored`."""
    return partial(_gather, options)


def _gather(bayes: BayesOptions, cases: Cases, options: VerifyOptions, seed: int) -> Evidence:
    posterior = infer(cases, bayes, seed)
    h, method = posterior.hierarchy, Predictive.of(posterior, options.samples)
    predicted, failed = cases.observed / np.exp(h.log_ratios), ~h.censored
    error = model_error(cases.observed[failed], predicted[failed], options.bias, h.lost_dof)
    of_what = " the tests to failure" if h.censored.any() else " the tests"
    notes = [f"b and V_δ only describe{of_what}; the design resistances come from the posterior."]
    if h.sources:
        notes.append("They are those of a new test programme, whose effect is not known.")
    if h.priors.names:
        notes.append(
            f"The factors belong to the design equation as it stands in {cases.model.name}. The inferred "
            "coefficients describe the true resistance, and do not replace those in the equation."
        )
    return Evidence(
        cases,
        predicted,
        replace(error, n=cases.n),
        method,
        method,
        (*notes, *h.notes),
        posterior.warnings,
        posterior.failure,
        partial(_conclude, posterior),
    )


def _conclude(
    posterior: Posterior, designs: Designs, factors: Mapping[str, float], options: VerifyOptions
) -> Credibility:
    """Called once, for the whole data set, so the posterior of a subgroup never overwrites the trace."""
    if posterior.options.trace:
        posterior.save(posterior.options.trace)
    return assess(posterior, designs, factors, options)
