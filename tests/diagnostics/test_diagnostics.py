import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.stats.multitest import multipletests

from calib.diagnostics import diagnose
from calib.models import load_model, prepare


def of(model, data, **options):
    cases = prepare(model, data)
    return diagnose(cases, cases.predict(positive=False), **options)


@pytest.fixture
def true(curve):
    return load_model(curve("2 * x**0.7", {}))


def test_the_size_effect_is_found_unprompted():
    found = of("wang2017-circular", "sakino2004-circular")
    trend = found.trends.set_index("variable").loc["D"]
    assert (trend["slope"], trend["stderr"]) == pytest.approx((-0.135, 0.024), abs=5e-4)
    assert found.cautions[0].code == "trend"
    assert "ln D" in found.warnings[0] and "size effect" in found.warnings[0]
    assert found.trends["p_adjusted"].to_numpy() == pytest.approx(
        multipletests(found.trends["p"], method="holm")[1]
    )


def test_scatter_matches_statsmodels_mixed_model(true, programmes):
    data = programmes(sources=15).iloc[np.random.default_rng(0).permutation(90)[:60]]
    found = of(true, data)
    peer = sm.MixedLM(100 * found.errors, np.ones((60, 1)), data["source"].to_numpy()).fit()
    expected = np.array([peer.fe_params[0], np.sqrt(peer.cov_re[0, 0]), np.sqrt(peer.scale)]) / 100
    assert (found.scatter.mean, found.scatter.between, found.scatter.within) == pytest.approx(
        expected, rel=1e-3
    )


def test_scatter_in_the_workbook(shared):
    workbook = shared / "databases" / "cfst-3208.xlsx"
    cases = prepare("wang2017-circular", workbook, sheet="C_CFST_NM", where="L/D <= 4 and fc_type == 'Cyl'")
    scatter = diagnose(cases, cases.predict()).scatter
    assert (cases.n, scatter.sources) == (435, 37)
    assert (scatter.between, scatter.within) == pytest.approx((0.123, 0.089), abs=1e-3)


def test_false_alarms_are_as_rare_as_stated_even_when_sources_differ(true, programmes):
    found = [of(true, programmes(sources=25, each=4, seed=seed)) for seed in range(100)]
    assert sum((each.trends["p_adjusted"] < 0.05).any() for each in found) <= 10
    found = [of(true, programmes(between=0, seed=seed)) for seed in range(100)]
    assert sum(each.normality.tail_p < 0.05 for each in found) <= 10


@pytest.mark.parametrize(("factor", "heavy"), [(0.7, True), (1 / 0.7, False)])
def test_the_lower_tail_matters(true, programmes, factor, heavy):
    data = programmes(between=0).assign(id=[f"S{i}" for i in range(72)])
    data.loc[[7, 30], "y"] *= factor
    found = of(true, data)
    assert any("lower tail of the error is heavier" in w for w in found.warnings) == heavy
    assert set(found.influential["id"][:2]) == {"S7", "S30"} and "S30" in found.warnings[-1]
    first = found.influential.iloc[0]
    assert first["scatter_without"] == pytest.approx(found.errors[data["id"] != first["id"]].std(ddof=1))


def test_subgroups_by_condition_column_and_quartile():
    cases = prepare("wang2017-circular", "sakino2004-circular")
    table = diagnose(cases, cases.predict(), by=["t*fy/(D*fc) < 0.5", "source", "D/t", "Nu"]).subgroups
    ratio, frame = cases.observed / cases.predict(), cases.data.frame
    low = ratio[frame.eval("t*fy/(D*fc) < 0.5")]
    row = table[table["group"] == "yes"].iloc[0]
    assert row["n":].tolist() == pytest.approx([len(low), low.mean(), low.std(ddof=1), low.min(), low.max()])
    assert table.groupby("by")["n"].sum().eq(36).all() and (table["by"] == "Nu").sum() == 4


@pytest.mark.parametrize(
    ("x", "y"),
    [
        ([1], [2]),
        ([1, 2], [2, 3]),
        ([1, 2, 3], [2, 3, 5]),
        ([1] * 9, [2] * 9),
        ([1] * 9, range(1, 10)),
        ([0, 0], [1, 1]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_degenerate_samples_say_what_was_not_tested(true, x, y):
    found = of(true, pd.DataFrame({"x": x, "y": y, "source": "A"}), by=["x", "source"])
    assert found.untested and found.trends.empty and "Not tested" in repr(found) + found._repr_html_()
    json.dumps(found.to_dict(), allow_nan=False)


def test_ratios_do_not_mix_the_units_of_model_and_table(write):
    text = """format = 1
shape = "circular"
output = "Nu"
observed = "N_test"
inputs = { D = "in", t = "in", fy = "ksi" }
equations = { Nu = { formula = "3 * D * t * fy", unit = "kip" } }
"""
    cases = prepare(write("inches.toml", text), "sakino2004-circular")
    found, frame = diagnose(cases, cases.predict()), cases.data.frame
    assert found.variables["L/D"] == pytest.approx((frame["L"] / frame["D"]).to_numpy())
    assert found.variables["D"] == pytest.approx(frame["D"].to_numpy() / 25.4)
