"""A random level for each programme, known variances, and derived equations, against statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import calib
from calib.fitting import out_of_sample
from calib.models import prepare

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:Argument .tol:FutureWarning")


@pytest.fixture
def unequal(programmes):
    """One programme in three keeps all its tests, so that the levels matter."""
    data = programmes(sources=12, each=12, between=0.15)
    return data[(data.index // 12 % 3 == 0) | (data.index % 12 < 3)].reset_index(drop=True)


@pytest.fixture
def loglinear(curve):
    return curve("exp(c) * x**b", {"c": 0.5, "b": 1.0}, a="exp(c)")


def mixed(data):
    model = sm.MixedLM(np.log(data["y"]), sm.add_constant(np.log(data["x"])), data["source"])
    return model.fit(reml=True, method="nm", xtol=1e-8, ftol=1e-12, maxiter=2000)


def test_it_agrees_with_the_mixed_model(loglinear, unequal):
    found, peer = calib.fit(loglinear, unequal, group="source"), mixed(unequal)
    table = found.to_frame()
    assert table["value"].to_numpy() == pytest.approx(peer.fe_params.to_numpy(), rel=1e-5)
    assert table["stderr"].to_numpy() == pytest.approx(peer.bse_fe.to_numpy(), rel=0.02)
    assert found.scatter["between"] == pytest.approx(peer.cov_re.iat[0, 0] ** 0.5, rel=1e-4)
    assert found.scatter["within"] == pytest.approx(peer.scale**0.5, rel=1e-4)
    assert abs(calib.fit(loglinear, unequal).parameters["b"].value - peer.fe_params["x"]) > 0.01
    bands = found.bands()
    assert np.log(bands["upper"] / bands["predicted"]).min() > 2 * found.scatter["between"]


def test_validation_and_a_saved_model_repeat_the_mixed_fit(loglinear, unequal, tmp_path):
    found = calib.fit(loglinear, unequal, group="source")
    out = (unequal["source"] == unequal["source"][0]).to_numpy()
    c, b = mixed(unequal[~out]).fe_params
    expected = np.exp(c) * unequal["x"][out].to_numpy() ** b
    assert found.validation.predicted[0][out] == pytest.approx(expected, rel=1e-5)
    saved = prepare(found.save(tmp_path / "saved.toml"), unequal)
    assert out_of_sample(saved).predicted[out] == pytest.approx(expected, rel=1e-5)


def test_the_bootstrap_repeats_the_mixed_fit(loglinear, unequal):
    found = calib.fit(loglinear, unequal, group="source", bootstrap=20, seed=4, profile=True, starts=1)
    copies = np.random.default_rng(4).multinomial(12, np.full(12, 1 / 12))
    parts = [part for (_, part), n in zip(unequal.groupby("source"), copies, strict=True) for _ in range(n)]
    resample = pd.concat([part.assign(source=i) for i, part in enumerate(parts)], ignore_index=True)
    assert found.bootstrap.draws[0] == pytest.approx(mixed(resample).fe_params.to_numpy(), rel=1e-4)
    assert found.parameters["b"].profile_interval == pytest.approx(found.parameters["b"].interval, rel=1e-4)


def test_without_scatter_between_it_is_the_plain_fit(loglinear):
    x = np.tile([1.0, 2, 4, 8], 5)
    data = pd.DataFrame(
        {"source": np.repeat(list("abcde"), 4), "x": x, "y": x * np.tile([0.9, 1.1, 1.1, 0.9], 5)}
    )
    found = calib.fit(loglinear, data, group="source")
    assert found.scatter["between"] == 0 and found.parameters["b"].value == pytest.approx(1)


def test_what_has_no_levels_is_refused(loglinear, unequal):
    with pytest.raises(calib.InputError, match="name no sources"):
        calib.fit(loglinear, unequal.drop(columns="source"), group="source")
    with pytest.raises(calib.InputError, match="the linear loss"):
        calib.fit(loglinear, unequal, group="source", loss="huber")


def test_known_variances_are_not_rescaled(loglinear, unequal):
    data = unequal.assign(v=0.0004 * unequal["x"])
    found = calib.fit(loglinear, data, variances="v")
    line = sm.WLS(np.log(data["y"]), sm.add_constant(np.log(data["x"])), 1 / data["v"])
    peer = line.fit(cov_type="fixed scale")
    assert found.to_frame()["stderr"].to_numpy() == pytest.approx(peer.bse.to_numpy(), rel=1e-6)
    assert found.parameters["b"].interval == pytest.approx(peer.conf_int().loc["x"].tolist(), rel=1e-6)
    assert "variances-too-small" in [caution.code for caution in found.cautions]


def test_known_variances_and_levels_make_a_meta_analysis(curve):
    """With equal variances v, REML gives a variance between of s² − v."""
    y = np.array([1.0, 1.4, 0.7, 1.9, 1.1, 0.5])
    data = pd.DataFrame({"source": list("abcdef"), "x": 1.0, "y": y})
    found = calib.fit(curve("m * x", {"m": 2}), data, residual="absolute", variances="0.04", group="source")
    assert found.scatter["between"] ** 2 == pytest.approx(y.var(ddof=1) - 0.04, rel=1e-5)
    assert found.parameters["m"].stderr == pytest.approx(y.std(ddof=1) / 6**0.5, rel=1e-5)


def test_derived_equations_get_the_delta_methods_error(loglinear, unequal):
    found = calib.fit(loglinear, unequal, derived="f")
    peer = sm.OLS(np.log(unequal["y"]), sm.add_constant(np.log(unequal["x"]))).fit()
    a, rows = found.derived.iloc[0], found.derived.iloc[1:]
    assert (a["equation"], a["stderr"]) == (
        "a",
        pytest.approx(np.exp(peer.params["const"]) * peer.bse["const"]),
    )
    assert (rows["stderr"] / rows["value"]).to_numpy() == pytest.approx(peer.get_prediction().se_mean)
    with pytest.raises(calib.InputError, match="no equation 'g'"):
        calib.fit(loglinear, unequal, derived="g")


@pytest.mark.parametrize("loss", ["linear", "huber", "tukey"])
@pytest.mark.parametrize("size", [1e-6, 1, 1e6])
def test_rounding_does_not_decide_that_an_exact_zero_is_undetermined(curve, loss, size):
    x = np.arange(1.0, 9)
    data = pd.DataFrame({"x": x, "y": size * np.where((x == 8) & (loss == "tukey"), 32, x)})
    found = calib.fit(curve("a*x + b", {"a": 2 * size, "b": size}), data, residual="absolute", loss=loss)
    assert found.identifiable and found.parameters["b"].value == pytest.approx(0, abs=1e-9 * size)


def test_levels_refuse_relative_residuals(loglinear, unequal):
    """Their likelihood is greatest where the model predicts zero."""
    with pytest.raises(calib.InputError, match="use log residuals"):
        calib.fit(loglinear, unequal, group="source", residual="relative")
    with pytest.raises(calib.InputError, match="use log residuals"):
        calib.compare([loglinear], unequal, vary=["c"], group="source", residual="relative")
