import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

import calib
from calib.bayes.conditional import Conditional
from calib.bayes.draws import Draws
from calib.bayes.predictive import mixture, mixture_below, tabulate
from calib.factors import CalibrationOptions, ErrorDraws, Integrated, calibrate_cases

# first r_d; phi, phi_c; phi_c with phi = 0.9; phi, phi_c with nominal = mean
REFERENCE = {
    "circular": ("sakino2004-circular", 618.0, (0.6916, 0.7639), 0.6684, (0.6217, 0.6469)),
    "rectangular": ("rectangular", 801.6, (0.7046, 0.8343), 0.687, (0.6343, 0.6979)),
}
P = stats.norm.cdf(-3.04)


def calibrated(shape, seed=0):
    return calib.calibrate(f"wang2017-{shape}", REFERENCE[shape][0], method="bayes", group="none", seed=seed)


@pytest.fixture(scope="module")
def circular():
    return calibrated("circular")


def again(found, **options):
    """Other options on the same posterior."""
    evidence = replace(found.basis.evidence, assess=None)
    return calibrate_cases(
        evidence.cases, CalibrationOptions(method="bayes", **options), 0, lambda *_: evidence
    )


def check_reference(found, shape):
    _, r_d, free, fixed, at_mean = REFERENCE[shape]
    assert found.failure is None
    assert found.r_d.values[0] == pytest.approx(r_d, rel=0.005)
    assert tuple(found.factors.values()) == pytest.approx(free, abs=0.005)
    assert again(found, fix={"phi": 0.9}).factors["phi_c"] == pytest.approx(fixed, abs=0.005)
    assert tuple(again(found, nominal="mean").factors.values()) == pytest.approx(at_mean, abs=0.005)


def test_reference_factors(circular):
    check_reference(circular, "circular")
    check_reference(calibrated("rectangular"), "rectangular")
    assert circular.achieved_beta.mean == pytest.approx(3.04, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 5))
def test_reference_factors_with_other_seeds(seed):
    check_reference(calibrated("circular", seed), "circular")


def test_predictive_is_the_exact_student_t(circular):
    y, error = circular.bayes.posterior.log_ratios, circular.basis.evidence.method.error
    exact = stats.t(35, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / 36))
    p = np.array([P, 0.01, 0.2, 0.5, 0.9])
    np.testing.assert_allclose(stats.norm.ppf(error.below(exact.ppf(p))), stats.norm.ppf(p), atol=0.025)


def test_intervals_and_probability_match_the_noncentral_t(power, synthetic):
    """With no random input, r_d = r_t exp(mu − β sigma), whose posterior is that of a tolerance limit."""
    data = synthetic([40])
    found = calib.calibrate(power, data, method="bayes", allow_simulated=True)
    y = np.log(data["y"] / (2 * data["x"]))
    k, error = stats.nct(39, 3.04 * np.sqrt(40)), y.std() / np.sqrt(40)
    result = pickle.loads(pickle.dumps(found)).to_dict()["bayes"]
    interval = [result["factors"]["phi"][key] for key in ("lower", "median", "upper")]
    assert interval == pytest.approx(np.exp(y.mean() - k.ppf([0.975, 0.5, 0.025]) * error), abs=0.006)
    probability = k.cdf((y.mean() - np.log(found.factors["phi"])) / error)
    assert result["probability"]["mean"] == pytest.approx(probability, abs=0.03)


def test_verify_gives_the_probability_of_meeting_the_target(cli, tmp_path):
    words = "verify wang2017-circular sakino2004-circular --method bayes --factors phi=0.9,phi_c=0.83 --json"
    done = cli(*words.split(), "--draws", 600, "--tune", 200, "--trace", tmp_path / "trace.nc")
    assert done.code == 0 and done.json["achieved_beta"]["mean"] < 2.2
    assert done.json["bayes"]["probability"]["mean"] < 0.01
    assert (tmp_path / "trace.nc").stat().st_size


def test_gate_stops_a_calibration(cli):
    words = "calibrate wang2017-circular sakino2004-circular --method bayes --draws 20 --tune 20"
    done = cli(*words.split())
    assert done.code == 3 and "has not converged" in done.err


def made_up(count, *, nu, coefficients=0):
    rng = np.random.default_rng(0)
    mu, sigma, tau = rng.normal(0, 0.03, count), rng.uniform(0.05, 0.1, count), rng.uniform(0.03, 0.12, count)
    values = 1 + rng.normal(0, 0.05, (count, coefficients))
    return Draws(mu, sigma, tau, np.full(count, nu), values, np.zeros((count, 1)))


@pytest.mark.parametrize("nu", [1, 2.1, 5, 40, 1000])
def test_normal_mixture_is_student_t(nu):
    draws = replace(made_up(1, nu=nu), tau=np.zeros(1))
    p = np.array([1e-6, P, 0.2, 0.7])
    np.testing.assert_allclose(mixture_below(stats.t.ppf(p, nu) * draws.sigma, *mixture(draws)), p, rtol=0.01)


@pytest.mark.parametrize("nu", [np.inf, 4.0])
def test_new_programme_with_drawn_coefficients_matches_plain_sampling(circular, nu):
    found, designs = circular.bayes.posterior, circular.basis.designs.take(np.array([0, 20]))
    draws, rng, size = made_up(2000, nu=nu, coefficients=1), np.random.default_rng(1), 1_000_000
    method = Integrated(tabulate(draws, ("c0",)), found.seed, 8000, typical={"c0": 1.0})
    r_d = method.design_values(designs, 2.5).values
    d = draws.take(rng.integers(len(draws), size=size))
    noise = rng.standard_t(nu, size) if nu < np.inf else rng.standard_normal(size)
    delta = np.exp(d.mu + d.tau * rng.standard_normal(size) + d.sigma * noise)
    for i in range(2):
        one = designs.take(np.array([i]))
        inputs = {name: x.from_normal(rng.standard_normal((1, size))) for name, x in one.variables.items()}
        r_t = one.system.program([one.output])({**one.constants, **inputs, "c0": d.coefficients[:, 0]})[0]
        assert -stats.norm.ppf(np.mean(delta * r_t < r_d[i])) == pytest.approx(2.5, abs=0.02)
    np.testing.assert_allclose(method.reliability(designs, r_d).values, 2.5, atol=0.01)


@pytest.mark.parametrize("nu", [np.inf, 5.0])
def test_equivalent_lognormal_stands_in_for_sampling_each_draw(circular, nu):
    found, designs = circular.bayes.posterior, circular.basis.designs
    extremes = found.draws.take(np.argsort(found.draws.sigma)[[200, 4000, 7800]])
    draws, conditional = replace(extremes, nu=np.full(3, nu)), Conditional.of(found, designs, 3.04)
    r_d = conditional.design_values(draws, 3.04)
    for i in range(3):
        sampler = Integrated(
            ErrorDraws(draws.mu[i], draws.sigma[i], nu if nu < np.inf else None), points=1024
        )
        np.testing.assert_allclose(r_d[i], sampler.design_values(designs, 3.04).values, rtol=0.01)
        np.testing.assert_allclose(conditional.failure(draws, r_d[i])[i], P, rtol=1e-4)


def test_source_effects_predict_for_a_new_programme(circular, grouped):
    designs = replace(circular.basis.designs, variables={})
    designs, d = designs.take(np.arange(1)), grouped.draws
    x = optimize.brentq(lambda x: stats.norm.cdf(x, d.mu, np.hypot(d.sigma, d.tau)).mean() - P, -3, 0)
    r_d = Integrated(tabulate(d, ()), grouped.seed).design_values(designs, 3.04).values[0]
    assert r_d == pytest.approx(designs.cases.predict()[0] * np.exp(x), rel=1e-3)


@pytest.mark.slow
def test_a_free_load_factor_and_its_interval_follow_students_t(power, synthetic, write):
    """With flat priors ln δ is Student's t. The load is lognormal, so the factor needs one quadrature."""
    rows, n, load = synthetic([15]), 15, np.sqrt(np.log1p(0.2**2))
    action = 'actions.Q = { distribution = "lognormal", mean = 0.8, cov = 0.2 }'
    text = f'format = 1\ndesign = "gamma*Q"\nsituations = [{{ Q = 1 }}]\nfactors.gamma = 1.5\n{action}'
    options = {"loads": write("loads.toml", text), "free": ["gamma"], "fix": {"phi": 0.9}}
    found = calib.calibrate(power, rows, method="bayes", group="none", allow_simulated=True, **options)
    logs = np.log(rows.y / (2 * rows.x))
    m, s, median = logs.mean(), logs.std(), np.log(0.9 * 0.8) - load**2 / 2
    law = stats.t(n - 1, m, s * np.sqrt(1 + 1 / n))

    def beta(gamma):
        return stats.norm.isf(stats.norm(median - np.log(gamma), load).expect(law.cdf))

    assert found.load_factors["gamma"] == pytest.approx(
        optimize.brentq(lambda g: beta(g) - 3.8, 1, 3), rel=0.01
    )
    rng = np.random.default_rng(0)
    sigma = s * np.sqrt((n - 1) / rng.chisquare(n - 1, 100_000))
    by_draw = np.exp(median - rng.normal(m, sigma / np.sqrt(n)) + 3.8 * np.hypot(sigma, load))
    shares = [0.05, 0.5, 0.95]
    assert np.quantile(found.bayes.factor_draws["gamma"], shares) == pytest.approx(
        np.quantile(by_draw, shares), rel=0.02
    )
