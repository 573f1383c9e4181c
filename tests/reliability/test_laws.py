"""Every law against SciPy's, which is built from its own parameters and gives calib only its moments."""

import numpy as np
import pytest
from scipy import stats

import calib
from calib.core.errors import InputError
from calib.reliability import DISTRIBUTIONS, Variable, VariableSpec

PEERS = [
    ("normal", stats.norm(3, 2), {}),
    ("lognormal", stats.lognorm(0.3, scale=5), {}),
    ("gumbel", stats.gumbel_r(3, 2), {}),
    ("weibull", stats.weibull_min(4, scale=9), {}),
    ("gamma", stats.gamma(5, scale=2), {}),
    ("uniform", stats.uniform(2, 5), {}),
    ("frechet", stats.invweibull(2.3, scale=4), {}),
    ("frechet", stats.invweibull(40, scale=4), {}),
    ("shifted-lognormal", stats.lognorm(0.5, -20, 8), {"min": -20}),
    ("truncated-normal", stats.truncnorm(-1, np.inf, 10, 2), {"min": 8}),
    ("truncated-normal", stats.truncnorm(3, np.inf, 10, 2), {"min": 16}),
    ("truncated-normal", stats.truncnorm(-np.inf, 0, 10, 2), {"max": 10}),
    ("truncated-normal", stats.truncnorm(-0.5, 0.25, 10, 2), {"min": 9, "max": 10.5}),
    ("truncated-normal", stats.truncnorm(-30, 2, 10, 2), {"min": -50, "max": 14}),
    ("beta", stats.beta(2, 5, 1, 3), {"min": 1, "max": 4}),
    ("beta", stats.beta(0.6, 0.9, 0, 2), {"min": 0, "max": 2}),
    ("triangular", stats.triang(0.5, 1, 4), {}),
    ("triangular", stats.triang(0.2, 1, 4), {"min": 1}),
    ("triangular", stats.triang(0.2, 1, 4), {"max": 5}),
    ("triangular", stats.triang(0, 1, 4), {"min": 1, "max": 5}),
    ("triangular", stats.triang(1, 1, 4), {"min": 1, "max": 5}),
]
each_law = pytest.mark.parametrize(("law", "peer", "bounds"), PEERS)
U = np.array([-4, -1.7, -0.3, 0.1, 2, 4])


def test_every_law_has_a_peer():
    assert {law for law, *_ in PEERS} == set(DISTRIBUTIONS)


@each_law
def test_fractiles_densities_and_probabilities(law, peer, bounds):
    variable, x = Variable(law, peer.mean(), peer.std(), **bounds), peer.ppf(stats.norm.cdf(U))
    assert variable.from_normal(U) == pytest.approx(x, rel=1e-7)
    slope = variable.slope(U, variable.from_normal(U)) * np.ones(6)
    assert slope == pytest.approx(stats.norm.pdf(U) / peer.pdf(x), rel=1e-6)
    assert variable.to_normal(x) == pytest.approx(U, abs=1e-5)


@each_law
def test_the_far_tails_are_finite_and_in_order(law, peer, bounds):
    variable, u = Variable(law, peer.mean(), peer.std(), **bounds), np.linspace(-30, 30, 241)
    x, (low, high) = variable.from_normal(u), peer.support()
    assert np.isfinite(x).all() and (np.diff(x) > -1e-12).all() and np.isfinite(variable.slope(u, x)).all()
    assert low - 1e-6 <= x[0] and x[-1] <= high + 1e-6
    assert variable.to_normal([low - 1, high + 1]).tolist() == [-np.inf, np.inf]


@each_law
def test_cases_have_their_own_moments_and_may_be_constant(law, peer, bounds):
    scale = np.array([1, 3, 2])
    scaled = {key: bound * scale for key, bound in bounds.items()}
    variable = Variable(law, peer.mean() * scale, peer.std() * scale * [1, 1, 0], **scaled)
    x = peer.ppf(stats.norm.cdf(U))
    expected = np.array([x, 3 * x, np.full(6, 2 * peer.mean())])
    assert variable.from_normal(U[None]) == pytest.approx(expected, rel=1e-6)
    assert variable.take(np.array([2, 1])).from_normal(U[None]) == pytest.approx(expected[[2, 1]], rel=1e-6)
    assert (variable.slope(U[None], expected)[2] == 0).all()


@each_law
def test_a_problem_file_gives_the_probability_of_its_law(law, peer, bounds):
    x = {"distribution": law, "mean": float(peer.mean()), "sd": float(peer.std()), **bounds}
    problem = {"limit_state": f"{peer.isf(1e-3)} - x", "variables": {"x": x}}
    result = calib.solve_reliability(problem)
    assert result.pf == pytest.approx(1e-3, rel=1e-4) and result.variables["x"] == pytest.approx(x)


@pytest.mark.parametrize(
    ("keys", "peer"),
    [
        ({"distribution": "triangular", "min": 1, "mode": 2, "max": 5}, stats.triang(0.25, 1, 4)),
        (
            {"distribution": "truncated-normal", "uncut": {"mean": 1, "sd": 2}, "min": 0},
            stats.truncnorm(-0.5, np.inf, 1, 2),
        ),
    ],
)
def test_laws_given_without_their_moments(keys, peer):
    p = [0.001, 0.3, 0.999]
    assert VariableSpec(**keys).variable().fractile(p) == pytest.approx(peer.ppf(p), rel=1e-7)


@pytest.mark.parametrize(
    ("law", "keys", "cause"),
    [
        ("frechet", {"mean": -1, "sd": 1}, "positive mean"),
        ("lognormal", {"mean": 2, "sd": 1, "min": 1}, "no min or max.*shifted-lognormal"),
        ("shifted-lognormal", {"mean": 2, "sd": 1}, "needs min"),
        ("shifted-lognormal", {"mean": 2, "sd": 1, "min": 3}, "2 is not between 3"),
        ("truncated-normal", {"mean": 1, "sd": 1.1, "min": 0}, "after the cut"),
        ("truncated-normal", {"mean": 1, "sd": 0.6, "min": 0, "max": 2}, "after the cut"),
        ("beta", {"mean": 1, "sd": 1, "min": 0, "max": 2}, "sd must be below"),
        ("beta", {"mean": 1, "sd": 0.1, "min": 0}, "both min and max"),
        ("triangular", {"mean": 1, "sd": 0.1, "min": 0}, "between 1.42 and 2.82"),
        ("triangular", {"mean": 1, "sd": 0.5, "min": 0, "max": 2}, "one bound only"),
        ("triangular", {"min": 0, "mode": 3, "max": 2}, "outside"),
        ("normal", {"mean": 1, "sd": 1, "mode": 1}, "only a triangular"),
    ],
)
def test_impossible_laws_are_refused_with_the_cause(law, keys, cause):
    with pytest.raises(InputError, match=rf"variables\.x.*{cause}"):
        calib.solve_reliability({"limit_state": "x", "variables": {"x": {"distribution": law, **keys}}})
