"""Factors inside a model's equations."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import calib
from calib.models import DESIGN, describe, load_model

HEAD = """format = 1
shape = "circular"
output = "Nu"
unit = "kN"
include = ["parts/circular", "parts/steel", "parts/concrete"]
[parameters]
k = 1.0
[equations]
"""
DESIGNED = '\n[design]\nfactors = ["gamma_a", "gamma_c"]\nresistance = "{}"\n'
OUTSIDE = HEAD + 'Na = "k*fy*As/1000"\nNc = "fc*Ac/1000"\nNu = "Na + Nc"'
OUTSIDE += DESIGNED.format("Na/gamma_a + Nc/gamma_c")
INSIDE = HEAD + 'fyd = "fy / gamma_a"\nNa = { formula = "k*fyd*As/1000", unit = "kN" }\n'
INSIDE += 'Nu = { solve = "Nu - Na - fc/gamma_c*Ac/1000", between = ["Na", "Na + 10*fc*Ac/1000"] }'
INSIDE += DESIGNED.format("Nu")
ROW = {"D": 200.0, "t": 5.0, "fy": 300.0, "fc": 40.0}
STEEL, CONCRETE = 0.3 * np.pi * 5 * 195, 0.04 * np.pi * 95**2


@pytest.fixture
def inside(write):
    return load_model(write("inside.toml", INSIDE))


def test_they_act_in_the_design_resistance_alone_and_survive_saving(inside, tmp_path):
    for model in (
        inside,
        load_model(inside.save(tmp_path / "saved.toml")),
        pickle.loads(pickle.dumps(inside)),
    ):
        found = model.compute(ROW | {"gamma_a": 1.1, "gamma_c": 1.5}, ["fyd", "Nu", DESIGN])
        assert list(map(float, found.values())) == approx(
            [300, STEEL + CONCRETE, STEEL / 1.1 + CONCRETE / 1.5]
        )


def test_a_column_named_as_a_factor_changes_no_prediction(inside):
    assert calib.predict(inside, pd.DataFrame([ROW | {"gamma_a": 2}])).predicted == approx([STEEL + CONCRETE])


def test_they_are_shown_as_written(inside):
    assert inside.latex()["fyd"] == r"f_{\mathrm{yd}} = \frac{f_{\mathrm{y}}}{\gamma_{\mathrm{a}}}"
    assert "gamma_a and gamma_c are 1 except in the design resistance" in " ".join(describe(inside).summary())


@pytest.mark.parametrize("method", ["annex-d", pytest.param("form", marks=pytest.mark.slow)])
def test_they_calibrate_as_the_same_factors_outside_do(inside, write, method):
    outside = write("outside.toml", OUTSIDE)
    found, expected = (calib.calibrate(m, "circular", method=method).factors for m in (inside, outside))
    assert dict(found) == approx(dict(expected), rel=1e-5)


def test_an_equation_with_a_factor_can_be_the_target_of_a_fit(inside):
    rows = pd.DataFrame([ROW | {"fy": fy, "Ns": 0.9 * STEEL * fy / 300} for fy in (250, 300, 350, 400)])
    fitted = calib.fit(inside, rows, targets={"Na": "Ns"}).model
    assert fitted.values == approx({"k": 0.9}) and fitted.inner_factors == ("gamma_a", "gamma_c")


def test_a_factor_that_never_reaches_the_resistance_is_refused(write):
    with pytest.raises(calib.InputError, match="'gamma_c' does not appear in the resistance"):
        load_model(write("idle.toml", INSIDE.replace('resistance = "Nu"', 'resistance = "Na"')))
