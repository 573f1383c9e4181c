"""Sakino et al. (2004), Tables 1 to 3."""

import pytest
from pytest import approx

from calib.fitting import fit

CIRCULAR = {"D": 200, "t": 4, "fy": 350, "fc": 40}
SQUARE = {"H": 300, "B": 300, "t": 5, "fy": 412, "fc": 40, "Es": 206_000}


def test_table_2(table, outside):
    rows = table("sakino2004-circular", "sakino2004-circular", "sakino2004-table2")
    assert len(rows) == 36
    assert not outside(rows.N_test / rows.N0 - rows.printed_ratio, 0.012)
    assert not outside(rows.gamma_U - rows.printed_gamma_U, 0.005)


def test_table_3(table, outside):
    rows = table("sakino2004-square", "sakino2004-square", "sakino2004-table3")
    assert len(rows) == 48
    assert not outside(rows.N_test / rows.N0 - rows.printed_ratio, 0.015)
    assert not outside(rows.alpha_s**0.5 - rows.printed_root_alpha_s, 0.01)


def test_size_factors_of_table_3_that_do_not_follow_the_formula(table, outside):
    rows = table("sakino2004-square", "sakino2004-square", "sakino2004-table3")
    widest = {name for name in rows.index if name.startswith(("CR4-D", "CR6-D"))}
    assert outside(rows.gamma_U - rows.printed_gamma_U, 0.01) == widest | {
        "CR8-A-4-3",
        "CR8-C-4-3",
        "CR8-C-9",
    }


def test_table_3_needs_rounded_corners(table):
    rows = table(
        "sakino2004-square", "sakino2004-square", "sakino2004-table3", change=lambda _: {"corner": 0}
    )
    assert (rows.N_test / rows.N0 - rows.printed_ratio).abs().max() == approx(0.064, abs=0.0005)
    assert rows.As_r.to_numpy() == approx(rows.As.to_numpy())


def test_tube_stresses(at):
    row = at("sakino2004-circular", **CIRCULAR)
    assert (row["alpha_u"], row["beta_uc"]) == approx((-0.188, 0.893), abs=0.0005)


@pytest.mark.parametrize("gain", [0, 0.241, 0.27, 1])
def test_eqs_5_6_and_9_agree_at_the_representative_slenderness(at, gain):
    row = at("sakino2004-circular", **CIRCULAR, **{"lambda": gain})
    alpha, beta = row["alpha_u"], row["beta_uc"]
    assert alpha**2 - alpha * beta + beta**2 == approx(1)
    assert row["Nu"] == approx(row["N0"] + gain * row["Ns0"])
    assert row["Nu"] == approx((row["As"] * beta * 350 + row["Ac"] * row["sigma_ccB"]) / 1000)


@pytest.mark.parametrize(("model", "limit"), [("sakino2004-hollow", 1.54), ("sakino2004-square", 2.03)])
def test_walls_start_to_buckle_at_the_limits_of_table_5(at, model, limit):
    width = 5 * limit * (206_000 / 412) ** 0.5
    assert at(model, **SQUARE | {"H": width, "B": width})["S"] == approx(1, abs=0.003)
    assert at(model, **SQUARE | {"H": width / 2, "B": width / 2})["sigma_scr"] == 412


def test_square_strength(at):
    row = at("sakino2004-square", **SQUARE, corner=0)
    steel = 5900 * 412 / (0.698 + 0.128 * 7.2 * 4 / 6.97)
    assert row["Nu"] == approx((steel + 290**2 * 40 * 1.67 * 327.23**-0.112) / 1000)


def test_lambda_refitted():
    options = {"residual": "absolute", "weights": "1/N0**2", "engine": "statsmodels"}
    result = fit("sakino2004-circular", "sakino2004-circular", vary=["lambda"], **options).to_dict()
    gain = result["parameters"]["lambda"]
    assert (gain["value"], gain["stderr"]) == approx((0.241, 0.017), abs=0.0005)


def test_eq_11_refitted():
    options = {"residual": "absolute", "targets": {"S_inverse": "fy/f_test"}, "engine": "statsmodels"}
    result = fit("sakino2004-hollow", "sakino2004-hollow", **options).to_dict()
    s0, s1 = (result["parameters"][name] for name in ("s0", "s1"))
    assert result["n"] == 21
    assert (s0["value"], s0["stderr"]) == approx((0.700, 0.021), abs=0.0005)
    # The reference, 0.120, is for Es = 205 GPa; the bundled tests have 206, and s1 is proportional to it.
    assert (s1["value"] * 205 / 206, s1["stderr"]) == approx((0.120, 0.006), abs=0.0005)
