import pickle

import pandas as pd
import pytest

from calib.core.errors import InputError
from calib.models import predict

MODEL = """format = 1
output = "R"
unit = "{unit}"
[inputs]
x = ""
[equations]
R = "2*root - 3"
root = "sqrt(x)"
[validity]
small = "x < 10"
tiny = "x < 5"
"""


def test_rows_hold_every_equation_and_the_flags(write):
    result = predict(write("m.toml", MODEL.format(unit="kN")), pd.DataFrame({"id": ["a", "b"], "x": [4, 16]}))
    assert pickle.loads(pickle.dumps(result)).to_dict()["rows"] == [
        {"id": "a", "root": 2, "R": 1, "valid": True, "outside": ""},
        {"id": "b", "root": 4, "R": 5, "valid": False, "outside": "small, tiny"},
    ]


def test_nan_names_the_row_and_the_first_equation(write):
    with pytest.raises(InputError, match=r"row 2: m gives root = NaN.*x = -1"):
        predict(write("m.toml", MODEL.format(unit="")), pd.DataFrame({"x": [4, -1]}))


def test_only_a_strength_must_be_positive(write):
    data = pd.DataFrame({"x": [1]})
    assert predict(write("m.toml", MODEL.format(unit="mm")), data).predicted.tolist() == [-1]
    for unit in ("kN", "kN*m"):
        with pytest.raises(InputError, match="row 1: m gives R = -1 kN.*not positive"):
            predict(write("m.toml", MODEL.format(unit=unit)), data)


def test_sections_need_no_test_load():
    row = (
        predict("wang2017-circular", pd.DataFrame({"D": [100], "t": 5, "fy": 300, "fc": 40}))
        .to_frame()
        .iloc[0]
    )
    assert row["Ac"] == pytest.approx(6361.725)
