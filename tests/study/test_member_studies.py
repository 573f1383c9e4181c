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
