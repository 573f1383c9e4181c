import numpy as np
import pytest

import calib

WANG = ("wang2017-circular", "sakino2004-circular")


def components(nominal=(1 - 1.645 * 0.07, 1 - 1.645 * 0.10)):
    """Na and Nc at nominal strengths, by way of `predict`."""
    frame = calib.load_data(WANG[1]).frame
    rows = calib.predict(WANG[0], frame.assign(fy=frame.fy * nominal[0], fc=frame.fc * nominal[1])).to_frame()
    return rows[["Na", "Nc"]].to_numpy()


def test_any_number_of_factors_with_any_fixed(write):
    design = 'resistance = "p*Na + q*Nc/eta_c + r*Nc*(1 - 1/eta_c)"\nfactors = ["p", "q", "r"]'
    model = write("three.toml", f'format = 1\nextend = "{WANG[0]}"\n[design]\n{design}')
    result = calib.calibrate(model, WANG[1], fix={"q": 0.7}, nominal="mean")
    rows = calib.predict(*WANG).to_frame()
    r_d, plain = result.to_frame()["r_d"], rows.Nc / rows.eta_c
    expected = np.linalg.lstsq(np.c_[rows.Na / r_d, (rows.Nc - plain) / r_d], 1 - 0.7 * plain / r_d)[0]
    assert result.factors == pytest.approx({"p": expected[0], "q": 0.7, "r": expected[1]})


@pytest.mark.parametrize("objective", ["match", "beta", "floor"])
def test_partial_factors_that_divide_are_the_reciprocals_and_round_up(write, objective):
    design = 'resistance = "Na/g_a + Nc/g_c"\nfactors = ["g_a", "g_c"]'
    model = write("gamma.toml", f'format = 1\nextend = "{WANG[0]}"\n[design]\n{design}')
    gamma, phi = (calib.calibrate(m, WANG[1], objective=objective) for m in (model, WANG[0]))
    assert list(gamma.factors.values()) == pytest.approx(list(phi.partial_factors.values()), rel=1e-5)
    for name, value in gamma.rounded.factors.items():
        assert 0 <= value - gamma.factors[name] < 0.05
    assert gamma.rounded.min > gamma.achieved_beta.min


def test_rounding_is_down_and_verified_again():
    result = calib.calibrate(*WANG)
    assert result.rounded.factors == {"phi": 0.65, "phi_c": 0.7}
    assert result.rounded.min == pytest.approx(calib.verify(*WANG, result.rounded.factors).achieved_beta.min)
    assert calib.calibrate(*WANG, fix={"phi": 0.87}).rounded.factors["phi"] == 0.87


def test_least_squares_on_beta_is_a_minimum():
    def misfit(factors):
        return ((calib.verify(*WANG, factors).to_frame()["beta"] - 3.04) ** 2).sum()

    best = calib.calibrate(*WANG, method="form", objective="beta").factors
    for a, c in [(1, 0), (-1, 0), (0, 1), (0, -1), (1, -0.5), (-1, 0.5)]:
        assert misfit({"phi": best["phi"] + a / 500, "phi_c": best["phi_c"] + c / 500}) > misfit(best)


@pytest.mark.parametrize("share", [1.0, 0.9, 0.75])
def test_the_most_economical_factors_against_a_scan(share):
    result = calib.calibrate(*WANG, method="form", objective="floor", floor=2.8, share=share)
    rows = result.to_frame()
    assert (rows["beta"] >= 2.8).mean() >= share
    ratios = components() / rows["r_d"].to_numpy()[:, None]
    grid = np.mgrid[0.5:0.95:0.001, 0.6:0.95:0.001].reshape(2, -1)
    use = ratios @ grid
    best = use.mean(axis=0)[(use <= 1).mean(axis=0) >= share].max()
    assert (
        best - 2e-5 <= (rows["N_design"] / rows["r_d"]).mean() <= best + 0.001 / 0.7
    )  # one step of the scan


@pytest.mark.parametrize("method", ["annex-d", "mc"])
def test_a_floor_also_holds_when_verified(method):
    assert calib.calibrate(*WANG, method=method, objective="floor").achieved_beta.min >= 3.04


def test_a_design_space_of_nominal_values_equals_specimens_at_their_means(write):
    text = (
        "format = 1\n[grid]\nD = 300\nt = { values = [4, 12], weights = [3, 1] }\nfy = 355\nfc = [30, 60]\n"
    )
    space = calib.calibrate(
        *WANG, method="form", space=write("s.toml", text + "[bias]\nfy = 1.2\n[cov]\nt = 0.04")
    )
    rows = space.to_frame()
    assert list(rows["weight"]) == pytest.approx([3 / 8, 3 / 8, 1 / 8, 1 / 8])
    # Specimens with those means, and made-up loads that have the same b and V_δ.
    means = rows[["D", "t"]].assign(fy=1.2 * 355, fc=rows["fc"] / (1 - 1.645 * 0.10))
    scatter = np.sqrt(np.log1p(space.V_delta**2) * 3 / 4) * np.array([1, -1, 1, -1])
    means["N_test"] = calib.predict(WANG[0], means).predicted * space.b * np.exp(scatter)
    same = calib.calibrate(WANG[0], means, method="form", cov={"t": 0.04}, bias="log-mean").to_frame()
    np.testing.assert_allclose(rows["r_d"], same["r_d"], rtol=1e-6)
    nominal = calib.predict(WANG[0], rows[["D", "t", "fy", "fc"]]).to_frame()[["Na", "Nc"]].to_numpy()
    root_w = np.sqrt(rows["weight"].to_numpy())
    expected = np.linalg.lstsq(nominal * (root_w / rows["r_d"].to_numpy())[:, None], root_w)[0]
    assert list(space.factors.values()) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["form", "mc"])
def test_loads_against_a_closed_form(product, synthetic, write, method):
    action = 'factor = {}\ndistribution = "lognormal"\nmean = {}\ncov = 0.3\n'
    loads = write(
        "l.toml",
        "format = 1\nratios = "
        f"[1]\n[permanent]\n{action.format(1.2, 1)}[variable]\n{action.format(1.6, 0.9)}",
    )
    result = calib.calibrate(product, synthetic, method=method, loads=loads)
    s_Q = np.sqrt(np.log1p(0.3**2))
    margin = np.log(result.b) - 0.12**2 / 2 - np.log(0.9 / 1.6) + s_Q**2 / 2
    assert result.factors["phi"] == pytest.approx(np.exp(margin - 3.8 * np.hypot(0.12, s_Q)), rel=1e-3)
    alone = np.log(result.b) - 0.12**2 / 2 - 3.04 * 0.12
    assert result.resistance_only.mean == pytest.approx((margin - alone) / np.hypot(0.12, s_Q), abs=1e-3)


def test_subgroups_have_their_own_error_and_a_small_one_stays_visible():
    table = calib.calibrate(WANG[0], "circular", by="source").subgroups.set_index("subgroup")
    assert (table.loc["Sakino 2004", "phi"], table.loc["Sakino 2004", "phi_c"]) == pytest.approx(
        (0.6681, 0.7395), abs=1e-3
    )
    table = calib.calibrate(*WANG, by="N_test > 11600").subgroups
    assert list(table["n"]) == [2, 34] and "too few specimens" in table["status"][0]


def test_curve_and_sensitivity_equal_separate_calibrations():
    result = calib.calibrate(*WANG, curve=[2.5, 3.5], sensitivity=True)
    rows = result.sensitivity.set_index(["change", "to"])
    for found, options in [
        (result.curve.iloc[1], {"beta": 3.5}),
        (rows.loc["COV of t", "0.05"], {"cov": {"t": 0.05}}),
        (rows.loc["nominal values", "mean"], {"nominal": "mean"}),
        (rows.loc["bias estimator", "mean, b = 0.952"], {"bias": "mean"}),
    ]:
        assert dict(found[["phi", "phi_c"]]) == pytest.approx(calib.calibrate(*WANG, **options).factors)


def test_bootstrap_by_source_against_a_plain_loop(product, synthetic):
    effects = synthetic.assign(R_test=synthetic.R_test * np.exp(0.04 * (synthetic.index % 10)))
    low, high = calib.calibrate(product, effects, method="form", bootstrap=4000).intervals.iloc[0][
        ["low", "high"]
    ]
    r_e, r_t = effects.R_test.to_numpy(), (effects.x * np.sqrt(effects.y)).to_numpy()
    rng, factors = np.random.default_rng(5), []
    for _ in range(4000):
        rows = (rng.integers(10, size=10)[:, None] + 10 * np.arange(4)).ravel()
        s = np.log(r_e / r_t)[rows].std(ddof=1)
        factors.append(r_e[rows] @ r_t[rows] / (r_t[rows] @ r_t[rows]) * np.exp(-3.04 * s - s**2 / 2))
    assert (low, high) == pytest.approx(np.quantile(factors, [0.025, 0.975]), rel=0.015)


def test_calibrated_factors_imply_the_error_they_came_from():
    result = calib.calibrate(*WANG)
    implied = calib.verify(*WANG, result.factors).implied
    assert (implied["b"][0], implied["V_delta"][1]) == pytest.approx((result.b, result.V_delta), rel=1e-6)
