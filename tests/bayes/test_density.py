"""The sampler's density against the model written out plainly with SciPy. Nothing is sampled here."""

import numpy as np
import pytest
from scipy import stats

from calib.bayes import BayesOptions
from calib.bayes.coordinates import pilot
from calib.bayes.draws import posterior_draws
from calib.bayes.hierarchy import specify
from calib.bayes.priors import coefficient_priors
from calib.models import prepare


def density_at(coordinates, points):
    import pytensor
    import pytensor.tensor as pt

    from calib.bayes.sampler import log_density

    x = pt.tensor(shape=(points.shape[1],))
    function = pytensor.function(
        [x], log_density(coordinates, x), mode=pytensor.compile.mode.Mode("py", None)
    )
    return np.array([function(point) for point in points])


@pytest.mark.parametrize(
    "options",
    [
        {"group": "none"},
        {"group": "source", "vary": ["b"]},
        {"group": "source", "vary": ["a", "b"]},
        {"group": "none", "censored": True},
        {"group": "source", "censored": True, "errors": "student-t", "vary": ["b"]},
        {"group": "source", "errors": "student-t", "nu": 4, "vary": ["a"]},
    ],
)
def test_density_is_the_stated_model_in_other_coordinates(power, synthetic, options):
    data = synthetic([1, 4, 9], tau=0.1).assign(censored=[1, 0, 0, 1] + [0] * 10)
    options = BayesOptions(**options)
    h = specify(prepare(power, data, censored=options.censored), options)
    coordinates, x, y = pilot(h), h.cases.inputs["x"], h.cases.observed

    def natural(point):
        d = posterior_draws(coordinates, point[None], np.random.default_rng(0))
        values = {"ln sigma": np.log(d.sigma), "tau": d.tau if h.sources else []}
        values |= {"nu": d.nu if h.student and not h.nu else [], "coefficients": d.coefficients[0]}
        if not h.gaussian:
            values |= {"mu": d.mu if h.free_bias else [], "effects": d.effects[0] if h.sources else []}
        return d, np.concatenate(list(values.values()))

    def plain(point):
        d, _ = natural(point)
        sigma, tau, nu = d.sigma[0], d.tau[0], d.nu[0]
        drawn = dict(zip(h.priors.names, d.coefficients[0], strict=True))
        total = sum(stats.norm(power.values[n], 0.3 * power.values[n]).logpdf(v) for n, v in drawn.items())
        total += stats.halfnorm(scale=h.between_scale).logpdf(tau) if h.sources else 0
        total += stats.gamma(2, loc=2, scale=10).logpdf(nu) if h.student and not h.nu else 0
        logs = np.log(y / (drawn.get("a", 2) * x ** drawn.get("b", 1)))
        if h.gaussian:  # a flat prior on mu is the limit of a wide normal one
            covariance = (
                sigma**2 * np.eye(len(y)) + tau**2 * (h.group == h.group[:, None]) + 1e4 * h.free_bias
            )
            total += stats.multivariate_normal(cov=covariance).logpdf(logs)
        else:
            law = stats.t(nu, scale=sigma) if h.student else stats.norm(scale=sigma)
            errors = logs - d.mu[0] - d.effects[0][h.group]
            total += np.where(h.censored, law.logsf(errors), law.logpdf(errors)).sum()
            total += stats.norm(scale=tau).logpdf(d.effects[0]).sum() if h.sources else 0
        steps = 1e-6 * np.eye(len(point))
        jacobian = [(natural(point + step)[1] - natural(point - step)[1]) / 2e-6 for step in steps]
        return total + np.linalg.slogdet(jacobian)[1]

    points = coordinates.origin + np.random.default_rng(1).uniform(-1, 1, (4, len(coordinates.origin)))
    ours, theirs = density_at(coordinates, points), np.array([plain(point) for point in points])
    assert np.ptp(theirs) > 0.1
    np.testing.assert_allclose(ours - ours[0], theirs - theirs[0], atol=1e-4)


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))


@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ({}, stats.norm(2, 0.6)),
        ({"min": 1.7, "max": 3.2}, stats.truncnorm(-0.5, 2, 2, 0.6)),
        ({"min": 0, "prior": {"mean": 1, "sd": 2}}, stats.truncnorm(-0.5, np.inf, 1, 2)),
        ({"prior": {"distribution": "lognormal", "cov": 0.5}}, lognormal(2, 0.5)),
        ({"min": 1, "prior": {"distribution": "uniform", "min": -1, "max": 5}}, stats.uniform(1, 4)),
    ],
)
def test_priors_have_the_fractiles_of_their_distributions(power, entry, law):
    from calib.bayes.tensors import TENSORS, pt

    model = power.with_parameters({}, parameters={"a": {"value": 2.0, **entry}, "b": 1.0})
    priors, _ = coefficient_priors(model, ["a"], model.values, 0.3)
    z = np.linspace(-4, 4, 9)[:, None]
    expected = law.ppf(stats.norm.cdf(z))
    np.testing.assert_allclose(priors.from_normal(z), expected, atol=1e-7)
    np.testing.assert_allclose(priors.to_normal(expected), z, atol=1e-4)
    np.testing.assert_allclose(
        priors.from_normal(pt.constant(z), TENSORS).eval(mode="FAST_COMPILE"), expected, atol=1e-7
    )
