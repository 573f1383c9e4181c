import numpy as np
import pytest
from scipy import stats

from calib.core.errors import InputError
from calib.reliability import importance_sampling, monte_carlo, quasi_monte_carlo, subset_simulation
from calib.reliability.estimate import standard_normal

SAMPLERS = [monte_carlo, quasi_monte_carlo, importance_sampling, subset_simulation]
every_sampler = pytest.mark.parametrize("sampler", SAMPLERS)


def test_normal_numbers_are_normal_and_independent_into_the_tails():
    u = standard_normal(np.random.default_rng(0), (2, 1_000_001))
    assert stats.kstest(u[0, :100_000], "norm").pvalue > 0.01
    assert stats.binomtest(int((u < -3.5).sum()), u.size, stats.norm.cdf(-3.5)).pvalue > 0.01
    assert abs(np.corrcoef(u**2)[0, 1]) < 0.004  # each column comes from one radius


@every_sampler
def test_the_error_estimate_matches_the_scatter_between_seeds(state, sampler):
    two_points = state("3 - x*y")
    runs = [sampler(two_points, samples=20_000, seed=seed) for seed in range(40)]
    scores = np.array([(run.pf[0] - 9.8193e-3) / (run.pf_cov[0] * run.pf[0]) for run in runs])
    assert 0.7 < scores.std() < 1.4
    assert abs(scores.mean()) < 0.6


@every_sampler
def test_cases_are_independent_of_each_other_and_beta_keeps_its_sign(state, sampler):
    beta = np.array([2.5, -2.5, 0.3, -0.3])
    cases = state("beta - (x + y)/sqrt(2)", beta=beta)
    result = sampler(cases, target_cov=0.04, seed=3)
    assert result.converged.all()
    assert result.beta == pytest.approx(beta, abs=0.06)
    assert (np.abs(result.pf - stats.norm.sf(beta)) < 4 * result.pf_cov * result.pf).all()
    assert sampler(cases.take([3, 0]), target_cov=0.04, seed=3).pf == pytest.approx(
        result.pf[[3, 0]], rel=1e-12
    )
    assert sampler(cases.take([0]), target_cov=0.04, seed=4).pf[0] != result.pf[0]


@pytest.mark.parametrize("sampler", [monte_carlo, quasi_monte_carlo, subset_simulation])
def test_samples_on_one_side_give_no_probability(state, sampler):
    result = sampler(state("side * (1 + x^2)", side=[1, -1]), samples=5000)
    assert result.status.tolist() == ["no failure seen", "every sample failed"]
    assert np.isnan([result.pf, result.beta]).all()


def test_a_handful_of_failures_and_a_missed_target_are_not_converged(state):
    result = monte_carlo(state("beta - x", beta=[3.9, 3, 1]), samples=100_000, target_cov=0.01)
    assert result.status.tolist() == ["too few samples", "target COV not reached", "converged"]


@every_sampler
def test_undefined_samples_are_counted_and_reported(state, sampler):
    result = sampler(state("2 - x + 0*sqrt(y + edge)", edge=[2.5, 9]), target_cov=0.02)
    assert result.status.tolist() == ["undefined in too many samples", "converged"]
    assert result.undefined == pytest.approx([stats.norm.sf(2.5), 0], rel=0.4)


def test_importance_sampling_of_cases_with_one_design_point_and_with_two(state):
    result = importance_sampling(
        state("min(3 - x, other + x) + 0.05*y^2*(other < 9)", other=[3, 99]), target_cov=0.003
    )
    assert result.samples[0] > result.samples[1]
    assert result.pf[1] == pytest.approx(stats.norm.sf(3), rel=0.01)
    assert result.pf[0] == pytest.approx(
        2 * stats.norm.expect(lambda y: stats.norm.sf(3 + 0.05 * y**2)), rel=0.015
    )


def test_importance_sampling_does_not_start_from_a_failed_form(state):
    result = importance_sampling(state("3 - x + d*hypot(y - 0.5, z)", d=[2, 0]))
    assert result.status.tolist() == ["FORM did not converge", "converged"]
    assert (result.samples[0], np.isnan(result.pf[0])) == (0, True)


@pytest.mark.parametrize(
    ("formula", "pf"),
    [
        ("min(4 - x, 50 * (4.2 + y))", stats.norm.sf(4) + stats.norm.sf(4.2)),
        (
            "(3.5 - (x + y + z)/sqrt(3)) * (3.7 + (x + y + z)/sqrt(3))",
            stats.norm.sf(3.5) + stats.norm.sf(3.7),
        ),
        ("16 - x^2 - y^2", np.exp(-8)),
        ("min((x - 2)^2 + y^2 - 0.02^2, 4 + x)", stats.ncx2.cdf(0.02**2, 2, 4) + stats.norm.sf(4)),
        ("30 - x", stats.norm.sf(30)),
    ],
    ids=["second branch", "smooth second point", "a ring", "a speck nearer than the main region", "1e-198"],
)
def test_importance_sampling_misses_no_region(state, formula, pf):
    assert importance_sampling(state(formula), target_cov=0.03).pf[0] == pytest.approx(pf, rel=0.1, abs=0)


@pytest.mark.parametrize("sampler", SAMPLERS[:3])
def test_samples_alone_are_used_to_the_last_whole_round(state, sampler):
    assert 0.93 * 200_000 < sampler(state("2 - x - y"), samples=200_000).samples[0] <= 200_000


@pytest.mark.parametrize("options", [{"samples": 0}, {"target_cov": 5}, {"seed": -1}])
def test_bad_options_are_refused(state, options):
    with pytest.raises(InputError, match=next(iter(options))):
        monte_carlo(state("3 - x"), **options)
