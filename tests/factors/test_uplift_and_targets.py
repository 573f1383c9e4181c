"""The target that a load file states, and loads that seldom or never need a resistance. Each β is exact."""

import numpy as np
import pytest
from scipy import optimize

import calib

MODEL = 'format = 1\noutput = "R"\n[inputs]\nx = ""\n[equations]\nR = "x"\n'
LOADS = """format = 1
design = "max(gamma_G*G + gamma_W*W, 0.1*W)"
situations = [{situations}]
factors = {{ gamma_G = 0.9, gamma_W = 1.5 }}
actions.G = {{ distribution = "normal", mean = 1, cov = 0.1 }}
actions.W = {{ distribution = "normal", mean = 0.7, cov = 0.3 }}
{more}
"""


@pytest.fixture
def given(write):
    """given(G) has the keywords for W = 1 against each G, and a normal resistance with a COV of `cov`."""
    normal = 'format = 1\n[variables]\nx = {{ cov = {}, distribution = "normal" }}'

    def given(G, more="", cov=0.08):
        situations = ", ".join(f"{{ G = {g}, W = 1 }}" for g in G)
        return {
            "model": write("model.toml", MODEL),
            "model_error": {"b": 1, "V_delta": 0},
            "space": write("space.toml", "format = 1\n[grid]\nx = [1]"),
            "statistics": write("x.toml", normal.format(cov)),
            "loads": write("loads.toml", LOADS.format(situations=situations, more=more)),
        }

    return given


def beta(G, phi=0.9, gamma_G=0.9, gamma_W=1.5, cov=0.08):
    G = np.array(G)
    R = np.maximum(gamma_G * G + gamma_W, 0.1) / phi
    return (R - G - 0.7) / np.sqrt((cov * R) ** 2 + (0.1 * G) ** 2 + 0.21**2)


def phi_for(G, target):
    return optimize.brentq(lambda phi: beta(G, phi) - target, 0.1, 50)


def codes(result):
    return {caution.code for caution in result.cautions}


def test_the_target_is_the_load_files_unless_one_is_given(given):
    keywords = given([0.5], "beta = 3.0")
    stated, other = calib.calibrate(**keywords), calib.calibrate(**keywords, beta=3.5)
    assert [stated.factors["phi"], other.factors["phi"]] == pytest.approx(
        [phi_for(0.5, 3), phi_for(0.5, 3.5)], abs=1e-4
    )
    assert "other-target" in codes(other) - codes(stated)
    assert calib.verify(**keywords, factors={"phi": 0.9}).to_dict()["beta"] == 3
    assert calib.verify(**keywords | {"loads": "asce7"}, factors={"phi": 0.9}).to_dict()["beta"] == 3


@pytest.mark.parametrize("method", ["form", "mc"])
def test_least_squares_on_beta_under_uplift(given, method):
    """The last two cases have a β of 1.3 and 2.2 without any resistance; the second's is just under 1."""
    G = [-0.3, -0.92, -1.0, -1.25]
    found = calib.calibrate(
        **given(G), beta=3, fix={"phi": 0.9}, free=["gamma_G", "gamma_W"], objective="beta", method=method
    )
    best = optimize.least_squares(lambda p: beta(G, 0.9, *p) - 3, [0.9, 1.5]).x
    assert found.failure is None and "unsolved-cases" not in codes(found)
    assert list(found.load_factors.values()) == pytest.approx(best, abs=0.003)


@pytest.mark.parametrize(("share", "ruling"), [(1, 0), (0.75, 1)])
def test_a_case_that_needs_no_resistance_keeps_the_floor(given, share, ruling):
    G = [0.5, -0.2, -0.5, -3.0]
    found = calib.calibrate(**given(G), beta=3, objective="floor", share=share)
    needed = sorted(phi_for(g, 3) for g in G[:3])
    assert found.factors["phi"] == pytest.approx(needed[ruling], rel=1e-4)
    assert found.recommended and "no-resistance-needed" in codes(found)


def test_a_case_too_safe_to_sample_does_not_block(given):
    found = calib.calibrate(**given([0.5, -20.0]), beta=3, objective="floor")
    assert np.isnan(found.sampled_beta.beta.values[1]) and found.sampled_beta.below_target < 0.6
    assert found.recommended and "beta-out-of-reach" in codes(found)


def test_a_sampled_beta_that_is_too_high_cannot_hide_a_shortfall(given):
    """Five cases have β = 0. The sixth has 15.2, and sampling gives it about 22."""
    keywords = given([0] * 5 + [1e4], cov=0) | {"model_error": {"b": 1, "V_delta": 0.02}}
    found = calib.verify(**keywords, factors={"phi": 1, "gamma_G": 2.7, "gamma_W": 0.7}, method="mc", beta=3)
    assert found.achieved_beta.sure_mean == pytest.approx(7.5 / 6, abs=0.01)
    assert {"beta-out-of-reach", "short-of-target"} <= codes(found)
