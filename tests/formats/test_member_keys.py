"""A model file with [exclude], a held input, a text default and a factor in its equations."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import calib

FILE = Path(__file__).parent / "1-members" / "model.toml"


def test_it_opens_whole():
    model = calib.load_model(FILE)
    written = tomllib.loads(FILE.read_text(encoding="utf-8"))
    assert model.to_dict() == written | {"name": "model"}
    result = calib.predict(model, pd.DataFrame({"f": [300, 400, 800], "ends": ["", "fixed", ""]}))
    assert result.predicted == pytest.approx([270, 640])
    assert result.cases.data.exclusion_counts == {"not covered: very strong steel": 1}
