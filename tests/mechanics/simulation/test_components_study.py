"""The study, and the table of rectangular sections that comes with it."""

import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from calib.core.files import bundled
from calib.mechanics import simulate
from calib.models import load_model, prepare
from calib.specimens import load_data

SECTIONS = bundled("studies", "simulated", "wang2017-sections.csv")
TABLE = bundled("studies", "simulated", "wang2017-rectangular.csv")


def test_the_sections_are_a_balanced_third_of_the_papers_grid():
    rows = load_data(SECTIONS).frame
    assert len(rows) == len(rows.groupby(["fy", "fc", "H_t"])) == 8 * 5 * 5
    for name in ("fy", "fc", "H_t"):
        counts = pd.crosstab(rows[name], rows.aspect)
        assert counts.shape[1] == 3
        assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 1
    assert_allclose(rows.B - 2 * rows.t, 400)
    assert_allclose(rows.H / rows.t, rows.H_t, rtol=3e-4)
    assert_allclose(rows.H / rows.B, rows.aspect)
    assert_allclose(rows.L, 3 * rows.H)


def test_equation_4_matches_the_table():
    cases, sections = prepare("wang2017-rectangular", TABLE), load_data(SECTIONS).frame
    inputs = ["id", "H", "B", "t", "L", "fy", "fc", "H_t", "aspect"]
    pd.testing.assert_frame_equal(cases.data.frame[inputs], sections[inputs])
    assert cases.data.simulated == 200
    assert cases.data.frame.status.str.startswith("ok").all()
    ratio = cases.predict() / cases.observed
    assert 0.96 <= ratio.mean() <= 1.04
    assert ratio.std(ddof=1) < 0.04


@pytest.mark.slow
def test_rows_of_the_table_come_out_again():
    """A solid wall, a stocky shell and a thin rectangular one."""
    rows = "id in ('R021', 'R083', 'R010')"
    again = simulate(SECTIONS, solver="3d", workers=1, where=rows).data.frame
    stored = load_data(TABLE, where=rows).frame
    assert list(again.status) == list(stored.status)
    assert_allclose(again[["Nu", "EA"]], stored[["Nu", "EA"]], rtol=1e-3)
    assert_allclose(again[["eta_a", "eta_c", "eps_c"]], stored[["eta_a", "eta_c", "eps_c"]], rtol=0.02)


@pytest.mark.slow
def test_the_study_recovers_the_papers_coefficients(cli, tmp_path):
    assert cli("run", "wang2017-components", "--out", tmp_path, "--workers", 1).code == 0
    cells = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["cells"]
    fits = {cell["options"]["name"]: cell["result"] for cell in cells if cell["kind"] == "fit"}
    assert [fit["identifiable"] for fit in fits.values()] == [True] * 8
    published = load_model("wang2017-circular").values
    free = {key: p for key, p in fits["eq5"]["parameters"].items() if p["stderr"]}
    assert len(free) == 4
    for key, found in free.items():
        assert found["value"] == pytest.approx(published[key], abs=3 * found["stderr"])
    table_3 = [cell["result"] for cell in cells if cell["options"]["name"].startswith("Table 3")]
    assert [check["simulated"] for check in table_3] == [check["n"] for check in table_3]
    assert sum(check["n"] for check in table_3) == 2 * 200
