"""The backtest and the design resistances of `compare`, against plain arithmetic on synthetic programmes."""

import numpy as np
import pytest
from scipy import stats

import calib
from calib.factors.errors.quadrature import predictive


@pytest.fixture
def exact(curve):
    return curve("a * x**b", {"a": 2.0, "b": 0.7})


def codes(result):
    return {caution.code for caution in result.cautions}


def test_a_test_is_placed_by_what_the_other_programmes_say(exact, programmes):
    data = programmes(sources=6)
    rows = calib.calibrate(exact, data, backtest=True, bias="log-mean").backtest.rows
    logs, out = np.log(data["y"] / (2 * data["x"] ** 0.7)), data["source"] == data["source"][0]
    m, s, n = logs[~out].mean(), logs[~out].std(), (~out).sum()
    expected = stats.t.cdf((logs[out] - m + s**2 / 2) / (s * np.sqrt(1 + 1 / n)), n - 1)
    assert rows["p_independent"][out].to_numpy() == pytest.approx(expected)
    law = predictive(logs[~out].to_numpy(), data["source"][~out])
    assert rows["p"][out].to_numpy() == pytest.approx(law.cdf(logs[out].to_numpy()), rel=0.01)


def test_a_refit_and_its_error_never_see_the_programme_left_out(power, programmes):
    data = programmes(sources=5)
    rows = calib.calibrate(calib.fit(power, data).model, data, backtest=True, bias="log-mean").backtest.rows
    x, y, source = np.log(data["x"].to_numpy()), np.log(data["y"].to_numpy()), np.arange(30) // 6

    def errors(of, without):
        seen = ~np.isin(source, without)
        return y[source == of] - np.polyval(np.polyfit(x[seen], y[seen], 1), x[source == of])

    rest = np.concatenate([errors(j, [0, j]) for j in range(1, 5)])
    m, s = rest.mean(), rest.std(ddof=1)
    assert np.log(rows["ratio"][:6]).to_numpy() == pytest.approx(errors(0, [0]), abs=1e-6)
    expected = stats.t.cdf((errors(0, [0]) - m + s**2 / 2) / (s * np.sqrt(1 + 1 / 24)), 23)
    assert rows["p_independent"][:6].to_numpy() == pytest.approx(expected, rel=1e-4)


def test_a_weak_programme_is_named_and_blocks_the_recommendation(exact, programmes):
    data = programmes(sources=25, each=8)
    sound = calib.calibrate(exact, data, backtest=True)
    assert sound.recommended and not sound.backtest.count("design")["refuted"]
    line = sound.backtest.count("5%")
    assert line["expected"] == pytest.approx(10) and line["high"] > stats.binom.ppf(0.975, 200, 0.05) + 3
    data.loc[:7, "y"] *= 0.5
    found = calib.calibrate(exact, data, backtest=True)
    assert "backtest-refuted" in codes(found) and found.recommended is None
    assert found.to_dict()["backtest"]["programmes"][0]["source"] == data["source"][0]
    assert found.backtest.count("design")["below"] == 8 and len(found.plot("backtest").axes) == 2


def test_without_programmes_the_backtest_says_so(exact, programmes):
    found = calib.calibrate(exact, programmes().drop(columns="source"), backtest=True)
    assert found.backtest is None and "no-backtest" in codes(found)


@pytest.mark.parametrize("bias", ["least-squares", "mean"])
def test_compare_gives_the_design_resistances_of_calibrate(bias):
    models, shared = (
        ["en1994-rectangular", "wang2017-rectangular"],
        {"bias": bias, "beta": 3.3, "between": 0.11},
    )
    table = calib.compare(models, "rectangular", **shared).table.set_index("name")
    for suffix, method, within in (("", "annex-d", 1e-4), ("_new_programme", "programme", 0.01)):
        first, second = (
            calib.calibrate(m, "rectangular", method=method, **shared).r_d_over_test for m in models
        )
        line = table.loc[models[1]]
        assert line[f"r_d_over_test{suffix}"] == pytest.approx(second, rel=within)
        assert line[f"gain{suffix}"] == pytest.approx(second / first - 1, abs=within)
        assert line[f"gain{suffix}_low"] < line[f"gain{suffix}"] < line[f"gain{suffix}_high"]


def test_a_mere_change_of_bias_gains_nothing_and_a_random_split_flatters(curve, power, exact, programmes):
    data = programmes(sources=6, between=0.2)
    table = calib.compare([exact, curve("5 * x**0.7", {})], data).table
    assert table.filter(like="gain").to_numpy() == pytest.approx(0, abs=1e-6)
    refit = calib.compare([power], data, vary=["a", "b"]).table.query("fitted > 0").iloc[0]
    assert refit["rmse_in_sample"] < refit["rmse_random_split"] < refit["rmse"]


def test_compare_says_when_a_cov_has_no_effect(write):
    text = (
        'format = 1\nname = "squash"\noutput = "Nu"\nobserved = "N_test"\nunit = "kN"\n'
        '[inputs]\nD = { unit = "mm" }\nfc = { unit = "MPa" }\nL = { unit = "mm" }\n'
        '[equations]\nNu = "fc * D^2 / 500"\n'
    )
    models = [str(write("squash.toml", text)), "wang2017-circular"]
    assert any(
        "given for L is not used" in w for w in calib.compare(models, "circular", cov={"L": 0.1}).warnings
    )
