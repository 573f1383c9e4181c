"""Each law at the points that its paper defines."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from calib.core.errors import InputError
from calib.mechanics import curve, laws, simulate

ROUND = {"D": 200, "t": 5, "fy": 350, "fc": 40}


def square(t):
    return {"H": 200, "B": 200, "t": t, "fy": 400, "fc": 40}


def test_wang_steel_has_four_stages():
    """fy = 300 gives eps_p = 15 eps_y, eps_u = 100 eps_y, fu = 420, and hardening that starts at 0.02 Es."""
    strains = [0.001, 0.0015, 0.0225, 0.02251, 0.15, 0.3]
    stress = curve("wang2017-steel", inputs={"fy": 300}, strain=strains).frame.sigma_s
    assert_allclose(stress, [200, 300, 300, 300.04, 420, 420], atol=1e-4)


def test_wang_steel_never_softens():
    for inputs in ({"fy": 960}, {"fy": 400, "fu": 400}):
        stress = curve("wang2017-steel", inputs=inputs, history=[0.3]).frame.sigma_s
        assert stress.is_monotonic_increasing


def test_wang_concrete_has_three_stages():
    c = curve("wang2017-concrete", inputs=ROUND).constants
    assert c["eps_c0"] == pytest.approx(0.002199, abs=1e-6)
    strains = [0.45 * 40 / c["Ec"], c["eps_c0"], c["eps_cc"], c["eps_cc"] + c["alpha"], 0.5]
    stress = curve("wang2017-concrete", inputs=ROUND, strain=strains).frame.sigma_c
    assert_allclose(stress, [18, 40, 40, 10 + 30 / np.e, 10], rtol=1e-6)


def test_sakino_circular_peaks_at_equation_6():
    result = curve("sakino2004-circular", inputs=ROUND)
    plain = 1.67 * 190**-0.112 * 40
    confined = plain + 4.1 * 0.188 * 350 * 10 / 190
    Nu = (0.893 * 350 * np.pi * 5 * 195 + confined * np.pi * 95**2) / 1000
    assert result.ultimate.Nu == pytest.approx(Nu, rel=3e-4)
    assert result.ultimate.eps_c == pytest.approx(
        940 * plain**0.25 * (1 + 4.7 * (confined / plain - 1)), rel=1e-3
    )
    assert_allclose(result.frame.N, result.frame.N_steel + result.frame.N_concrete)


@pytest.mark.parametrize("law", ["sakino2004-circular", "sakino2004-square", "sakino2004-jacket"])
def test_sakino_concrete_follows_equation_14(law):
    result = curve(law, inputs=ROUND if "circular" in law else square(4))
    c, plain = result.constants, result.constants["sigma_cp"]
    index = 4.1 / 23 * c["sigma_r"] if "circular" in law else 2 * 16 * 196 * 400 / 192**3
    K = {"circular": 1 + 23 * index / plain, "square": 1, "jacket": 1 + 23 * index / plain}[law[11:]]
    peak = 0.94e-3 * plain**0.25 * (1 + 4.7 * (K - 1))
    V, W = (6900 + 3320 * plain**0.5) * peak / (K * plain), 1.5 - 0.0171 * plain + 2.39 * index**0.5
    X = result.frame.strain / peak
    assert_allclose(result.frame.sigma_c, K * plain * (V * X + (W - 1) * X**2) / (1 + (V - 2) * X + W * X**2))


def test_sakino_peak_strain_does_not_jump_at_a_gain_of_one_and_a_half():
    below, above = (curve("sakino2004-circular", inputs=ROUND | {"fy": fy}).constants for fy in (457, 459))
    assert below["K"] < 1.5 < above["K"]
    assert above["eps_cc0"] == pytest.approx(below["eps_cc0"], rel=0.02)


def test_brittle_concrete_ends_at_zero_stress():
    inputs = {"H": 320, "B": 320, "t": 4.4, "fy": 262, "fc": 91}
    stress = curve("sakino2004-square", inputs=inputs, history=[0.1]).frame.sigma_c
    assert stress.min() == stress.iloc[-1] == 0


@pytest.mark.parametrize(("t", "kind"), [(8, 1), (5, 2), (3, 3)])
def test_sakino_steel_passes_through_the_points_of_table_5(t, kind):
    alpha, eps_y = (200 / t) ** 2 * 400 / 206_000, 400 / 206_000
    top = 400 * {1: 1 / (0.698 + 0.128 * alpha), 2: 1, 3: 1 / (0.698 + 0.128 * alpha * 4 / 6.97)}[kind]
    eps_E = min(top, 400) / 206_000
    eps_B = (6.06 / alpha**2 - 0.801 / alpha + 1.10) * eps_y if kind == 1 else eps_E
    corners = (
        [0, eps_E, eps_B, eps_B + 3.59 * eps_E],
        [0, min(top, 400), top, top * (1.19 - 0.207 * alpha**0.5)],
    )
    result = curve("sakino2004-square", inputs=square(t), history=[0.03])
    assert result.constants["steel_type"] == kind
    assert_allclose(result.frame.sigma_s, np.interp(result.frame.strain, *corners))


def test_the_section_curve_is_the_simulators(tubes):
    row = tubes((500, 45, 75))
    found = curve("section", data=row, points=5).ultimate
    expected = simulate(row).data.frame.iloc[0]
    assert (found.Nu, found.EA, found.eps_c) == pytest.approx((expected.Nu, expected.EA, expected.eps_c))


def test_inputs_come_from_a_specimen_and_may_be_overridden():
    result = curve("sakino2004-circular", data="circular", where="id == 'CC4-A-2'", inputs={"fc": 30})
    assert [result.constants[name] for name in ("D", "fy", "fc")] == [149, 308, 30]


def test_a_users_own_law(write):
    path = write(
        "bar.toml",
        'format = 1\noutput = "P"\nunit = "N"\n[inputs]\nstrain = ""\ntop = "N"\n'
        '[equations]\nP = "top * strain/0.002 * (2 - strain/0.002)"\n',
    )
    found = curve(path, inputs={"top": 5000}, history=[0.004]).ultimate
    assert (found.Nu, found.eps_c) == pytest.approx((5, 2000))
    assert pytest.approx(2 / (0.002 * (1 - 0.6**0.5)), rel=1e-5) == found.EA


def test_every_law_runs_from_the_command_line_and_is_in_its_help(cli):
    words = "".join(cli("curve", "--help").out.split())
    for law in laws():
        inputs = square(5) if law.endswith(("square", "jacket")) else {"fy": 350} if "steel" in law else ROUND
        given = ",".join(f"{name}={value}" for name, value in inputs.items())
        printed = cli("curve", law, "--set", given, "--history", 0.004, "--points", 5, "--json").json
        assert [row["strain"] for row in printed["rows"]] == [0, 0.001, 0.002, 0.003, 0.004]
        assert printed["origin"] == "simulated"
        assert law in words


def test_a_saved_curve_reads_back_to_the_same_answer(tmp_path):
    made = curve("sakino2004-circular", inputs=ROUND, points=2001)
    back = curve(made.save(tmp_path / "curve.csv"), columns={"load": "N"})
    assert back.origin == "simulated"
    assert back.ultimate.Nu == pytest.approx(made.ultimate.Nu, rel=1e-5)
    assert pytest.approx(made.ultimate.EA, rel=1e-4) == back.ultimate.EA
    assert pickle.loads(pickle.dumps(back)).to_dict() == back.to_dict()


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("sakino2004-circle", {}, "Did you mean 'sakino2004-circular'"),
        ("section", {"inputs": {"D": 200}}, "needs .*fy"),
        ("section", {"inputs": ROUND | {"Fy": 1}}, "Did you mean 'fy'"),
        ("section", {"inputs": ROUND | {"t": 150}}, "t = 150"),
        ("section", {"inputs": ROUND, "history": [0.01, 0]}, "must rise"),
        ("section", {"inputs": ROUND, "history": [2]}, "pure number"),
        ("section", {"inputs": ROUND, "strain": [float("nan")]}, "cannot be followed"),
        ("section", {"inputs": ROUND, "strain": [0.01], "points": 5}, "`points` does not apply"),
        ("section", {"inputs": ROUND, "length": 600}, "`length` does not apply"),
        ("section", {"inputs": ROUND, "history": 0.01}, "history: should be a valid list"),
        ("section", {"data": "circular"}, "one column"),
        ("section", {"data": "circular", "where": "id == 'CC4-A-2'", "inputs": {"t": 100}}, "t = 100"),
        ("section", {"data": "kwon2011-hollow", "where": "D < 160", "inputs": {"fc": 30}}, "not filled"),
        ("wang2017-steel", {"inputs": {"fy": -300}}, "fy"),
    ],
)
def test_bad_input_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        curve(source, **options)
