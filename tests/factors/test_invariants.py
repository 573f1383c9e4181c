import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import calib

MODEL = calib.load_model("wang2017-circular")
TESTS = calib.load_data("sakino2004-circular").frame[["D", "t", "fy", "fc", "N_test"]].iloc[::3]
METHODS = st.sampled_from(["annex-d", "form", "mc"])
few = settings(max_examples=12)


@few
@given(
    METHODS,
    st.sampled_from([("in", 25.4), ("m", 1000), ("cm", 10)]),
    st.sampled_from([("ksi", 6.894757293), ("kPa", 1e-3)]),
    st.sampled_from([("N", 1e-3), ("kip", 4.4482216153), ("MN", 1000)]),
)
def test_units_do_not_change_the_factors(method, length, stress, force):
    units = {"D": length, "t": length, "fy": stress, "fc": stress, "N_test": force}
    converted = (TESTS / [size for _, size in units.values()]).rename(
        columns=lambda name: f"{name} ({units[name][0]})"
    )
    expected = calib.calibrate(MODEL, TESTS, method=method).factors
    assert calib.calibrate(MODEL, converted, method=method).factors == pytest.approx(expected, rel=1e-6)


@few
@given(METHODS, st.floats(0.5, 4.5), st.floats(0.01, 1))
def test_a_higher_beta_never_raises_the_design_resistance(method, beta, step):
    lower, higher = (
        calib.calibrate(MODEL, TESTS, method=method, beta=b).r_d.values for b in (beta, beta + step)
    )
    assert np.all(higher < lower)


@few
@given(METHODS, st.permutations(range(len(TESTS))))
def test_row_order_is_irrelevant(method, order):
    first, second = (calib.calibrate(MODEL, rows, method=method) for rows in (TESTS, TESTS.iloc[order]))
    assert second.factors == pytest.approx(first.factors, rel=1e-7)
    assert second.achieved_beta.min == pytest.approx(first.achieved_beta.min, rel=1e-6)
