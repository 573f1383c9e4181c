import pytest

import calib
from calib.study import bundled_studies, load_study


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_is_well_formed(name):
    plan = load_study(name)
    assert sum(map(len, plan.waves())) == len(plan.cells) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in bundled_studies() if name != "denavit"])
def test_every_bundled_study_runs(name, tmp_path):
    assert calib.run(name, tmp_path, workers=1).failure is None
    assert "Provenance" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_the_denavit_study_says_how_to_get_its_data(cli, tmp_path):
    found = cli("run", "denavit", "--out", tmp_path)
    assert found.code == 2 and "calib data fetch denavit" in found.err
