"""What every model of the catalogue must do."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import calib
from calib.models import DESIGN, catalogue, load_model, prepare
from calib.specimens import load_data

MODELS = {name: model for name in catalogue() if (model := load_model(name)).shape}
STRENGTH = [name for name, model in MODELS.items() if model.observed == "N_test"]
ECCENTRIC = [name for name in STRENGTH if "e" in MODELS[name].inputs]
COVS = {"D": 0.01, "H": 0.01, "B": 0.01, "t": 0.1, "fy": 0.07, "fc": 0.1}
STANDARD = ["id", "source", "shape", "kind", "D", "H", "B", "t", "L", "fy", "fc", "N_test"]


@pytest.fixture(scope="module")
def specimens():
    return load_data("all")


@pytest.mark.parametrize("name", MODELS)
def test_it_is_described(name):
    model = MODELS[name]
    assert model.name == name
    assert model.title and model.source and model.scope and model.unit and model.file.validity
    assert model.file.equations[model.output].unit == model.unit
    assert any(parameter.vary for parameter in model.parameters.values())
    assert set(model.parameters) <= set(model.system.needs(*model.file.equations))
    if re.match(r"aci|aisc|as5100|dbj|en1994|gjb|kbc", name):
        assert "Unchecked against the standard itself" in " ".join(model.notes)


@pytest.mark.parametrize("name", STRENGTH)
def test_it_runs_on_the_standard_columns_and_unit_factors_change_nothing(name, specimens):
    cases = prepare(name, specimens.frame[STANDARD])
    ones = {cases.model.factor_symbol(factor): 1.0 for factor in cases.model.factors}
    assert cases.model.compute({**cases.inputs, **ones}, [DESIGN])[DESIGN] == approx(cases.predict())


@pytest.mark.parametrize("name", STRENGTH)
def test_values_and_slopes_are_finite_five_standard_deviations_out(name, specimens):
    """Along every axis and diagonal of the basic variables, around every bundled test."""
    cases = prepare(name, specimens)
    model = cases.model
    random = [n for n in COVS if n in model.inputs]
    u = np.array(list(itertools.product((-1, 0, 1), repeat=len(random))))
    u = 5 * u / np.maximum(np.linalg.norm(u, axis=1, keepdims=True), 1)
    moves = {n: np.exp(COVS[n] * u[:, [i]]) for i, n in enumerate(random)}
    moves |= dict.fromkeys(("fcu", "fck", "fco"), moves.get("fc"))
    inputs = {n: values * moves[n] if n in moves else values for n, values in cases.inputs.items()}
    numeric = [n for n in inputs if n not in model.text_inputs]
    program = model.system.program([model.output], by=[*numeric, *model.parameters])
    value, *slopes = program(model.values | inputs)
    assert (value > 0).all()
    assert all(np.isfinite(array).all() for array in (value, *slopes))


def test_the_triaxial_root_is_found_far_beyond_the_papers_tests():
    grid = itertools.product((0.9, 1, 2, 3), (8, 10, 15, 25, 50, 150), (175, 350, 700, 1200), (12, 30, 150))
    aspect, slenderness, fy, fck = np.array(list(grid)).T
    inputs = {"H": 200 * aspect, "B": 200.0, "t": 200 / slenderness, "fy": fy, "fck": fck, "Es": 200_000.0}
    assert (MODELS["huang2008"].compute(inputs)["fcc"] > 0.999 * fck).all()


@pytest.mark.parametrize(
    "name", [n for n in STRENGTH if MODELS[n].scope == "member" and "H" in MODELS[n].inputs]
)
def test_a_member_buckles_about_its_weak_axis_whichever_side_is_called_H(at, name):
    column = {"t": 4, "L": 5000, "fy": 350, "fc": 40, "Es": 200_000}
    if name in ECCENTRIC:  # these leave it to the reader to put the longer side in H
        rows = pd.DataFrame({"H": [150, 250], "B": [250, 150], **column})
        one, other = prepare(name, rows, observed=False).predict()
    else:
        one, other = at(name, H=150, B=250, **column)["Nn"], at(name, H=250, B=150, **column)["Nn"]
    assert one == approx(other)


@pytest.mark.parametrize("name", ["en1994-circular", "en1994-member-circular", "en1994-rectangular"])
def test_en1994_limits_the_steels_share(flags, name):
    section = {"D": 200} if "circular" in name else {"H": 200, "B": 200}
    rows = [(1.5, 235, 60), (5, 355, 40), (25, 460, 20)]  # shares of 0.11, 0.49 and 0.95
    found = ["steel_share" in flags(name, **section, t=t, fy=fy, fc=fc, L=600) for t, fy, fc in rows]
    assert found == [True, False, True]


@pytest.mark.parametrize("name", ["aisc2005-rectangular", "aisc2010-rectangular"])
def test_aisc_limits_the_clear_width(flags, name):
    """2.26 √(Es/fy) is 50.5 here."""
    found = [flags(name, H=H, B=150, t=4, fy=400, fc=40, L=600) for H in (208, 212)]
    assert found == [set(), {"slenderness"}]


@pytest.mark.parametrize(
    ("given", "prism"),
    [({"fck": 31, "fcu": 60}, 31), ({"fcu": 60}, 40.2), ({}, 33.5), ({"fck": np.nan, "fcu": np.nan}, 33.5)],
)
def test_prism_strength_is_taken_from_the_data_where_present(given, prism):
    row = pd.DataFrame([{"H": 150, "B": 100, "t": 4, "fy": 350, "fc": 40, **given}])
    assert prepare("huang2008", row, observed=False).inputs["fck"] == approx([prism])


def test_the_default_cube_strength_undoes_the_readers_conversion():
    cubes = np.arange(8.0, 200)
    rows = pd.DataFrame({"D": 150, "t": 4, "fy": 350, "fc": cubes, "fc_type": "cube"})
    cylinders = load_data(rows).frame[["D", "t", "fy", "fc"]]
    assert prepare("dbj2010-circular", cylinders, observed=False).inputs["fcu"] == approx(cubes)


@pytest.mark.parametrize(
    "method", ["annex-d", *(pytest.param(m, marks=pytest.mark.slow) for m in ("form", "mc", "bayes"))]
)
@pytest.mark.parametrize("name", [name for name in STRENGTH if name not in ECCENTRIC])
def test_it_calibrates(name, method, specimens):
    result = calib.calibrate(name, specimens, method=method)
    factors = result.factors
    assert result.failure is None
    assert list(factors) == list(MODELS[name].factors)
    assert all(0.2 < factor < 1.5 for factor in factors.values())


@pytest.mark.slow
@pytest.mark.parametrize("method", ["annex-d", "form", "mc", "programme", "bayes"])
@pytest.mark.parametrize("name", ECCENTRIC)
def test_a_whole_column_calibrates_over_lengths_and_eccentricities(name, method, specimens, write):
    section = "D = 300" if MODELS[name].shape == "circular" else "H = 300\nB = 200\nr0 = 20"
    grid = "t = 10\nfy = 355\nfc = [30, 50]\nL = [900, 6000]\ne = [0, 20, 200]"
    space = str(write("space.toml", f"format = 1\n[grid]\n{section}\n{grid}"))
    result = calib.calibrate(name, specimens, method=method, space=space, between=0.11)
    assert result.failure is None
    assert list(result.factors) == list(MODELS[name].factors)
    assert all(0.4 < factor < 2.5 for factor in result.factors.values())
