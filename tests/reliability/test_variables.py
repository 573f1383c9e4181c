import numpy as np
import openturns as ot
import pytest

from calib.core.errors import InputError
from calib.reliability import Variable, VariableSpec, form, sorm

NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(120)
WEIGHTS = WEIGHTS / WEIGHTS.sum()
PEERS = {
    "normal": ot.Normal,
    "lognormal": lambda m, s: ot.LogNormalMuSigma(m, s).getDistribution(),
    "gumbel": lambda m, s: ot.GumbelMuSigma(m, s).getDistribution(),
    "weibull": lambda m, s: ot.WeibullMinMuSigma(m, s).getDistribution(),
    "gamma": lambda m, s: ot.GammaMuSigma(m, s).getDistribution(),
    "uniform": lambda m, s: ot.Uniform(m - 3**0.5 * s, m + 3**0.5 * s),
}


@pytest.mark.parametrize("distribution", PEERS)
def test_mean_and_sd_are_the_moments_of_the_variable_itself(distribution):
    mean, sd = np.array([300, 2, 5, 7, 40]), np.array([30, 1, 10, 0, 0.004])
    x = Variable(distribution, mean, sd).from_normal(NODES[None])
    assert x @ WEIGHTS == pytest.approx(mean, rel=1e-6)
    assert np.sqrt((x - mean[:, None]) ** 2 @ WEIGHTS) == pytest.approx(sd, rel=1e-5)


@pytest.mark.parametrize("distribution", PEERS)
def test_fractiles_match_openturns(distribution):
    p = [1e-7, 0.05, 0.5, 0.98, 1 - 1e-7]
    expected = [PEERS[distribution](150, 40).computeQuantile(q)[0] for q in p]
    assert Variable(distribution, 150, 40).fractile(p) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("distribution", PEERS)
def test_slope_is_the_derivative_far_into_both_tails(distribution):
    variable, u = Variable(distribution, 10, 3), np.array([-12, -4, -0.3, 0, 2, 12])
    difference = (variable.from_normal(u + 1e-5) - variable.from_normal(u - 1e-5)) / 2e-5
    assert variable.slope(u, variable.from_normal(u)) * np.ones(6) == pytest.approx(difference, rel=1e-5)


@pytest.mark.parametrize("cov", [0.05, 1, 2.5])
def test_the_samplers_gamma_table_matches_the_exact_inverse(cov):
    variable, u = Variable("gamma", 3, 3 * cov), np.linspace(-11.9, 11.9, 777)
    assert variable.from_normal(u[None])[0] == pytest.approx(variable.from_normal(u), rel=2e-6, abs=0)


def test_a_negative_mean_with_a_cov_has_a_positive_sd():
    assert VariableSpec(distribution="normal", mean=-200, cov=0.1).variable().sd == 20


def test_uniform_limits_become_moments():
    assert VariableSpec(distribution="uniform", min=2, max=6).variable().fractile(
        [0, 0.25, 1]
    ) == pytest.approx([2, 3, 6])


@pytest.mark.parametrize(
    "arguments",
    [
        ("lognormal", -1, 1),
        ("normal", 0, -1),
        ("normal", np.nan, 1),
        ("beta", 1, 1),
        ("normal", [1, 2], [1, 2, 3]),
    ],
)
def test_impossible_variables_are_refused(arguments):
    with pytest.raises(InputError):
        Variable(*arguments)


@pytest.mark.parametrize("rho", [-0.7, 0.3, 0.95])
@pytest.mark.parametrize(
    ("first", "second"), [("lognormal", "gumbel"), ("weibull", "uniform"), ("gamma", "normal")]
)
def test_nataf_gives_the_variables_the_correlation_asked_for(state, first, second, rho):
    a, b = Variable(first, 10, 3), Variable(second, 5, 2)
    product = state("(a - 10) * (b - 5) / 6", {("a", "b"): rho}, a=a, b=b)
    grid = np.stack(np.meshgrid(NODES, NODES), axis=-1).reshape(1, -1, 2)
    assert product.evaluate(grid)[0] @ np.outer(WEIGHTS, WEIGHTS).ravel() == pytest.approx(rho, abs=1e-7)


@pytest.mark.parametrize("rho", [-0.9, 0.5, 0.99, 0.999999, 1.0])
def test_correlation_up_to_one_matches_the_lognormal_closed_form(state, rho):
    covs = np.array([0.1, 0.3])
    R, S = Variable("lognormal", 3, 3 * covs), Variable("lognormal", 2, 2 * covs)
    variance, covariance = np.log1p(covs**2), np.log1p(rho * covs**2)
    exact = (np.log(9 / 2) - variance / 2) / np.sqrt(5 * variance - 4 * covariance)
    assert form(state("R^2 - S", {("R", "S"): rho}, R=R, S=S)).beta == pytest.approx(exact, rel=1e-7)


def test_impossible_correlations_are_refused(state):
    with pytest.raises(InputError, match=r"0.999 is impossible .* allow -0.83\d+ to 0.83"):  # √(ln 2)
        state("a - b", {("a", "b"): 0.999}, a=Variable("lognormal", 1, 1))
    with pytest.raises(InputError, match="contradict"):
        state("a + b + c", {("a", "b"): 0.9, ("b", "c"): 0.9})
    with pytest.raises(InputError, match="each pair once"):
        state("a + b", {("a", "b"): 0.1, ("b", "a"): 0.2})


def test_form_and_sorm_match_openturns_with_every_distribution_and_correlation(state):
    moments = dict(zip(PEERS, [(10, 1), (4, 0.5), (6, 2), (9, 1.5), (3, 1), (2, 0.3)], strict=True))
    formula = "normal * lognormal + weibull - gumbel * uniform - gamma^2 / 2"
    ours = state(formula, {("normal", "lognormal"): 0.4}, **{k: Variable(k, *m) for k, m in moments.items()})
    matrix = ot.CorrelationMatrix(6)
    matrix[0, 1] = 0.4 * 0.125 / np.sqrt(np.log1p(0.125**2))  # exact for a normal and a lognormal
    joint = ot.JointDistribution([PEERS[k](*m) for k, m in moments.items()], ot.NormalCopula(matrix))
    output = ot.CompositeRandomVector(
        ot.SymbolicFunction([k.upper() for k in moments], [formula.upper()]), ot.RandomVector(joint)
    )
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(joint.getMean())
    analysis = ot.SORM(solver, ot.ThresholdEvent(output, ot.Less(), 0))
    analysis.run()
    peer, first = analysis.getResult(), form(ours)
    assert first.beta[0] == pytest.approx(peer.getHasoferReliabilityIndex(), abs=1e-5)
    assert [first.design_point[k][0] for k in moments] == pytest.approx(
        peer.getPhysicalSpaceDesignPoint(), rel=1e-3
    )
    second = sorm(ours, first)
    assert second.pf[0] == pytest.approx(peer.getEventProbabilityHohenbichler(), rel=2e-3)
    assert second.pf_breitung[0] == pytest.approx(peer.getEventProbabilityBreitung(), rel=2e-3)
    assert second.pf_tvedt[0] == pytest.approx(peer.getEventProbabilityTvedt(), rel=2e-3)
