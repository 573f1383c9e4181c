import json

import pytest

from calib.models import load_model


@pytest.mark.slow
def test_the_study_recovers_the_papers_coefficients(cli, tmp_path):
    assert cli("run", "wang2017-components", "--out", tmp_path, "--workers", 1).code == 0
    cells = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["cells"]
    fits = {cell["options"]["name"]: cell["result"] for cell in cells if cell["kind"] == "fit"}
    assert [fit["identifiable"] for fit in fits.values()] == [True] * 6
    for name, model, count in [
        ("eq5", "wang2017-circular", 4),
        ("eq7-fitter-check", "wang2017-rectangular", 4),
        ("eq9-fitter-check", "wang2017-rectangular", 5),
    ]:
        published = load_model(model).values
        free = {key: p for key, p in fits[name]["parameters"].items() if p["stderr"]}
        assert len(free) == count
        for key, found in free.items():
            assert found["value"] == pytest.approx(published[key], abs=3 * found["stderr"])
