from typing import get_args

import pytest

from calib.core import symbols
from calib.options.factors import CalibrationOptions


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("phi = 0.9, phi_c = 0.6.", "φ = 0.9, φ<sub>c</sub> = 0.6."),
        ("eta_a, V_delta and V_δ", "η<sub>a</sub>, V<sub>δ</sub> and V<sub>δ</sub>"),
        ("gamma_M_star, γ_M* = r_n / r_d", "γ<sub>M</sub>*, γ<sub>M</sub>* = r<sub>n</sub> / r<sub>d</sub>"),
        ("e == 0 and L/D <= 4", "e = 0 and L/D ≤ 4"),
        ("fy/fc of N_test", "f<sub>y</sub>/f<sub>c</sub> of N<sub>test</sub>"),
        ("As in the beta-test of C_CFST_NM, out/phi.csv", None),
        ("source_listed in specimen CC4-A_2", None),
        ("<b>phi</b>", "&lt;b&gt;φ&lt;/b&gt;"),
    ],
)
def test_symbols_in_a_sentence(text, expected):
    assert symbols.html(text) == (expected or text)


def test_a_models_own_names_are_symbols():
    assert symbols.plain("a0 As slenderness", ["a0", "As", "slenderness"]) == "a_0 A_s slenderness"


def test_short_words_stay_words():
    assert symbols.plain("bow end_ratio fcd", ["bow", "end_ratio", "fcd"]) == "bow end_ratio f_cd"


def test_plain_text_reads_back_as_the_same_symbol():
    assert symbols.html(symbols.plain("fy_grade", ["fy_grade"])) == "f<sub>y,grade</sub>"


def test_every_method_has_a_name():
    (methods, _) = get_args(CalibrationOptions.model_fields["method"].annotation)
    assert set(get_args(methods)) == set(symbols.METHODS)
    assert list(map(symbols.found_by, ["form", "programme"])) == ["by FORM", "for a new programme"]


def test_mathtext_keeps_a_dollar_sign():
    assert symbols.mathtext("$ phi_c") == r"\$ φ$_{\mathregular{c}}$"
