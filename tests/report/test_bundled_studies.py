import pytest

import calib
from calib.study import bundled_studies, load_study

DOWNLOADED = ("denavit", "members", "rectangular-size")


@pytest.mark.parametrize("name", bundled_studies())
def test_every_bundled_study_is_well_formed(name):
    plan = load_study(name)
    assert sum(map(len, plan.waves())) == len(plan.cells) > 0


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in bundled_studies() if name not in DOWNLOADED])
def test_every_bundled_study_runs(name, tmp_path):
    assert calib.run(name, tmp_path, workers=1).failure is None
    assert "Provenance" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", DOWNLOADED)
def test_a_study_of_the_download_says_how_to_get_it(name, cli, tmp_path):
    found = cli("run", name, "--out", tmp_path)
    assert found.code == 2 and "calib data fetch denavit" in found.err
