"""AISI S100 K2, against arithmetic done apart from the code."""

import math

import pandas as pd
import pytest

import calib


def rows(ratios):
    """Made-up rows for `product`, which predicts 20."""
    return pd.DataFrame({"x": 10.0, "y": 4.0, "R_test": [20 * ratio for ratio in ratios]})


FIVE = rows([0.9, 1.0, 1.05, 1.1, 1.2])  # Pm = 1.05, SD² = 0.0125, V_P² = 0.011338, C_P = 1.2 × 4 / 2


def test_five_tests(product):
    # 1.52 × 1.10 × 1.05 = 1.7556; √(0.01 + 0.0025 + 2.4 × 0.011338 + 0.0441) = 0.28950
    # exp(−2.5 × 0.28950) = 0.48493
    found = calib.calibrate(product, FIVE, method="aisi")
    assert found.factors["phi"] == pytest.approx(0.85134, abs=2e-5)
    assert found.to_dict()["beta"] == 2.5 and found.to_dict()["aisi"]["C_P"] == pytest.approx(2.4)
    assert "from memory" in " ".join(found.warnings)
    checked = calib.verify(product, FIVE, {"phi": 0.85134}, method="aisi")
    assert checked.achieved_beta.mean == pytest.approx(2.5, abs=1e-3)


def test_three_tests_with_little_scatter(product):
    # 1.672 × exp(−2.5 √(0.0566 + 5.7 × 0.065²)) = 1.672 × exp(−0.71012)
    found = calib.calibrate(product, rows([0.99, 1.0, 1.01]), method="aisi")
    assert found.factors["phi"] == pytest.approx(0.82193, abs=2e-5)


def test_every_constant_reaches_the_answer(product):
    constants = {
        "C_phi": 1.42,
        "Mm": 1.05,
        "V_M": 0.08,
        "Fm": 0.98,
        "V_F": 0.15,
        "V_Q": 0.2,
        "least_V_P": 0.12,
    }
    found = calib.calibrate(product, FIVE, method="aisi", beta=3.5, aisi=constants)
    scatter = math.sqrt(0.0064 + 0.0225 + 2.4 * 0.0144 + 0.04)
    assert found.factors["phi"] == pytest.approx(1.42 * 1.05 * 0.98 * 1.05 * math.exp(-3.5 * scatter))
    assert "from memory" not in " ".join(found.warnings)


def test_a_given_error_and_the_check_under_the_standards_load(product, write):
    space = write("space.toml", "format = 1\n[grid]\nx = [10]\ny = [4]")
    given = {"model_error": {"b": 1.05, "V_delta": 0.1}, "space": space, "cov": {"x": 0.08}}
    found = calib.calibrate(product, method="aisi", **given)
    phi = 1.7556 * math.exp(-2.5 * math.sqrt(0.0666))
    assert found.factors["phi"] == pytest.approx(phi)
    resistance, load = math.log1p(0.1**2) + math.log1p(0.08**2), math.log1p(0.21**2)
    beta = (math.log(1.05 * 1.52 / phi) - resistance / 2 + load / 2) / math.sqrt(resistance + load)
    assert found.achieved_beta.mean == pytest.approx(beta, abs=2e-3)


def test_a_model_with_two_factors_gets_the_one_phi_for_both(write):
    space = write("space.toml", "format = 1\n[grid]\nD = [300]\nt = [6]\nfy = [355]\nfc = [30]")
    given = {"model_error": {"b": 1.05, "V_delta": 0.1}, "space": space}
    phi = 1.7556 * math.exp(-2.5 * math.sqrt(0.0666))
    found = calib.calibrate("squash-circular", method="aisi", **given)
    assert found.factors == pytest.approx({"phi": phi, "phi_c": phi})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "form", "aisi": {"V_M": 0.1}}, "holds the constants"),
        ({"aisi": {"Vm": 0.1}}, "unknown key 'Vm'"),
        ({"aisi": {"V_M": 10}}, "A COV is a fraction"),
        ({"loads": "example"}, "has its loads"),
        ({"bias": "log-mean"}, "can only be mean"),
        ({"bootstrap": 100}, "no bootstrap"),
    ],
)
def test_refusals(product, options, message):
    with pytest.raises(calib.InputError, match=message):
        calib.calibrate(product, FIVE, **{"method": "aisi"} | options)


def test_kind_constants_are_blamed_for_their_beta_and_form_is_not(product, synthetic):
    found = calib.verify(product, synthetic, {"phi": 0.9}, method="aisi", aisi={"Mm": 1.6})
    assert {caution.code for caution in found.cautions} & {"aisi-too-high", "form-too-high"} == {
        "aisi-too-high"
    }
