"""Values and standard errors against closed forms and peers; bad input."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

from calib.core.errors import AnalysisError, InputError
from calib.fitting import fit
from calib.models import load_model, prepare

LINE = "a + b*x", {"a": 1, "b": 1}


@pytest.fixture
def line():
    rng = np.random.default_rng(1)
    x = np.linspace(1, 10, 40)
    return pd.DataFrame({"x": x, "y": 3 + 2 * x + rng.normal(0, 0.5, 40), "w": rng.uniform(0.2, 5, 40)})


def agrees(result, values, stderr, rel=1e-6):
    assert result.to_frame()["value"].to_numpy() == pytest.approx(np.asarray(values), rel=rel)
    assert result.to_frame()["stderr"].to_numpy() == pytest.approx(np.asarray(stderr), rel=rel)


@pytest.mark.parametrize("engine", ["auto", "lmfit"])
@pytest.mark.parametrize(
    ("options", "weights", "method"),
    [
        ({"residual": "absolute"}, "x/x", "OLS"),
        ({"residual": "absolute", "weights": "w"}, "w", "WLS"),
        ({"residual": "absolute", "weights": "1/x**2"}, "1/x**2", "WLS"),
        ({"residual": "relative"}, "1/y**2", "WLS"),
    ],
)
def test_linear_fits_match_weighted_regression(curve, line, engine, options, weights, method):
    peer = sm.WLS(line["y"], sm.add_constant(line["x"]), line.eval(weights)).fit()
    result = fit(curve(*LINE), line, engine=engine, **options)
    assert result.engine == ("lmfit" if engine == "lmfit" else f"statsmodels {method}")
    agrees(result, peer.params, peer.bse)
    assert result.parameters["b"].interval == pytest.approx(tuple(peer.conf_int().loc["x"]))
    assert result.covariance == pytest.approx(peer.cov_params().to_numpy())


@pytest.mark.parametrize("engine", ["statsmodels", "lmfit"])
@pytest.mark.parametrize(("loss", "norm"), [("huber", "HuberT"), ("tukey", "TukeyBiweight")])
def test_robust_fits_match_rlm(curve, line, engine, loss, norm):
    line.loc[[3, 38], "y"] += 15
    peer = sm.RLM(line["y"], sm.add_constant(line["x"]), getattr(sm.robust.norms, norm)()).fit(tol=1e-12)
    result = fit(curve(*LINE), line, residual="absolute", loss=loss, engine=engine)
    agrees(result, peer.params, peer.bse, rel=1e-4)


def test_log_residuals_of_a_power_law_are_a_regression_of_logarithms(power, programmes):
    data = programmes()
    peer = sm.OLS(np.log(data["y"]), sm.add_constant(np.log(data["x"])))
    plain = peer.fit()
    clustered = peer.fit(cov_type="cluster", cov_kwds={"groups": data["source"].factorize()[0]})
    result, a = fit(power, data), np.exp(plain.params.iloc[0])
    agrees(result, [a, plain.params["x"]], plain.bse * [a, 1])
    assert result.parameters["b"].stderr_by_source == pytest.approx(clustered.bse["x"])
    assert any("stderr_by_source" in warning for warning in result.warnings)
    cook = np.sort(plain.get_influence().cooks_distance[0])[::-1]
    assert result.diagnostics.influential["cook"][:5].to_numpy() == pytest.approx(cook[:5])


def test_censored_tests_by_likelihood(curve, line):
    stop = 2.8 + 2 * line["x"] + 0.1 * np.arange(40) % 1
    data = line.assign(censored=(line["y"] > stop).astype(int), y=np.minimum(line["y"], stop))
    assert 8 < data["censored"].sum() < 25

    def cost(p):
        law = stats.norm(p[0] + p[1] * data["x"], np.exp(p[2]))
        return -np.where(data["censored"], law.logsf(data["y"]), law.logpdf(data["y"])).sum()

    best = optimize.minimize(cost, [3, 2, 0], method="BFGS", jac="3-point", options={"gtol": 1e-7}).x
    stderr = np.sqrt(np.diag(np.linalg.inv(sm.tools.numdiff.approx_hess(best, cost))))
    result = fit(curve(*LINE), data, residual="absolute", censored="likelihood")
    agrees(result, best[:2], stderr[:2] * np.sqrt(40 / 38), rel=1e-4)
    omitted = fit(curve(*LINE), data, residual="absolute")
    assert omitted.cases.n == 40 - data["censored"].sum()
    assert any("censored" in warning for warning in omitted.warnings)


def test_components_determine_what_the_total_cannot():
    grid = pd.MultiIndex.from_product(
        [[4, 8, 16, 30], [235, 460, 900], [30, 60, 110]], names=["t", "fy", "fc"]
    )
    data = grid.to_frame(index=False).assign(D=440.0, origin="synthetic")
    model, rng = load_model("wang2017-circular"), np.random.default_rng(0)
    truth = model.with_parameters({"a0": 0.97, "c5": 0.55})
    exact = prepare(truth, data, observed=False).compute(["eta_a", "eta_c"])
    data["steel"] = exact["eta_a"] * rng.lognormal(0, 0.001, 36)
    data["core"] = exact["eta_c"] * rng.lognormal(0, 0.003, 36)
    both = fit(model, data, targets={"eta_a": "steel", "eta_c": "core"}, vary=["a0", "a1", "c0", "c5"])
    steel = fit(model, data.drop(columns="fc"), targets={"eta_a": "steel"}, vary=["a0", "a1"])
    assert both.identifiable
    for name, found in both.parameters.items():
        assert abs(found.value - truth.values[name]) < 3 * found.stderr
    assert both.parameters["a1"].stderr == pytest.approx(steel.parameters["a1"].stderr)
    assert list(fit(model, data, targets={"eta_a": "steel"}).parameters) == ["a0", "a1", "a2", "a3"]
    assert steel.model.output == "Nu"


def test_a_target_may_be_a_formula_of_columns(curve, line):
    result = fit(
        curve(*LINE), line.assign(z=line["y"] / line["w"]), targets={"f": "z*w"}, residual="absolute"
    )
    peer = sm.OLS(line["y"], sm.add_constant(line["x"])).fit()
    agrees(result, peer.params, peer.bse)


def test_bounds_and_fixed_parameters(curve, line):
    bounded = fit(curve(LINE[0], {"a": 1, "b": {"value": 1, "max": 1.5}}), line, residual="absolute")
    fixed = fit(curve(LINE[0], {"a": 1, "b": {"value": 1.5, "vary": False}}), line, residual="absolute")
    rest = line["y"] - 1.5 * line["x"]
    agrees(fixed, [rest.mean()], [rest.sem()])
    assert (bounded.parameters["b"].value, bounded.parameters["b"].stderr) == (1.5, None)
    assert bounded.parameters["a"].stderr == pytest.approx(rest.sem())
    assert bounded.identifiability.on_bound == ("b",)
    assert any("On a bound: b" in warning for warning in bounded.warnings)


def test_any_name_can_be_a_parameter(curve):
    x = np.linspace(0, 3, 12)
    data = pd.DataFrame({"x": x, "y": 5 * np.exp(-0.8 * x)})
    result = fit(curve("e * exp(-lambda*x)", {"e": 1, "lambda": 0.1}), data)
    assert result.model.values == pytest.approx({"e": 5, "lambda": 0.8})
    assert result.identifiable and result.failure is None
    assert 0 < result.parameters["e"].stderr < 1e-12


def test_further_starts_escape_a_local_minimum_and_say_so(curve):
    x = np.linspace(0, 6, 60)
    data = pd.DataFrame({"x": x, "y": np.sin(3 * x) + np.random.default_rng(0).normal(0, 0.05, 60)})
    model = curve("sin(k*x)", {"k": 1.7})
    assert abs(fit(model, data, residual="absolute", starts=1).parameters["k"].value - 3) > 0.5
    result = fit(model, data, residual="absolute")
    assert result.parameters["k"].value == pytest.approx(3, abs=0.01)
    assert "did not lead to the best fit" in result.warnings[0]


def test_no_row_drops_out_when_a_step_leaves_the_domain(curve):
    x = np.linspace(1, 9, 9)
    data = pd.DataFrame({"x": x, "y": np.sqrt(np.maximum(x - 3, 0))})
    result = fit(curve("sqrt(x - a)", {"a": 0}), data, residual="absolute")
    assert result.cases.n == 9 and result.parameters["a"].value <= 1
    assert result.failure or result.warnings


def test_a_fit_that_did_not_converge_is_not_saved(curve, programmes, tmp_path):
    result = fit(curve("a * x**b", {"a": 900, "b": 6}), programmes(), residual="absolute", iterations=1)
    assert "did not converge" in result.failure
    with pytest.raises(AnalysisError, match="not written"):
        result.save(tmp_path / "no.toml")
    assert not (tmp_path / "no.toml").exists()


def test_a_share_that_turns_negative_is_named():
    assert any("makes Na negative" in w for w in fit("wang2017-rectangular", "rectangular").warnings)


def test_row_order_changes_nothing_and_results_pickle(power, programmes):
    data, options = programmes(), {"bootstrap": 50, "validation": "kfold", "folds": 4, "profile": True}
    first = fit(power, data, **options)
    second = pickle.loads(pickle.dumps(fit(power, data[::-1], **options)))
    assert first.parameters == second.parameters
    assert np.array_equal(first.validation.predicted[0], second.validation.predicted[0][::-1])
    assert fit(power, data, seed=1, **options).parameters != first.parameters


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": ["aa"]}, "no parameter 'aa'"),
        ({"vary": ["unused"]}, "unused does not enter f"),
        ({"vary": []}, "no free parameter"),
        ({"residual": "squared"}, "residual"),
        ({"engine": "statsmodels"}, "log residuals"),
        ({"weights": "x - 5"}, "row 1.*must be positive"),
        ({"weights": "q"}, "no column 'q', and the model has no such name"),
        ({"targets": {"g": "y"}}, "no equation 'g'"),
        ({"targets": {"f": "z"}}, "'z'"),
        ({"where": "x < 1.3"}, "2 rows are too few"),
        ({"shrinkage": -1}, "shrinkage"),
        ({"by": ["nothing"]}, "no column 'nothing', and the model has no such name"),
    ],
)
def test_bad_options_are_refused(curve, line, options, message):
    with pytest.raises(InputError, match=message):
        fit(curve(LINE[0], LINE[1] | {"unused": 1}), line, **options)


def test_bad_rows_are_named(curve, line):
    with pytest.raises(InputError, match="row 1.*NaN"):
        fit(curve("sqrt(x - a)", {"a": 2}), line)
    with pytest.raises(InputError, match="row 1.*no finite slope by a"):
        fit(curve("1 + sqrt(x - a)", {"a": 1}), line)
    with pytest.raises(InputError, match="row 1.*absolute"):
        fit(curve(*LINE), line.assign(y=line["y"] - 10))
