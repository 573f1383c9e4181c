"""The studies of whole members and of size, on the public databases; and extending a bundled study."""

import json
import shutil

import pytest

import calib
from calib.study import load_study

SHEETS = ["C_CFST_NM", "C_CFST_Me", "R_CFST_NM", "R_CFST_Me"]


def test_a_study_extends_a_bundled_one(write):
    text = 'format = 1\nextend = "members"\nseed = 4\n[data.tests]\nsource = ["denavit", "own.csv"]\n'
    plan = load_study(write("own.toml", text + '[[calibration]]\nmodel = "m"\ndata = "tests"\n'))
    tests = plan.file.data["tests"]
    assert (tests.source, tests.duplicates, plan.file.seed) == (["denavit", "own.csv"], "programmes", 4)
    calibrated = [cell.task.model for cell in plan.cells if cell.kind == "calibration"]
    assert (calibrated[0], len(calibrated)) == ("m", 1 + 2 * 6)


@pytest.mark.parametrize(
    ("name", "words"), [("member", "members"), ("sakino2004", "files that lie beside it")]
)
def test_a_study_that_cannot_be_extended_is_refused(write, name, words):
    with pytest.raises(calib.InputError, match=words):
        load_study(write("own.toml", f'format = 1\nextend = "{name}"\n'))


@pytest.fixture
def run_on_all(shared, tmp_path, monkeypatch, write):
    databases = shared / "databases"
    monkeypatch.setenv("CALIB_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cache" / "denavit").mkdir(parents=True)
    for file in databases.glob("?CFT_C+PBC.csv"):
        shutil.copy(file, tmp_path / "cache" / "denavit")

    def run(name):
        files = ["denavit", str(databases / "cfst-3208.xlsx"), str(databases / "1287dataCCFT.csv")]
        data = f"[data.tests]\nsource = {json.dumps(files)}\nsheet = {json.dumps(SHEETS)}\n"
        study = write("all.toml", f'format = 1\nextend = "{name}"\n{data}')
        assert calib.run(study, tmp_path / "out", workers=1).failure is None
        cells = json.loads((tmp_path / "out" / "results.json").read_text(encoding="utf-8"))["cells"]
        return cells, (tmp_path / "out" / "report.html").read_text(encoding="utf-8")

    return run


def results(cells, kind):
    return [cell["result"] for cell in cells if cell["kind"] == kind]


@pytest.mark.slow
def test_members_on_all_the_databases(run_on_all):
    cells, report = run_on_all("members")
    # A separate script's means of test / predicted for the workbook alone, which holds most of these tests.
    means = [1.06, 1.12, 1.17, 1.05, 1.09, 1.11, 1.32, 1.21, 1.38, 1.18, 1.18, 1.31]
    assert [found["mean"] for found in results(cells, "evaluation")] == pytest.approx(means, abs=0.03)
    calibrations = results(cells, "calibration")
    assert [found["achieved_beta"]["mean"] for found in calibrations] == pytest.approx(
        [3.8] * 6 + [3.0] * 6, abs=0.05
    )
    assert all(found["backtest"]["n"] == found["n"] for found in calibrations)
    # In AISC's concentric classes one factor acts, so today's 0.75 is safe just where a larger one is found.
    today = results(cells, "verification")
    for i in (6, 7, 9, 10):
        assert (today[i]["achieved_beta"]["mean"] > 3.0) == (calibrations[i]["factors"]["phi_c"] > 0.75)
    assert "tubes only 25 to 76 mm across" in report


@pytest.mark.slow
def test_rectangular_size_on_all_the_databases(run_on_all):
    cells, _ = run_on_all("rectangular-size")
    # A separate trial found these coefficients, and a gain of 6 to 19% that rests on the least-squares b.
    fitted = {name: entry["value"] for name, entry in results(cells, "fit")[0]["parameters"].items()}
    assert fitted == pytest.approx({"a0": 1.05, "a1": 0.135, "c0": 1.01, "s0": 0.085}, rel=0.05)
    least_squares, mean, log_mean = (
        next(model for model in found["models"] if model["name"] == "size-refitted")
        for found in results(cells, "comparison")
    )
    assert 0.06 < least_squares["gain"] < 0.19
    assert max(mean["gain"], log_mean["gain"], mean["gain_new_programme"]) < 0.06
