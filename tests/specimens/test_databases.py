"""Real databases, from download to factors, against figures that were worked out apart from calib."""

import hashlib

import numpy as np
import pandas as pd
import pytest

import calib
from calib.specimens import sets


@pytest.fixture
def folder(shared):
    return shared / "databases"


def test_denavit(cli, folder):
    path = folder / "CCFT_C+PBC.csv"
    assert (
        hashlib.sha256(path.read_bytes()).hexdigest()
        == sets.registry().downloads["denavit"].sha256[path.name]
    )
    shown = cli("data", "show", path, "--json").json
    assert (shown["n"], shown["excluded"]) == (1198, [])
    named = {(row["source"], row["id"]): row for row in shown["rows"]}
    for row, expected in [
        (shown["rows"][0], [95.0, 274.6, 947.0]),
        (named["Lin 1988", "D1"], [150, 245.2, 538.4]),
    ]:
        assert [row["D"], row["fy"], row["N_test"]] == pytest.approx(expected, abs=0.05)
    assert [
        row["L"] for (source, label), row in named.items() if label == "CC4-A-2" and "2004" in source
    ] == [447]
    assert cli("calibrate", "wang2017-circular", path, "--screen", "stub").code == 0


@pytest.mark.parametrize(
    ("file", "options", "expected"),
    [
        (
            "cfst-3208.xlsx",
            ["--sheet", "C_CFST_NM", "--where", 'L/D <= 4 and fc_type == "Cyl"'],
            [435, 1.104, 1.044, 0.137, 0.711, 0.754],
        ),
        ("1287dataCCFT.csv", ["--where", "e == 0 and L/D <= 4"], [395, 1.078, 1.022, 0.145, 0.675, 0.722]),
    ],
)
def test_factors(cli, folder, file, options, expected):
    words = ["wang2017-circular", folder / file, *options, "--json"]
    error, factors = cli("evaluate", *words).json, cli("calibrate", *words).json["factors"]
    found = [error["n"], error["mean"], error["b"], error["V_delta"], factors["phi"], factors["phi_c"]]
    assert found == pytest.approx(expected, abs=6e-4)


def test_workbook(folder):
    path = folder / "cfst-3208.xlsx"
    sheet = calib.load_data(path, sheet="C_CFST_NM")
    stubs = calib.load_data(sheet, where="L/D <= 4")
    assert (sheet.n, stubs.n) == (1305, 656)
    assert calib.load_data(stubs, where='fc_type == "Cyl"').frame["source"].nunique() == 37
    assert np.nanmedian(sheet.column("Es")) == pytest.approx(200_000, rel=0.05)
    sheets = ["C_CFST_NM", "C_CFST_Me", "R_CFST_NM", "R_CFST_Me"]
    assert calib.load_data(path, sheet=sheets, duplicates="keep").n == 3208


def test_audit(cli, folder):
    assert cli("data", "audit", folder / "1287dataCCFT.csv", "--json").json["counts"]["duplicate"] == 14


def test_another_field(cli, folder):
    path = folder / "CFS_Built-up_Columns_ML_Dataset.csv"
    table = pd.read_csv(path).dropna(how="all")
    data = calib.load_data(path)
    assert (data.n, data.tubes) == (1037, False)
    assert data.frame[["h", "b"]].equals(table[["h", "b"]].reset_index(drop=True))
    # The file has its compilers' own global strength, from a slenderness that it prints to two decimals.
    assert np.median(np.abs(calib.predict("dsm-builtup", data).values["Pne"] / table["Pne"] - 1)) < 0.002
    assert cli("calibrate", "dsm-builtup", path, "--json").json["n"] == 1037
