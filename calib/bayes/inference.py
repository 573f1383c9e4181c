"""The posterior of a model's error, and of any of its coefficients."""

from typing import Any

import numpy as np

from calib.bayes.compat import quietly
from calib.bayes.convergence import judge, summarise
from calib.bayes.coordinates import pilot
from calib.bayes.draws import Draws, posterior_draws, prior_draws, replicate
from calib.bayes.hierarchy import Hierarchy, specify
from calib.bayes.numerics import BLOCK, evenly
from calib.bayes.options import BayesOptions, check_seed, split_options
from calib.bayes.result import Posterior
from calib.core.errors import listing
from calib.models import Cases, ModelLike, prepare
from calib.specimens import DataLike

TARGET_ACCEPT = (0.9, 0.99)  # the second if the first leaves a few divergences
REPLICATES = 200


def posterior(model: ModelLike, data: DataLike, *, seed: int = 0, **options: Any) -> Posterior:
    """Infer the bias and scatter of a model, between and within sources, and the coefficients in `vary`.

    `options` are the keys of `BayesOptions` and those of `load_data`. Look at the result's `failure`.
    """
    own, selection = split_options(options, "posterior")
    found = infer(prepare(model, data, censored=own.censored, **selection), own, seed)
    if own.trace:
        found.save(own.trace)
    return found


def infer(cases: Cases, options: BayesOptions, seed: int) -> Posterior:
    check_seed(seed)
    h = specify(cases, options)
    coordinates = pilot(h.sorted())
    chains, tune, length = options.chains, options.tune, options.draws or (1000 if h.priors.names else 2000)
    sampling, drawing = np.random.SeedSequence(seed).generate_state(2)
    with quietly():
        from calib.bayes.sampler import sample

        for accept in [options.target_accept] if options.target_accept else TARGET_ACCEPT:
            x, diverging = sample(
                coordinates, draws=length, tune=tune, chains=chains, target_accept=accept, seed=sampling
            )
            if not 0 < diverging.mean() < 0.05:  # with more, smaller steps would only fail more slowly
                break
    rng = np.random.default_rng(drawing)
    draws = posterior_draws(coordinates, x.reshape(diverging.size, -1), rng)
    table = summarise(h, draws, chains)
    count = int(np.clip(4 * BLOCK // cases.n, 20, REPLICATES))
    return Posterior(
        hierarchy=h,
        options=options,
        seed=seed,
        draws=draws,
        diverging=diverging,
        typical=dict(zip(h.priors.names, h.priors.from_normal(coordinates.mode).tolist(), strict=True)),
        table=table,
        convergence=judge(h, table, diverging, tune, accept),
        prior_predictive=replicate(h, prior_draws(h, count, rng), rng),
        posterior_predictive=replicate(h, draws.take(evenly(len(draws), count)), rng),
        warnings=(*cases.warnings, *h.warnings, *_about_priors(h, draws)),
    )


def _about_priors(h: Hierarchy, draws: Draws) -> list[str]:
    """Where the tests have taught little, or contradict what was assumed."""
    names, warnings = np.array(h.priors.names), []
    z = np.clip(h.priors.to_normal(draws.coefficients), -8, 8)
    if (vague := names[z.std(axis=0) > 0.7]).size:
        warnings.append(
            f"The tests say little about {listing(vague.tolist(), 12)}: the posterior is nearly as wide "
            "as the prior, and follows it."
        )
    if (far := names[np.abs(np.median(z, axis=0)) > 3]).size:
        warnings.append(
            f"The tests put {listing(far.tolist(), 12)} far in the tail of the prior, which holds the "
            "estimate back. Widen the prior (--prior-cov, or in the model file) or the bounds."
        )
    if h.sources and np.median(draws.tau) > 2 * h.between_scale:
        warnings.append("The sources differ far more than the prior of tau allows. Raise --between-scale.")
    return warnings
