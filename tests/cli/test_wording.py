"""What is printed must not invite a reader to take the wrong number, or to miss a caution."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.core.cautions import Caution, labelled

MODEL = """format = 1
output = "R"
observed = "R_test"
[inputs]
x = ""
[equations]
R = "x"
[design]
resistance = "{}"
factors = {}
"""


@pytest.fixture
def model(write):
    return write("plain.toml", MODEL.format("R / gamma", ["gamma"]))


@pytest.fixture
def rows():
    """Synthetic: six programmes of four."""
    x = np.linspace(10, 20, 24)
    error = np.exp(np.random.default_rng(0).normal(0, 0.1, 24))
    return pd.DataFrame({"x": x, "R_test": x * error, "source": [f"set {i % 6}" for i in range(24)]})


def test_cautions_are_ranked_and_marked():
    cautions = [
        Caution("slack", "note", "a"),
        Caution("repeated-rows", "matters", "b"),
        Caution("heavy-tail", "matters", "c"),
        Caution("few-programmes", "blocks", "d"),
    ]
    assert labelled(cautions) == [
        "Warning (blocks a recommendation): d",
        "Warning: c",
        "Warning: b",
        "Note: a",
    ]


def test_blocked_factors_are_marked_and_another_field_is_offered_no_figure_of_tubes(cli, model, rows, write):
    found = cli("calibrate", model, write("rows.csv", rows.drop(columns="source").to_csv(index=False)))
    first, *others = found.err.splitlines()
    assert first.startswith("Warning (blocks a recommendation): 24 of 24 tests name no programme")
    assert others and not any("blocks" in line for line in others)
    assert found.out.splitlines()[1].startswith("For the record, not for design: gamma = ")
    assert "--between" in first and "tubes" not in first
    assert "0.11" in calib.calibrate("wang2017-circular", "sakino2004-circular").recommendation()


def test_labels_of_specimens_taken_for_programmes_get_a_caution(model, rows):
    def codes(frame):
        return {caution.code for caution in calib.calibrate(model, frame).cautions}

    assert "lone-tests" not in codes(rows)
    assert "lone-tests" in codes(rows.assign(source=[f"s{i}" for i in range(24)]))


def test_two_divisors_are_not_advised_a_value_under_one(write, rows):
    model = write("two.toml", MODEL.format("R / (g1 * g2)", ["g1", "g2"]))
    with pytest.raises(calib.InputError, match=r"cannot separate.*g1\W+1\.1"):
        calib.calibrate(model, rows)
    fixed = calib.calibrate(model, rows, fix={"g1": 1.1})
    assert fixed.recommendation().startswith("Recommended: g1 = 1.1 (fixed), g2 = ")
    assert fixed.summary()[1].startswith("Before the checks and rounding: g1 = 1.100")
