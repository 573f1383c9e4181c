"""Load files of the general form. They stand for users' files and are never edited."""

import tomllib
from pathlib import Path

import pytest

from calib.factors.assumptions.loads import load_loads

FOLDER = Path(__file__).parent


@pytest.mark.parametrize(
    ("name", "design", "weights"),
    [
        ("1/loads", [1.38, 1.425], [2, 1]),
        ("1-loads/listed", [1.305, 1.41], [2, 1]),
        ("1-loads/target", [1.6, 2.8], [1, 1]),
        ("1-loads/grid", [1.41, 1.47, 1.02], [3, 3, 1]),
    ],
)
def test_a_load_file_opens_whole(name, design, weights):
    path = FOLDER / f"{name}.toml"
    loads, content = load_loads(str(path)), tomllib.loads(path.read_text(encoding="utf-8"))
    assert loads.design()[0] == pytest.approx(design)
    assert list(loads.situation_weights) == weights and not loads.cautions
    shown = loads.to_dict() | {"format": 1}
    assert shown.keys() == content.keys()
    assert all(shown[key] == content[key] for key in content.keys() - {"grid"})
