from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

from calib.bayes import left_out, loo


def test_loo_matches_exact_refits_and_finds_the_worse_model(power, synthetic):
    data = synthetic([60])
    wrong = power.with_parameters({"b": 1.3}, name="too steep")
    found = loo([wrong, power], data, draws=500, tune=200)
    y, n = np.log(data["y"] / (2 * data["x"])).to_numpy(), len(data)
    rest = np.array([np.delete(y, i) for i in range(n)])
    exact = stats.t(n - 2, rest.mean(axis=1), rest.std(axis=1, ddof=1) * np.sqrt(1 + 1 / (n - 1))).logpdf(y)
    np.testing.assert_allclose(found.scores["power"].pointwise, exact, atol=0.08)
    assert found.scores["power"].p_loo == pytest.approx(2, abs=0.7)
    ranked = found.to_dict()["models"]
    assert [(row["name"], row["within_noise"]) for row in ranked] == [("power", True), ("too steep", False)]


@pytest.mark.parametrize("student", [False, True])
def test_a_left_out_source_has_its_effect_integrated(grouped, student):
    h, draws = grouped.hierarchy, grouped.draws.take(np.arange(1))
    if student:
        h = replace(h, student=True, censored=np.arange(h.cases.n) % 7 == 3)
        draws = replace(draws, nu=np.array([4.0]))
    law = stats.t(4, scale=draws.sigma[0]) if student else stats.norm(scale=draws.sigma[0])
    u = np.linspace(-1.5, 1.5, 3001)
    errors = (h.log_ratios - draws.mu[0])[:, None] - u
    logs = np.where(h.censored[:, None], law.logsf(errors), law.logpdf(errors))
    prior = stats.norm(scale=draws.tau[0]).pdf(u)
    expected = [
        np.log(integrate.trapezoid(np.exp(logs[h.group == g].sum(axis=0)) * prior, u)) for g in range(8)
    ]
    np.testing.assert_allclose(left_out._by_source(h, draws, h.group)[0], expected, atol=2e-3)


@pytest.mark.slow
def test_variants_find_heavy_tails_and_source_effects(power, synthetic, tmp_path, cli):
    synthetic([12] * 25, tau=0.12, sigma=0.04, nu=2.5).to_csv(data := tmp_path / "synthetic.csv", index=False)
    model = power.save(tmp_path / "power.toml")
    done = cli("loo", model, "--data", data, "--variants", "--draws", 700, "--tune", 400, "--json")
    assert (done.code, done.json["by"]) == (0, "source")
    names = [row["name"] for row in done.json["models"]]
    assert names[:2] == ["power, student-t, source effects", "power, normal, source effects"]
