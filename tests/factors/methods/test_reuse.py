"""What the methods keep between solves must save work and change no answer."""

import numpy as np
import pytest
from scipy import stats

import calib
from calib.factors import ErrorDraws, Integrated
from calib.factors.methods import form
from calib.factors.methods.sampling import resistances

MODEL = 'format = 1\noutput = "R"\nobserved = "R_test"\n[inputs]\nx = ""\ny = ""\n[equations]\nR = "{}"\n'
BRANCHES = {
    "two modes": "min(x, 1.3*y)",
    "kink": "max(x, y)",
    "far jump": "x * where(y > 0.55, 1, 0.4)",
    "narrow jump": "(x + y) * where(y > 0.8 or y < 0.7, 1, 0.7)",
}


def verified(write, formula, **options):
    space = write("space.toml", "format = 1\n[grid]\nx = [1.0]\ny = [0.8, 0.9, 1.0, 1.1, 1.3]\n")
    return calib.verify(
        write("model.toml", MODEL.format(formula)),
        factors={"phi": 0.7},
        model_error={"b": 1, "V_delta": 0.08},
        space=space,
        cov={"x": 0.1, "y": 0.2},
        nominal="mean",
        **options,
    )


@pytest.mark.slow
@pytest.mark.parametrize("formula", BRANCHES.values(), ids=BRANCHES)
def test_known_design_points_give_the_answers_of_a_full_search(write, formula):
    result = verified(write, formula, loads="example")
    designs = result.designs.take(np.arange(0, result.designs.n, 3))
    quick, full = form.Form(result.error), form.Form(result.error, "full")
    for beta in (2.5, 3.8, 5.2):
        r_d = full.design_values(designs, beta).values
        assert quick.design_values(designs, beta).values == pytest.approx(r_d, rel=1e-5)
        assert quick.reliability(designs, r_d * (1 + 1e-6)).values == pytest.approx(beta, abs=1e-3)


def test_form_does_not_search_again(write, monkeypatch):
    result = verified(write, BRANCHES["two modes"], loads="example")
    for name in (
        "calib.reliability.reuse.inverse_form",
        f"{form.__name__}.inverse_form",
        f"{form.__name__}.form",
    ):
        monkeypatch.setattr(name, None)
    method = form.Form(result.error.at(1.1, 0.15))
    r_d = method.design_values(result.designs, 3.5).values
    assert method.reliability(result.designs, r_d).values == pytest.approx(3.5, abs=1e-4)


def test_one_sample_serves_every_load_error_and_target(write, monkeypatch):
    result = verified(write, "x * y", loads="example", method="mc")
    bare = result.basis.unloaded
    monkeypatch.setattr(resistances, "_mirror", None)
    method = Integrated(ErrorDraws(0.1, 0.2), result.seed)
    assert method.design_values(result.designs.with_load_factors({"gamma_Q": 2}), 3).converged.all()
    variance = np.log(1.01 * 1.04)
    for beta in (1, 3, 6):
        exact = bare.constants["y"] * np.exp(0.1 - variance / 2 - beta * np.sqrt(variance + 0.04))
        assert method.design_values(bare, beta).values == pytest.approx(exact, rel=1e-3)


def test_a_sample_is_not_kept_for_other_designs(write):
    designs, method = verified(write, "x * y", method="mc").designs, Integrated(ErrorDraws(0.0, 0.1))
    wider = designs.with_statistics(designs.statistics.changed(designs.model, {"y": 0.3}, {}, "cov"))
    for cases, cov in ((designs, 0.2), (wider, 0.3), (wider.take(np.arange(5)[::-1]), 0.3)):
        variance = np.log(1.01 * (1 + cov**2))
        exact = (np.log(cases.constants["y"] / 0.4) - variance / 2) / np.sqrt(variance + 0.01)
        assert method.reliability(cases, np.full(5, 0.4)).values == pytest.approx(exact, abs=3e-3)


def test_two_ways_of_failing_are_both_sampled(write):
    designs = verified(write, BRANCHES["two modes"], method="mc").designs
    x, y = (stats.lognorm(np.sqrt(np.log1p(v**2)), scale=1 / np.hypot(1, v)) for v in (0.1, 0.2))
    u, weights = np.polynomial.hermite_e.hermegauss(60)
    limit = 0.65 * np.exp(0.05 * u)
    pf = (1 - x.sf(limit) * y.sf(limit / (1.3 * designs.constants["y"][:, None]))) @ weights / weights.sum()
    found = Integrated(ErrorDraws(0.0, 0.05)).reliability(designs, np.full(5, 0.65))
    assert found.values == pytest.approx(stats.norm.isf(pf), abs=0.02)
