import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from calib.core.errors import InputError
from calib.mechanics import curve
from calib.mechanics.curves.cyclic import STATE, follow
from calib.mechanics.law import Law
from calib.models import prepare

TUBE = {"D": 133.0, "t": 5.0, "fy": 351.0, "fc": 70.0}
# Mode c, by Eqs. 9, 12, 14 and 15.
PRESSURE = 2 * 5 * 351 / 123 / 70
FCC = 70 * (-1.254 + 2.254 * (1 + 7.94 * PRESSURE) ** 0.5 - 2 * PRESSURE)
PEAK = 0.002 * (1 + 2.39 * (FCC / 70 - 1))
EC = 4500 * 70**0.5


def envelope(strain):
    r, x = 0.8 * EC / (EC - FCC / PEAK), np.maximum(strain, 0) / PEAK
    return FCC * x * r / (r - 1 + x**r)


def plastic(strain):
    return 0.3 * PEAK**-0.8 * strain**1.8


@pytest.fixture(scope="module")
def stress():
    cases = prepare("curves/zhang2007-c", pd.DataFrame([TUBE]), observed=False)
    law = Law(cases.model, cases.inputs, STATE)
    return lambda *strains: follow(law, np.hstack(strains))[0]


def test_the_envelope(stress):
    strains = np.linspace(0, 0.04, 50)
    assert_allclose(stress(strains), envelope(strains))


def test_unloading_follows_equation_16_to_the_plastic_strain(stress):
    top, rest = envelope(0.01), plastic(0.01)
    r = 1.5 * 2 * EC / (2 * EC - top / (0.01 - rest))
    expected = [top, top - top * 0.5 * r / (r - 1 + 0.5**r), 0, 0, 0]
    assert_allclose(stress(0.01, (0.01 + rest) / 2, rest, 0, -0.001), expected, atol=1e-9)


def test_reloading_returns_to_the_envelope_by_equations_18_and_19(stress):
    top, rest = envelope(0.01), plastic(0.01)
    back = 0.01 + 0.08 * top / (0.92 * top / (0.01 - rest) * (2 + FCC / 70))
    found = stress(0.01, 0, rest, (0.01 + rest) / 2, 0.01, (0.01 + back) / 2, back, 0.02)[2:]
    halfway = (0.92 * top + envelope(back)) / 2
    assert_allclose(found, [0, 0.46 * top, 0.92 * top, halfway, envelope(back), envelope(0.02)], atol=1e-9)


def test_a_partial_unloading_loses_less(stress):
    top, low, again = stress(0.01, 0.009, 0.01)
    assert again == pytest.approx(0.92 * top + 0.08 * low)


def test_rests_and_tension_change_nothing(stress):
    assert (
        stress(-0.002, -0.001, -0.003, 0.01, 0.01, 0.008, 0.008, 0.009)[-1] == stress(0.01, 0.008, 0.009)[-1]
    )
    assert stress(0.01, 0, 0.002, 0.001, 0.009)[-1] == stress(0.01, 0, 0.009)[-1]


@given(st.lists(st.integers(-20, 600), min_size=1, max_size=8))
def test_any_history_is_continuous_bounded_and_free_of_its_sampling(stress, turns):
    turns = np.array(turns) / 10_000
    legs = [np.linspace(a, b, 2001)[1:] for a, b in zip([0, *turns], turns, strict=False)]
    strains, found = np.hstack(legs), stress(*legs)
    assert -1e-9 <= found.min() <= found.max() <= FCC
    steepest = 2 * EC * (2 + FCC / 70)  # the return to the envelope, by Eq. 19
    assert (np.abs(np.diff(found)) <= steepest * np.abs(np.diff(strains)) + 1e-9).all()
    assert_allclose(found[1999::2000], stress(turns), atol=1e-9)


def test_past_the_range_of_equation_17_unloading_is_straight_and_says_so():
    result = curve("zhang2007-c", inputs=TUBE, strain=[0.06, 0.0595])
    assert -np.diff(result.frame.sigma_c)[0] == pytest.approx(2 * EC * 0.0005, rel=1e-5)
    assert any("Eq. 17" in warning for warning in result.warnings)


def test_a_history_from_a_file(cli, write, stress):
    path = write("history.csv", "Strain (%)\n0\n1\n0.8\n1.5\n")
    rows = cli("curve", "zhang2007-c", "--set", "D=133,t=5,fy=351,fc=70", "--strain", path, "--json").json[
        "rows"
    ]
    assert_allclose([row["sigma_c"] for row in rows], stress(0, 0.01, 0.008, 0.015))


def test_an_envelope_without_a_peak_is_refused():
    with pytest.raises(InputError, match="eps_co"):
        curve("zhang2007-b", inputs=TUBE | {"eps_co": 500})
