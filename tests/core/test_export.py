import csv
import io

import openpyxl
import pandas as pd
import pytest

from calib.core.export import csv_bytes, workbook_bytes
from calib.core.result import format_column

TEXTS = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "{=1+1}", "plain, with a comma", "ß"]
TABLE = pd.DataFrame({"=id": TEXTS, "value": -1.5})


def test_text_in_a_csv_file_is_never_a_formula():
    header, *rows = csv.reader(io.StringIO(csv_bytes(TABLE).decode("utf-8-sig")))
    assert header == ["'=id", "value"]
    assert rows == [[f"'{text}" if i < 5 else text, "-1.5"] for i, text in enumerate(TEXTS)]


def test_text_in_a_workbook_is_text():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"a/b: 'c'": TABLE}))).worksheets[1]
    assert [(cell.value, cell.data_type) for cell in sheet["A"]] == [(text, "s") for text in ["=id", *TEXTS]]
    assert sheet["B2"].value == -1.5


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0.9, 0.66072, None], ["0.9000", "0.6607", "–"]),
        ([0.65, 0.7], ["0.65", "0.70"]),
        ([941.2, 13776.0], ["941", "13776"]),
        ([1.28e-6, 29.5], ["1.28e-06", "29.5"]),
        ([True, False], ["yes", "no"]),
    ],
)
def test_columns_share_their_decimals(values, expected):
    assert format_column(pd.Series(values)) == expected
