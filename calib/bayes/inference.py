"""The posterior of a model's error, and of any of its coefficients."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from calib.bayes.compat import load_arviz, quietly
from calib.bayes.convergence import judge, summarise
from calib.bayes.coordinates import Coordinates, pilot
from calib.bayes.draws import Draws, posterior_draws, prior_draws, replicate
from calib.bayes.hierarchy import Hierarchy, specify
from calib.bayes.numerics import BLOCK, evenly
from calib.bayes.result import Posterior
from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import listing
from calib.core.memory import uncollected
from calib.core.wording import option
from calib.models import Cases, ModelLike, prepare
from calib.options.bayes import BayesOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike

TARGET_ACCEPT = (0.9, 0.99)  # the second if the first leaves a few divergences
REPLICATES = 200

VAGUE = Kind("prior-rules", "matters", "The tests say little about a coefficient.", "vary")
CONFLICT = Kind("prior-conflict", "matters", "The tests put a coefficient far out in its prior.", "prior_cov")
WIDE = Kind("between-conflict", "matters", "The sources differ more than the prior allows.", "between_scale")


@keywords(BayesOptions)
def posterior(
    model: ModelLike, data: DataLike, *, options: BayesOptions, seed: int, selection: dict[str, Any]
) -> Posterior:
    """Infer the bias and scatter of a model, between and within sources, and the coefficients in `vary`.

    Look at the result's `failure`.
    """
    found = infer(prepare(model, data, censored=options.censored, **selection), options, seed)
    if options.trace:
        found.save(options.trace)
    return found


def infer(cases: Cases, options: BayesOptions, seed: int) -> Posterior:
    h = specify(cases, options)
    coordinates = pilot(h.sorted())
    chains, tune, length = options.chains, options.tune, options.draws or (1000 if h.priors.names else 2000)
    sampling, drawing = np.random.SeedSequence(seed).generate_state(2)
    with quietly():
        x, diverging, accept = _sampled(coordinates, options, length, sampling)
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
        cautions=merged(cases.cautions, h.cautions, _about_priors(h, draws)),
    )


def _sampled(
    coordinates: Coordinates, options: BayesOptions, length: int, seed: Any
) -> tuple[Array, Mask, float | None]:
    """The coordinates by chain and draw, the draws that diverged, and the acceptance that NUTS aimed at."""
    with uncollected():
        load_arviz()
        from calib.bayes.sampler import sample, sample_by_slices

    h, run = coordinates.hierarchy, {"draws": length, "tune": options.tune, "chains": options.chains}
    if h.gaussian and not h.priors.names and options.target_accept is None:
        return sample_by_slices(coordinates, **run, seed=seed), np.zeros((options.chains, length), bool), None
    for accept in [options.target_accept] if options.target_accept else TARGET_ACCEPT:
        x, diverging = sample(coordinates, **run, target_accept=accept, seed=seed)
        if not 0 < diverging.mean() < 0.05:  # with more, smaller steps would only fail more slowly
            break
    return x, diverging, accept


def _about_priors(h: Hierarchy, draws: Draws) -> Iterator[Caution]:
    """Where the tests have taught little, or contradict what was assumed."""
    names = np.array(h.priors.names)
    z = np.clip(h.priors.to_normal(draws.coefficients), -8, 8)
    if (vague := names[z.std(axis=0) > 0.7]).size:
        yield VAGUE(
            f"The tests say little about {listing(vague.tolist(), 12)}: the posterior is nearly as wide "
            "as the prior, and follows it."
        )
    if (far := names[np.abs(np.median(z, axis=0)) > 3]).size:
        yield CONFLICT(
            f"The tests put {listing(far.tolist(), 12)} far in the tail of the prior, which holds the "
            f"estimate back. Widen the prior ({option('prior_cov')}, or in the model file) or the bounds."
        )
    if h.infers_tau and np.median(draws.tau) > 2 * h.between_scale:
        yield WIDE(
            f"The sources differ far more than the prior of tau allows. Raise {option('between_scale')}."
        )
