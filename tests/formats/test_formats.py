"""Files as format 1 had them. They stand for users' files, so they are never edited."""

import json
import tomllib
from pathlib import Path

import pytest

import calib
from calib.fitting import read_record
from calib.study import load_study, run_cells

FOLDER = Path(__file__).parent / "1"


def test_a_model_opens_whole():
    model = calib.load_model(FOLDER / "model.toml")
    squash = (308 * 1358.04 + 25.4 * 16078.58) / 1000
    assert calib.predict(model, "sakino2004-circular").predicted[0] == pytest.approx(squash, rel=1e-5)
    saved = FOLDER / "fitted.toml"
    assert calib.load_model(saved).to_dict() == tomllib.loads(saved.read_text(encoding="utf-8"))


def test_a_reliability_problem_opens():
    assert calib.solve_reliability(FOLDER / "problem.toml").beta == pytest.approx(2)


def test_results_open_whole_and_their_study_still_gives_their_keys_and_factors(tmp_path):
    old = calib.load_results(FOLDER / "results.json")
    assert old == json.loads((FOLDER / "results.json").read_bytes())
    new = run_cells(load_study(FOLDER / "study.toml"), tmp_path, 1, None, False).to_dict()
    assert new.keys() >= old.keys()
    for before, after in zip(old["cells"], new["cells"], strict=True):
        assert after["status"] == "ok" and after["result"].keys() >= before["result"].keys()
        assert after["result"].get("factors", {}) == pytest.approx(
            before["result"].get("factors", {}), rel=1e-4
        )


def test_a_later_format_is_refused_with_advice(write):
    with pytest.raises(calib.InputError, match="upgrade calib"):
        calib.load_results(write("results.json", '{"format": 2, "cells": []}'))


def test_a_model_fitted_with_levels_and_known_variances_opens():
    saved = FOLDER.with_name("1-levels") / "fitted.toml"
    model = calib.load_model(saved)
    assert model.to_dict() == tomllib.loads(saved.read_text(encoding="utf-8"))
    options = read_record(model).options
    assert (options.group, options.variances) == ("source", "0.005")


def test_a_study_that_titles_its_data_and_marks_the_present_factors_opens():
    plan = load_study(FOLDER.with_name("1-report") / "study.toml")
    assert plan.file.data["tests"].title == "Square and rectangular stubs" and plan.cells[0].task.present
