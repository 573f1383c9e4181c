"""The factors of all draws at once, against a calibration of each on its own."""

import numpy as np
import pytest

import calib
from calib.bayes import needed
from calib.factors import CalibrationOptions, best_factors


@pytest.mark.parametrize(
    ("design", "fix", "tolerance"),
    [
        ("phi*Na + phi_c*Nc", {}, 1e-7),
        ("phi*Na + phi_c*Nc", {"phi": 0.9}, 1e-7),
        ("hypot(phi*Na, phi_c*Nc) * (1 + 0.2*phi_c)", {}, 1e-3),
    ],
)
def test_shared_tangents_give_each_draws_own_factors(design, fix, tolerance, tmp_path, monkeypatch):
    path = tmp_path / "model.toml"
    head = 'format = 1\nname = "m"\nextend = "wang2017-circular"\n[design]\nfactors = ["phi", "phi_c"]\n'
    path.write_text(f'{head}resistance = "{design}"')
    designs, options = calib.calibrate(path, "circular").designs, CalibrationOptions(fix=fix)
    rng = np.random.default_rng(0)
    nominal = designs.factored({"phi": 0.8, "phi_c": 0.7})[0]
    r_d = (nominal * rng.lognormal(0, 0.08, (25, 1)) * rng.lognormal(0, 0.01, (25, designs.n)))[..., None]
    alone = [best_factors(designs, values, options)[0] for values in r_d]
    monkeypatch.delattr(needed, "best_factors")  # none may need it
    for found, expected in zip(needed.factors_by_draw(designs, r_d, options), alone, strict=True):
        assert found == pytest.approx(expected, rel=tolerance)
