"""The studies of the catalogue's papers run, and name the rows that the manual names."""

import pytest

import calib
from calib.core.files import bundled
from calib.core.schema import read_toml
from calib.models import catalogue, load_model

NOT_REPRODUCED = {
    "huang2008": {f"A{group}-{twin}" for group in (11, 12, 13, 14) for twin in (1, 2)} | {"R1", "R2", "R6"},
    "sakino2004": {f"CR{steel}-D-{mix}" for steel in (4, 6) for mix in ("2", "4-1", "4-2", "8")}
    | {"CR8-A-4-3", "CR8-C-4-3", "CR8-C-9"},
    "kwon2011": {"UC-62a", "UC-78", "UC-78a"},
    "zhang2007": {"c-133-5-70-c", "c-140-3-70-c"},
    "ranking": set(),
}


@pytest.mark.slow
@pytest.mark.parametrize("study", NOT_REPRODUCED)
def test_study(study, tmp_path):
    cells = calib.run(study, out=tmp_path, workers=1).to_dict()["cells"]
    assert {cell["status"] for cell in cells} == {"ok"}
    named = {row for cell in cells if cell["kind"] == "check" for row in cell["result"]["outside"]}
    assert named == NOT_REPRODUCED[study]


def test_the_ranking_holds_every_strength_model():
    study = read_toml(bundled("studies", "ranking.toml"))
    ranked = {name for table in study["comparison"] for name in table["models"]}
    ranked |= {table["model"] for table in study["evaluation"]}
    assert ranked == {n for n in catalogue() if (m := load_model(n)).shape and m.observed == "N_test"}
