"""The model error as a posterior: the form that the method bayes calibrates with."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from calib.bayes.credibility import Credibility, assess
from calib.bayes.inference import infer
from calib.bayes.predictive import tabulate
from calib.bayes.result import Posterior
from calib.factors import Designs, ErrorModel, VerifyOptions, model_error
from calib.models import Cases
from calib.options.bayes import BayesOptions


@dataclass(frozen=True, eq=False, kw_only=True)
class PosteriorError(ErrorModel):
    posterior: Posterior

    @classmethod
    def of(cls, tests: Cases, options: VerifyOptions, bayes: BayesOptions, seed: int) -> "PosteriorError":
        """Bind the tests with `censored=bayes.censored`."""
        posterior = infer(tests, bayes, seed)
        h = posterior.hierarchy
        predicted, failed = tests.observed / np.exp(h.log_ratios), ~h.censored
        estimate = model_error(tests.observed[failed], predicted[failed], options.bias, h.lost_dof)
        of_what = " the tests to failure" if h.censored.any() else " the tests"
        notes = [f"b and V_δ only describe{of_what}; the design resistances come from the posterior."]
        if h.sources:
            notes.append("They are those of a new test programme, whose effect is not known.")
        if h.priors.names:
            notes.append(
                f"The factors belong to the design equation as it stands in {tests.model.name}. The inferred "
                "coefficients describe the true resistance, and do not replace those in the equation."
            )
        return cls(
            tests=tests,
            predicted=predicted,
            estimate=replace(estimate, n=tests.n),
            draws=tabulate(posterior.draws, h.priors.names),
            typical=posterior.typical,
            notes=(*notes, *h.notes),
            cautions=posterior.cautions,
            failure=posterior.failure,
            posterior=posterior,
        )

    def on(self, tests: Cases, options: VerifyOptions) -> "PosteriorError":
        return self.of(tests, options, self.posterior.options, self.posterior.seed)

    def assess(self, designs: Designs, factors: Mapping[str, float], options: VerifyOptions) -> Credibility:
        """Called once, for the whole data set, so the posterior of a subgroup never overwrites the trace."""
        if self.posterior.options.trace:
            self.posterior.save(self.posterior.options.trace)
        return assess(self.posterior, designs, factors, options)
