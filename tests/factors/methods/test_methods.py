"""Each method against closed forms."""

import numpy as np
import pytest
from scipy import stats

import calib
from calib.factors import ModelError
from calib.factors.methods.annex_d import AnnexD

COV = {"x": 0.08, "y": 0.2}
S_X, S_Y = (np.sqrt(np.log1p(cov**2)) for cov in COV.values())


def exact_factor(beta, b, s=0.12, rho=0.0):
    """r_d / r_t, since ln R = ln δ + ln x + ln y / 2 is normal."""
    centre = np.log(b) - s**2 / 2 - S_X**2 / 2 - S_Y**2 / 4
    return np.exp(centre - beta * np.sqrt(s**2 + S_X**2 + S_Y**2 / 4 + rho * S_X * S_Y))


@pytest.mark.parametrize("beta", [1.0, 3.04, 5.0])
@pytest.mark.parametrize(("method", "tolerance"), [("form", 1e-6), ("mc", 1e-3)])
def test_lognormal_resistance(product, synthetic, method, tolerance, beta):
    result = calib.calibrate(product, synthetic, method=method, beta=beta, cov=COV, bias="log-mean")
    assert (result.b, result.V_delta) == pytest.approx((np.exp(0.05), np.sqrt(np.expm1(0.12**2))))
    assert result.factors["phi"] == pytest.approx(exact_factor(beta, result.b), rel=tolerance)
    assert result.partial_factors["phi"] == pytest.approx(1 / result.factors["phi"])


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [({}, 1e-5), ({"method": "mc"}, 2e-3), ({"method": "mc", "sampling": "plain"}, 0.03)],
)
def test_verification(product, synthetic, options, tolerance):
    phi = exact_factor(2.5, np.exp(0.05))
    achieved = calib.verify(
        product, synthetic, {"phi": phi}, cov=COV, bias="log-mean", **options
    ).achieved_beta
    assert (achieved.min, achieved.max) == pytest.approx((2.5, 2.5), abs=tolerance)


def test_beta_is_negative_when_the_mean_fails(product, synthetic):
    phi = exact_factor(-1.5, np.exp(0.05))
    assert calib.verify(
        product, synthetic, {"phi": phi}, cov=COV, bias="log-mean"
    ).achieved_beta.mean == pytest.approx(-1.5)


@pytest.mark.parametrize("options", [{}, {"sampling": "plain", "samples": 40_000}])
def test_the_standard_error_of_sampling_is_honest(product, synthetic, options):
    found = [
        calib.calibrate(product, synthetic[:4], method="mc", cov=COV, seed=seed, **options).r_d
        for seed in range(25)
    ]
    spread = np.std([r_d.values[0] for r_d in found], ddof=1)
    assert np.mean([r_d.stderr[0] for r_d in found]) == pytest.approx(spread, rel=0.45)


def test_sampling_resolves_the_tail_of_a_model_without_error(product, synthetic):
    perfect = synthetic.assign(R_test=synthetic.x * np.sqrt(synthetic.y))
    found = calib.calibrate(product, perfect, method="mc", cov=COV).factors["phi"]
    assert found == pytest.approx(exact_factor(3.04, 1, s=0), rel=3e-3)


def test_annex_d_without_random_inputs_is_the_predictive_fractile(product, synthetic):
    result = calib.calibrate(product, synthetic, bias="log-mean")
    k_d, k_n = stats.t(39).ppf([stats.norm.cdf(3.04), 0.95]) * np.sqrt(1 + 1 / 40)
    assert result.factors["phi"] == pytest.approx(np.exp(0.05 - k_d * 0.12 - 0.12**2 / 2))
    np.testing.assert_allclose(result.to_frame()["gamma_M"], np.exp((k_d - k_n) * 0.12))
    assert any("No input of product is random" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("n", "k_n", "k_d"), [(4, 2.63, 11.40), (6, 2.18, 6.36), (10, 1.92, 4.51), (30, 1.73, 3.44)]
)
def test_k_against_tables_d1_and_d2(n, k_n, k_d):
    error = ModelError(1, 0.1, n, n - 1, {})
    assert (AnnexD(error, table=True).k_n, AnnexD(error, table=True).k_d(3.04)) == pytest.approx((k_n, k_d))
    assert AnnexD(error).k_n == pytest.approx(k_n, abs=0.006)
    assert AnnexD(error).k_d(stats.norm.ppf(0.999)) == pytest.approx(k_d, abs=0.025)


@pytest.mark.parametrize("method", ["form", "mc"])
def test_correlated_inputs(product, synthetic, write, method):
    file = write("s.toml", 'format = 1\ncorrelation = [["x", "y", 0.6]]\n[variables]\nx = 0.08\ny = 0.2')
    result = calib.calibrate(product, synthetic, method=method, statistics=file)
    rho = np.log1p(0.6 * 0.08 * 0.2) / (S_X * S_Y)
    assert result.factors["phi"] == pytest.approx(exact_factor(3.04, result.b, rho=rho), rel=1e-3)


def test_correlation_in_annex_d(product, synthetic, write):
    file = write("s.toml", 'format = 1\ncorrelation = [["x", "y", 0.6]]\n[variables]\nx = 0.08\ny = 0.2')
    together = {"x": np.sqrt(0.08**2 + 0.1**2 + 2 * 0.6 * 0.08 * 0.1)}
    expected = calib.calibrate(product, synthetic, cov=together).factors
    assert calib.calibrate(product, synthetic, statistics=file).factors == pytest.approx(expected)


def test_a_derived_strength_varies_with_fc_and_is_reduced_with_it(write):
    head = 'format = 1\nextend = "wang2017-circular"\n'
    by_fc = write("a.toml", head + '[equations]\nNc = "fc * Ac / 1000"')
    inputs = (
        '[inputs]\n{} = {{ unit = "MPa", default = "1.25 * fc" }}\n[equations]\nNc = "0.8 * {} * Ac / 1000"'
    )
    expected = calib.calibrate(by_fc, "circular", method="form").factors
    for name in ("fcu", "f_other"):  # named in the statistics file, and known only by its default
        derived = write("b.toml", head + inputs.format(name, name))
        assert calib.calibrate(derived, "circular", method="form").factors == pytest.approx(expected)


def test_a_refitted_model_is_calibrated_on_its_out_of_sample_error():
    refit = calib.fit("wang2017-rectangular", "rectangular", vary=["a0", "c0"])
    in_sample = calib.evaluate(refit.model, "rectangular").V_delta
    assert calib.calibrate(refit.model, "rectangular").V_delta > 1.2 * in_sample


def test_cases_without_an_answer_are_shown_and_left_out(write, product, synthetic):
    model = write("root.toml", product.read_text().replace("y**0.5", "(y**0.5 + 0 * sqrt(y - 3.6))"))
    result = calib.calibrate(model, synthetic, method="mc", cov={"y": 0.1})
    rows = result.to_frame()
    lost = rows["status"] != "converged"
    assert lost.iloc[-1] and not lost.iloc[0] and rows["r_d"][lost].isna().all()
    assert "cases have no design resistance" in result.failure
    assert result.factors["phi"] == pytest.approx((rows["r_d"] / rows["r_t"]).mean(), rel=1e-4)
