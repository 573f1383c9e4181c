import lmfit
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from calib.fitting import fit
from calib.models import load_model


def test_the_profile_of_a_reparametrised_line_is_the_transformed_interval(power, programmes):
    data = programmes(sources=2, within=0.4)
    peer = sm.OLS(np.log(data["y"]), sm.add_constant(np.log(data["x"]))).fit().conf_int(0.1).to_numpy()
    result = fit(power, data, profile=True, level=0.9)
    assert result.parameters["a"].profile_interval == pytest.approx(np.exp(peer[0]), rel=1e-4)
    assert result.parameters["b"].profile_interval == pytest.approx(peer[1], rel=1e-4)


def test_the_profile_matches_lmfit(curve):
    x = np.linspace(0.5, 6, 12)
    y = 10 * x / (3 + x) + np.random.default_rng(0).normal(0, 0.3, 12)
    minimizer = lmfit.Minimizer(lambda p: y - p["a"] * x / (p["k"] + x), lmfit.create_params(a=8, k=2))
    peer = lmfit.conf_interval(minimizer, minimizer.leastsq(), sigmas=[0.95])
    data = pd.DataFrame({"x": x, "y": y})
    result = fit(curve("a*x/(k + x)", {"a": 8, "k": 2}), data, residual="absolute", profile=True)
    for name, found in result.parameters.items():
        assert found.profile_interval == pytest.approx((peer[name][0][1], peer[name][2][1]), rel=1e-3)
    bounded = curve("a*x/(k + x)", {"a": 8, "k": {"value": 2, "max": result.parameters["k"].value + 0.1}})
    interval = fit(bounded, data, residual="absolute", profile=True).parameters["k"].profile_interval
    assert interval[1] == pytest.approx(result.parameters["k"].value + 0.1)


def test_bands_match_regression(power, programmes):
    data, new = programmes(), np.array([0.5, 4, 40])
    peer = sm.OLS(np.log(data["y"].to_numpy()), sm.add_constant(np.log(data["x"].to_numpy()))).fit()
    expected = np.exp(peer.get_prediction(sm.add_constant(np.log(new))).summary_frame())
    bands = fit(power, data).bands(pd.DataFrame({"x": new}))
    assert bands[["mean_lower", "mean_upper", "lower", "upper"]].to_numpy() == pytest.approx(
        expected[["mean_ci_lower", "mean_ci_upper", "obs_ci_lower", "obs_ci_upper"]].to_numpy()
    )


def test_the_bootstrap_resamples_whole_sources(curve):
    data = pd.DataFrame({"source": list("AABBCC"), "x": 1.0, "y": [0.0, 2, 9, 11, 99, 101]})
    result = fit(curve("a*x", {"a": 1}), data, residual="absolute", bootstrap=400)
    means = {(i + j + k) / 3 for i in (1, 10, 100) for j in (1, 10, 100) for k in (1, 10, 100)}
    assert np.unique(result.bootstrap.draws.round(4)) == pytest.approx(sorted(means))
    assert any("only 3 sources" in warning for warning in result.warnings)


def test_without_sources_it_resamples_specimens_and_says_so(power, programmes):
    result = fit(power, programmes(between=0).drop(columns="source"), bootstrap=1000)
    assert result.bootstrap.unit == "specimen" and "name no sources" in " ".join(result.warnings)
    assert result.parameters["b"].bootstrap_stderr == pytest.approx(result.parameters["b"].stderr, rel=0.2)


def coverage(model, samples, intervals, truth, **options):
    """The share of intervals, by kind, that hold the true values; `new` is a test outside the fit."""
    hits = {kind: [] for kind in intervals}
    for seed, (data, new) in enumerate(samples):
        result = fit(model, data, starts=1, validation="none", seed=seed, **options)
        for kind in intervals:
            if kind == "band":
                bands = result.bands(new)
                hits[kind] += list((bands["lower"] < new["y"]) & (new["y"] < bands["upper"]))
            else:
                ends = {name: getattr(result.parameters[name], kind) for name in truth}
                hits[kind] += [low < truth[name] < high for name, (low, high) in ends.items()]
    shares = {kind: float(np.mean(found)) for kind, found in hits.items()}
    print(shares)
    return shares


def saturating(rng, sources, each, between):
    """Synthetic tests of y = 10 x / (3 + x), with a lognormal error of SD 0.08 within a source."""
    group = np.repeat(np.arange(sources), each)
    x = np.exp(rng.uniform(-0.5, 1.5, sources)[group] + rng.uniform(0, 1, len(group)))
    error = rng.normal(0, between, sources)[group] + rng.normal(0, 0.08, len(group))
    return pd.DataFrame({"source": [f"P{i}" for i in group], "x": x, "y": 10 * x / (3 + x) * np.exp(error)})


@pytest.mark.slow
def test_intervals_cover_95_percent_of_independent_samples(curve):
    rng, model = np.random.default_rng(0), load_model(curve("a*x/(k + x)", {"a": 8, "k": 2}))
    samples = ((saturating(rng, 30, 1, 0), saturating(rng, 5, 1, 0)) for _ in range(1000))
    kinds = ["interval", "profile_interval", "bootstrap_interval", "band"]
    shares = coverage(model, samples, kinds, {"a": 10, "k": 3}, profile=True, bootstrap=400)
    assert all(0.93 <= share <= 0.97 for share in shares.values())


@pytest.mark.slow
def test_only_the_bootstrap_by_source_covers_when_programmes_differ(curve):
    rng, model = np.random.default_rng(0), load_model(curve("a*x/(k + x)", {"a": 8, "k": 2}))
    samples = ((saturating(rng, 30, 6, 0.12), None) for _ in range(1000))
    shares = coverage(model, samples, ["interval", "bootstrap_interval"], {"a": 10, "k": 3}, bootstrap=400)
    assert shares["interval"] < 0.8 and 0.93 <= shares["bootstrap_interval"] <= 0.97


def test_a_change_to_the_profile_curves_does_not_reach_the_fit(power, programmes):
    profile = fit(power, programmes(), profile=True).profile
    curves = profile.curves
    curves["delta_chi2"] = -1.0
    assert profile.curves["delta_chi2"].max() > profile.threshold / 2
