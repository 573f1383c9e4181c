import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

from calib.bayes import posterior
from calib.bayes.compat import quietly
from calib.bayes.convergence import judge

SHORT = {"draws": 50, "tune": 50, "chains": 2}


def covers(figures, value):
    return figures["lower"] < value < figures["upper"]


def test_between_and_within_scatter_match_quadrature(grouped):
    """The same posterior on a grid, from the full covariance matrix."""
    h, y = grouped.hierarchy, grouped.log_ratios
    sigma, tau = np.meshgrid(np.geomspace(0.06, 0.16, 25), np.linspace(0.005, 0.5, 50))
    same = h.group == h.group[:, None]
    covariance = sigma[..., None, None] ** 2 * np.eye(len(y)) + tau[..., None, None] ** 2 * same + 1e4
    logs = -(np.linalg.slogdet(covariance)[1] + np.linalg.solve(covariance, y) @ y) / 2
    weights = np.exp(logs - logs.max()) * stats.halfnorm(scale=h.between_scale).pdf(tau)
    for figures, grid in ((grouped.within, sigma), (grouped.between, tau)):
        mean = np.average(grid, weights=weights)
        sd = np.sqrt(np.average((grid - mean) ** 2, weights=weights))
        assert figures["mean"] == pytest.approx(mean, abs=0.1 * sd)
        assert figures["sd"] == pytest.approx(sd, rel=0.1)
    assert grouped.failure is None


def test_workbook_scatter_between_and_within_sources(shared):
    selection = {"sheet": "C_CFST_NM", "where": "L/D <= 4 and fc_type == 'Cyl'"}
    found = posterior(
        "wang2017-circular", shared / "databases/cfst-3208.xlsx", **selection, draws=500, tune=300
    )
    assert (found.cases.n, len(found.sources()), found.failure) == (435, 37, None)
    assert covers(found.between, 0.123) and covers(found.within, 0.089)
    assert found.between["median"] == pytest.approx(0.123, abs=0.005)
    assert found.within["median"] == pytest.approx(0.089, abs=0.002)


def test_known_coefficients_are_recovered(power, synthetic):
    found = posterior(power, synthetic([200], a=2.6, b=0.8, sigma=0.05), vary="all", draws=500, tune=300)
    result = found.to_dict()
    assert found.failure is None and not result["free_bias"]
    for name, truth in {"a": 2.6, "b": 0.8}.items():
        figures = result["parameters"][name]
        assert abs(figures["mean"] - truth) < 3 * figures["sd"] < 0.03 * truth
    assert covers(found.within, 0.05)
    assert "simulated or synthetic" in found.summary()[0]
    # The replicates follow the tests' trend against the published equation.
    assert np.corrcoef(found.posterior_predictive.mean(axis=0), found.log_ratios)[0, 1] > 0.85


@pytest.mark.slow
def test_censored_tests_count_as_lower_bounds(power, synthetic):
    data = synthetic([300], sigma=0.1)
    capacity = 2 * data["x"] * 1.02
    data = data.assign(censored=1 * (data["y"] > capacity), y=np.minimum(data["y"], capacity))
    found, dropped = (posterior(power, data, censored=keep, draws=500) for keep in (True, False))
    assert found.failure is None
    assert covers(found.bias, 1) and covers(found.within, 0.1)
    assert dropped.bias["upper"] < 0.96 and len(dropped.cases.data.excluded) == data["censored"].sum()


@pytest.mark.slow
@pytest.mark.parametrize("sizes", [[18, 18], [3] * 12, [1, 2, 5, 90] * 10])
@pytest.mark.parametrize("tau", [0, 0.2])
@pytest.mark.parametrize("errors", ["normal", "student-t"])
def test_no_funnel_trips_the_gate(power, synthetic, sizes, tau, errors):
    data = synthetic(sizes, tau=tau, sigma=0.06, nu=4 if errors == "student-t" else None)
    assert posterior(power, data, group="source", errors=errors, draws=1000, tune=500).failure is None


@pytest.mark.slow
def test_theta_is_recovered_through_the_implicit_equation():
    from calib.models import load_model, prepare

    truth = prepare(load_model("huang2008").with_parameters({"q0": -12.0}), "huang2008")
    loads = truth.predict() * np.exp(np.random.default_rng(0).normal(0, 0.003, truth.n))
    data = truth.data.frame.assign(N_test=loads, origin="synthetic")
    found = posterior("huang2008", data, vary=["q0"], draws=400, tune=200)
    figures = found.to_dict()["parameters"]["q0"]
    assert found.failure is None
    assert abs(figures["mean"] + 12) < 3 * figures["sd"] < 5


def test_gate_gives_exit_3_with_advice_and_clean_json(cli):
    done = cli("posterior", "wang2017-circular", "sakino2004-circular", "--draws", 30, "--tune", 30, "--json")
    assert done.code == 3 and done.json["converged"] is False
    assert "effective sample size" in done.json["error"] and "--draws" in done.err


@pytest.mark.parametrize(
    ("change", "diverged", "words"),
    [
        ({"r_hat": 1.02}, 0, "R-hat of mu is 1.020"),
        ({"r_hat": np.nan}, 0, "R-hat"),
        ({"ess_tail": 399}, 0, "effective sample size of mu is 399"),
        ({}, 1, "1 of 4000 transitions diverged (none may). To mend it, take smaller steps"),
    ],
)
def test_each_limit_fails_the_gate(grouped, change, diverged, words):
    diverging = np.arange(4000).reshape(4, -1) < diverged
    assert words in judge(grouped.hierarchy, grouped.table.assign(**change), diverging, 1000, 0.9).failure


def test_draws_depend_on_the_seed_and_not_on_row_order(power, synthetic):
    data = synthetic([4] * 6, tau=0.1)
    first, turned, other = (
        posterior(power, rows, seed=seed, **SHORT).draws
        for rows, seed in ((data, 1), (data[::-1], 1), (data, 2))
    )
    np.testing.assert_equal(first.tau, turned.tau)
    np.testing.assert_equal(first.effects, turned.effects)
    assert not np.allclose(first.tau, other.tau)


def test_predictive_replicates_spread_like_the_tests_and_the_prior_wider(grouped):
    total = np.hypot(grouped.draws.sigma, grouped.draws.tau)
    expected = np.sqrt(np.mean(total**2) + grouped.draws.mu.var())
    assert grouped.posterior_predictive.shape == (200, grouped.cases.n)
    assert grouped.posterior_predictive.std() == pytest.approx(expected, rel=0.12)
    assert grouped.prior_predictive.std() > 2 * expected


def test_result_pickles_and_arviz_reads_its_trace(grouped, tmp_path):
    again = pickle.loads(pickle.dumps(grouped))
    assert again.to_dict() == grouped.to_dict()
    with quietly():
        import arviz

        trace = arviz.from_netcdf(again.save(tmp_path / "new folder" / "trace.nc"))
        np.testing.assert_equal(trace.posterior["tau"].to_numpy().ravel(), grouped.draws.tau)
        assert trace.posterior["effect"].sel(source="synthetic 07").shape == (4, 1000)
        theirs = arviz.loo(trace, pointwise=True)
    ours = grouped.loo("specimen")
    assert ours.elpd == pytest.approx(theirs.elpd if hasattr(theirs, "elpd") else theirs.elpd_loo, abs=0.05)


@pytest.mark.slow
def test_worker_processes_give_the_same_draws(power, synthetic):
    import joblib

    data = synthetic([4] * 6, tau=0.1)
    found = joblib.Parallel(2)(joblib.delayed(posterior)(power, data, **SHORT) for _ in range(2))
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as client:
        found += client.gather([client.submit(posterior, power, data, pure=False, **SHORT) for _ in range(2)])
    here = posterior(power, data, **SHORT)
    for each in found:
        np.testing.assert_equal(each.draws.tau, here.draws.tau)


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["", "false"])  # none, and one that fails
def test_runs_without_a_working_compiler(tmp_path, compiler):
    code = (
        "from calib.bayes import posterior\n"
        "found = posterior('wang2017-circular', 'sakino2004-circular', draws=200, tune=100, chains=2)\n"
        "print(found.within['median'])"
    )
    flags = {"PYTENSOR_FLAGS": f"cxx={compiler},base_compiledir={tmp_path.as_posix()}"}
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | flags, capture_output=True, check=True
    )
    assert float(done.stdout) == pytest.approx(0.094, abs=0.005)
