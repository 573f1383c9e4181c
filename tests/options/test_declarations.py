import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest
import typer

import calib
from calib.cli import app

COMMAND_ONLY = {"--json", "--save", "--out", "--curves", "--vtk", "--pictures", "--data", "--help"}
SPELT = {"--column": "columns", "--unit": "units", "--target": "targets", "--set": "inputs"}


@pytest.mark.parametrize(
    "name", ["predict", "evaluate", "fit", "compare", "posterior", "loo", "simulate", "curve"]
)
def test_each_flag_is_a_typed_keyword(name):
    parameters = inspect.signature(getattr(calib, name)).parameters
    flags = {
        p.opts[0] for p in typer.main.get_command(app).commands[name].params if p.opts[0].startswith("--")
    }
    assert {SPELT.get(flag, flag[2:].replace("-", "_")) for flag in flags - COMMAND_ONLY} <= parameters.keys()
    assert all(p.annotation is not p.empty and p.kind is not p.VAR_KEYWORD for p in parameters.values())


def test_help_shows_each_keyword_with_its_text():
    assert "objective: What the factors are chosen for." in calib.calibrate.__doc__
    assert inspect.signature(calib.calibrate).parameters["rounding"].annotation is float


def test_python_values_are_taken_as_a_file_would_hold_them():
    found = calib.calibrate(
        "wang2017-circular",
        "circular",
        curve=np.array([2.5, 3.5]),
        seed=np.int64(3),
        fix={"phi": np.float32(0.5)},
    )
    assert found.curve["beta"].tolist() == [2.5, 3.5] and found.factors["phi"] == 0.5


@pytest.mark.parametrize("function", [calib.fit, calib.calibrate, calib.posterior])
def test_a_bad_seed_or_keyword_is_refused_alike(function):
    with pytest.raises(calib.InputError, match="seed: should be greater than or equal to 0"):
        function("wang2017-circular", "circular", seed=-1)
    with pytest.raises(calib.InputError, match="unknown option 'wehre'. Did you mean 'where'"):
        function("wang2017-circular", "circular", wehre="t > 1")


def test_the_generated_files_are_current():
    pytest.importorskip("ruff")
    generated = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "generate.py"))["generated"]()
    stale = [path.name for path, text in generated.items() if path.read_text(encoding="utf-8") != text]
    assert not stale, "run: make generate"
