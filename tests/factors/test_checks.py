"""The checks that stand between a method's factors and a recommendation."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import calib
from calib.factors import checks

TWO_MODES = """format = 1
output = "R"
observed = "R_test"
[inputs]
x = ""
y = ""
[equations]
R = "min(x, y)"
"""


def codes(result):
    return [caution.code for caution in result.cautions]


@pytest.fixture
def two_modes(write, synthetic):
    """y is 5% stronger than x, so the slope at the mean does not see it."""
    ratio = synthetic.R_test / synthetic.x / np.sqrt(synthetic.y)
    return write("m.toml", TWO_MODES), synthetic.assign(y=1.05 * synthetic.x, R_test=synthetic.x * ratio)


def beta_of_two_modes(result, cov_x, cov_y):
    def lognormal(mean, cov):
        return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.sqrt(1 + cov**2))

    delta, x, y = lognormal(result.b, result.V_delta), lognormal(1, cov_x), lognormal(1.05, cov_y)
    d, phi = np.linspace(0.3, 3, 2001), result.factors["phi"]
    return stats.norm.isf(integrate.trapezoid(delta.pdf(d) * (1 - x.sf(phi / d) * y.sf(phi / d)), d))


def test_annex_d_is_blocked_where_it_misses_a_mode(two_modes):
    found = calib.calibrate(*two_modes, cov={"x": 0.03, "y": 0.2})
    assert found.sampled_beta.mean == pytest.approx(beta_of_two_modes(found, 0.03, 0.2), abs=0.02)
    assert [caution.code for caution in found.blocking] == ["short-of-target"]
    assert found.recommended is None and found.failure is None
    assert calib.calibrate(*two_modes, cov={"x": 0.03, "y": 0.2}, method="form").recommended


def test_form_is_checked_by_sampling(two_modes):
    options = {"cov": {"x": 0.2, "y": 0.2}, "method": "form"}
    found = calib.calibrate(*two_modes, **options)
    true = beta_of_two_modes(found, 0.2, 0.2)
    assert found.achieved_beta.mean == pytest.approx(3.04, abs=1e-3) and 2.84 < true < 2.96
    assert found.to_dict()["sampled_beta"]["mean"] == pytest.approx(true, abs=0.02)
    assert "form-too-high" in codes(found) and found.recommended
    assert "form-too-high" in codes(calib.verify(*two_modes, found.factors, **options))
    floor = calib.calibrate(*two_modes, objective="floor", **options)
    assert floor.recommended is None and "floor-not-kept" in codes(floor)
    assert calib.calibrate(*two_modes, objective="floor", cov=options["cov"], method="mc").recommended


def test_a_case_with_no_answer_counts_against_a_floor(write, synthetic):
    """In one row of 40, y − 1 is often negative and has no root."""
    model = write("root.toml", TWO_MODES.replace("min(x, y)", "x * (y - 1)**0.5"))
    y = np.r_[1.2, synthetic.y[1:]]
    rows = synthetic.assign(y=y, R_test=synthetic.R_test * np.sqrt((y - 1) / synthetic.y))
    options = {"cov": {"x": 0.1, "y": 0.1}, "method": "mc"}
    found = calib.calibrate(model, rows, objective="floor", **options)
    assert found.recommended is None and "floor-not-kept" in codes(found)
    assert "floor-not-kept" not in codes(
        calib.calibrate(model, rows, objective="floor", share=0.95, **options)
    )
    safe = calib.verify(model, rows, {"phi": 0.4}, **options).achieved_beta
    assert safe.min > 3.04 and safe.below_target == pytest.approx(1 / 40)
    assert "or have no β" in safe.sentence()


def test_fixed_factors_must_hold_for_a_new_programme(product, synthetic):
    options = {"cov": {"x": 0.1}, "between": 0.2}
    found = calib.calibrate(product, synthetic, fix={"phi": 0.62}, **options)
    assert found.achieved_beta.mean > 3.04 and found.recommended is None
    assert [caution.code for caution in found.blocking] == ["no-safe-factors"]
    assert calib.calibrate(product, synthetic, fix={"phi": 0.4}, **options).recommended == {"phi": 0.4}


def test_a_partial_factor_is_rounded_up(write, product, synthetic):
    model = write(
        "gamma.toml", product.read_text() + '[design]\nresistance = "R / gamma"\nfactors = ["gamma"]\n'
    )
    options = {"cov": {"x": 0.1}, "between": 0.11}
    phi = calib.calibrate(product, synthetic, **options).new_programme.factors["phi"]
    found = calib.calibrate(model, synthetic, **options)
    assert found.recommended["gamma"] == pytest.approx(np.ceil(20 / phi) / 20)
    assert found.factors["gamma"] < found.recommended["gamma"] - 0.05


@pytest.mark.slow
def test_a_sample_of_a_large_table_holds_the_weakest_and_stands_for_all(monkeypatch):
    rng, n = np.random.default_rng(0), 1500
    D = rng.uniform(100, 500, n)
    rows = pd.DataFrame({"D": D, "t": D / rng.uniform(20, 120, n), "source": np.arange(n) % 30})
    rows = rows.assign(fy=rng.uniform(235, 800, n), fc=rng.uniform(25, 110, n), N_test=1.0)
    predicted = calib.models.prepare("wang2017-circular", rows, observed=False).predict()
    rows["N_test"] = predicted * rng.lognormal(0, 0.1, n)
    part = calib.verify("wang2017-circular", rows, {"phi": 0.9, "phi_c": 0.6})
    monkeypatch.setattr(checks, "MOST_SPECIMENS", n)
    whole = calib.verify("wang2017-circular", rows, {"phi": 0.9, "phi_c": 0.6})
    assert "checked-on-sample" in codes(part) and "checked-on-sample" not in codes(whole)
    a, b = part.new_programme.achieved_beta, whole.new_programme.achieved_beta
    assert (a.mean, a.min, a.below_target) == pytest.approx((b.mean, b.min, b.below_target), abs=0.01)


def test_a_mean_on_target_does_not_hide_weak_cases():
    found = calib.calibrate("wang2017-circular", "circular", between=0.11, fix={"phi": 0.9})
    assert found.recommended and found.recommended_beta.min < 2
    assert "weak-cases" in codes(found)


def test_both_partial_factors_are_labelled():
    found = calib.calibrate("wang2017-circular", "circular")
    assert found.to_dict()["gamma_M_star"] == pytest.approx(1.414, abs=1e-3)
    assert "γ_M = r_k / r_d = 1.213" in repr(found) and "γ_M* = r_n / r_d = 1.414" in repr(found)


@pytest.mark.parametrize(
    ("idle", "others"),
    [
        ({"group": "source"}, {}),
        ({"group": "none"}, {"method": "programme"}),
        ({"bias": "mean"}, {"method": "programme"}),
        ({"search": "full"}, {"method": "programme"}),
        ({"nominal": "mean"}, {}),
        ({"beta": 3.5}, {"objective": "floor", "floor": 2.5}),
        ({"allow_simulated": True}, {}),
    ],
)
def test_an_option_that_changes_nothing_is_flagged(product, synthetic, idle, others):
    plain, found = (calib.calibrate(product, synthetic, cov={"x": 0.1}, **others, **o) for o in ({}, idle))
    assert found.factors == plain.factors and "option-unused" not in codes(plain)
    assert [c.option for c in found.cautions if c.code == "option-unused"] == list(idle)


@pytest.mark.parametrize(
    "options",
    [{"group": "source", "bootstrap": 100}, {"bias": "mean"}, {"search": "wide"}, {"nominal": "mean"}],
)
def test_an_option_that_acts_is_not(options):
    assert "option-unused" not in codes(calib.calibrate("wang2017-circular", "circular", **options))
