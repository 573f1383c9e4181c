"""A model error that is given in place of tests, against closed forms: the resistance is lognormal."""

import math

import pytest
from scipy import stats

import calib

ERROR = {"b": 1.02, "V_delta": 0.06}
S2_ERROR, S2_X = math.log1p(0.06**2), math.log1p(0.1**2)
Q = math.sqrt(S2_ERROR + S2_X)
PHI = 1.02 * math.exp(-3.04 * Q - Q**2 / 2)


@pytest.fixture
def given(write):
    space = write("space.toml", "format = 1\n[grid]\nx = [10, 20]\ny = [4]")
    return {"model_error": ERROR, "space": space, "cov": {"x": 0.1}}


@pytest.mark.parametrize("method", ["annex-d", "form", "mc"])
def test_each_method_gives_the_closed_form(product, given, method):
    found = calib.calibrate(product, method=method, **given)
    assert found.factors["phi"] == pytest.approx(PHI, rel=1e-3)
    content = found.to_dict()
    assert content["model_error"] == {"given": True, **ERROR}
    assert content["n"] is content["data"] is None
    assert "given model error" in " ".join(found.summary())
    assert "given-error" in [caution.code for caution in found.cautions]


def test_the_command_line_verifies_without_data(cli, product, given):
    flags = ["--model-error", "b=1.02,V_delta=0.06", "--space", given["space"], "--cov", "x=0.1"]
    found = cli("verify", product, *flags, "--factors", f"phi={PHI}", "--json")
    assert found.json["achieved_beta"]["mean"] == pytest.approx(3.04, abs=1e-4)
    assert cli("calibrate", product, *flags, "--sensitivity", "--curve", "3,3.5").code == 0


def test_annex_d_allows_for_a_given_number_of_tests_and_form_says_that_it_does_not(product, given):
    given["model_error"] = ERROR | {"n": 10}
    k_d = stats.t.ppf(stats.norm.cdf(3.04), 9) * math.sqrt(1.1)
    expected = 1.02 * math.exp(-(3.04 * S2_X + k_d * S2_ERROR) / Q - Q**2 / 2)
    assert calib.calibrate(product, **given).factors["phi"] == pytest.approx(expected, rel=1e-6)
    assert "plays no part" in " ".join(calib.calibrate(product, method="form", **given).warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"space": None}, "Add `space`"),
        ({"data": "circular"}, "not both"),
        ({"model_error": None}, "No data"),
        ({"model_error": {"b": 1.0}}, "V_delta is missing"),
        ({"model_error": {"b": 1.0, "V_delta": 6}}, "A COV is a fraction"),
        ({"model_error": {"b": 0, "V_delta": 0.1}}, "greater than 0"),
        ({"model_error": {"b": 1.0, "v_delta": 0.1}}, "Did you mean 'V_delta'"),
        ({"model_error": ERROR | {"n": 4.5}}, "whole number"),
        ({"method": "bayes"}, "needs tests"),
        ({"method": "programme"}, "needs tests"),
        ({"bootstrap": 200}, "`bootstrap` needs tests"),
        ({"by": "x > 15"}, "`by` needs tests"),
        ({"between": 0.0}, "`between` needs tests"),
        ({"bias": "mean"}, "`bias` needs tests"),
        ({"where": "x > 15"}, "`where` is for a table of tests"),
    ],
)
def test_what_cannot_go_with_it_is_refused(product, given, change, message):
    with pytest.raises(calib.InputError, match=message):
        calib.calibrate(product, **given | change)
