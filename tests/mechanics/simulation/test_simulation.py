import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from calib.core.errors import InputError
from calib.mechanics import simulate
from calib.mechanics.section import stubs
from calib.models import prepare
from calib.specimens import load_data

RESULTS = ["Nu", "Na", "Nc", "eta_a", "eta_c", "kappa_c", "EA", "eps_c"]
FE = "D,t,fy,fc,Na (MN),Nc (MN),EA (MN),eps_c (%)\n420,10,400,36,4.5,6,6000,0.55\n"


def ratios(model, simulated):
    cases = prepare(model, simulated.data)
    return cases.predict() / cases.observed


def test_equation_4_matches_the_grid(simulated):
    ratio = ratios("wang2017-circular", simulated)
    assert len(ratio) == 280
    assert 0.98 <= ratio.mean() <= 1.02
    assert ratio.std(ddof=1) <= 0.025


def test_en_1994_against_the_grid_is_near_table_2(simulated):
    ratio, rows = ratios("en1994-circular", simulated), simulated.data.frame
    strong = (rows.t * rows.fy / (rows.D * rows.fc) >= 0.5).to_numpy()
    assert ratio[~strong].mean() == pytest.approx(1.025, abs=0.02)
    assert ratio[strong].mean() == pytest.approx(1.136, abs=0.02)


def test_stiffness_and_strain_are_in_the_units_of_their_models(simulated):
    assert ratios("wang2017-stiffness-circular", simulated).mean() == pytest.approx(1, abs=0.03)
    assert ratios("wang2017-strain-circular", simulated).mean() == pytest.approx(0.94, abs=0.02)


def test_halving_the_step_moves_the_strength_by_under_a_thousandth(grid, simulated):
    finer, rows = simulate(grid, steps=2000).data.frame, simulated.data.frame
    assert_allclose(finer.Nu, rows.Nu, rtol=1e-3)
    assert_allclose(finer.EA, rows.EA, rtol=1e-3)
    assert_allclose(finer.eps_c, rows.eps_c, atol=20)


def test_forces_agree_with_a_separate_implementation(tubes):
    rows = simulate(tubes((175, 20, 12), (300, 120, 52), (500, 45, 75))).data.frame
    assert_allclose(rows.Na, [8815, 2320, 2871], rtol=0.005)
    assert_allclose(rows.Nc, [4956, 17060, 7353], rtol=0.005)


def test_results_follow_the_papers_definitions(simulated):
    rows = simulated.data.frame
    core = np.pi * 200**2
    assert_allclose(rows.Nu, rows.Na + rows.Nc)
    assert_allclose(rows.eta_c, rows.Nc * 1000 / (rows.fc * core))
    assert_allclose(rows.eta_a, rows.Na * 1000 / (rows.fy * (np.pi / 4 * rows.D**2 - core)))
    assert_allclose(simulated.load.max(axis=1), rows.Nu, rtol=0.003)
    assert rows.eps_c.max() == 10_000
    assert rows.kappa_c.max() == pytest.approx(1)
    assert rows.kappa_c.min() > 0


def test_a_result_does_not_depend_on_the_other_rows(grid, monkeypatch):
    some = grid.iloc[::40]
    together = simulate(some, steps=100).data.frame[RESULTS]
    monkeypatch.setattr(stubs, "BATCH_POINTS", 100)
    assert_allclose(simulate(some[::-1], steps=100).data.frame[RESULTS][::-1], together, rtol=1e-9)


def test_a_test_load_is_neither_lost_nor_passed_off():
    tests, result = load_data("sakino2004-circular").frame, simulate("sakino2004-circular", steps=100)
    rows = result.data.frame
    assert set(rows.origin) == {"simulated"}
    assert_allclose(rows.input_N_test, tests.N_test)
    assert_allclose(rows.N_test, rows.Nu)
    assert_allclose(result.tested, tests.N_test)
    again = simulate(result.data, steps=100)
    assert_allclose(again.data.frame.input_N_test, tests.N_test)
    assert np.isnan(again.tested).all()


def test_simulated_rows_stay_simulated_when_merged_with_tests():
    simulated = simulate("sakino2004-circular", steps=100).data
    merged = load_data([simulated, "kwon2011"]).frame
    assert_allclose(merged.N_test[merged.origin == "simulated"], simulated.frame.Nu)
    assert (merged.origin != "simulated").sum() == load_data("kwon2011").n


def test_a_cube_strength_is_converted_once(write, tmp_path):
    path = write("cubes.csv", "D,t,fy,fc,fc_type\n200,5,300,50,cube 150\n")
    result = simulate(path, steps=50, cube_rule="lhermite")
    cylinder = load_data(path, cube_rule="lhermite").column("fc")
    assert cylinder[0] < 45
    assert_allclose(result.data.column("fc"), cylinder)
    assert_allclose(load_data(result.save(tmp_path / "out.csv")).column("fc"), cylinder)
    assert not any("strain" in note for note in result.data.notes)


def test_a_stopped_test_gives_an_ordinary_simulated_row():
    result = simulate("kwon2011", steps=100)
    assert np.isnan(result.tested).sum() == 1
    assert prepare("wang2017-circular", result.data).n == result.data.n


def test_other_sections_are_listed_as_excluded():
    everything, result = load_data("all"), simulate("all", steps=100)
    assert set(result.data.frame["shape"]) == {"circular"}
    assert set(result.data.frame["kind"]) == {"filled"}
    assert result.data.n + len(result.data.excluded) == everything.n + len(everything.excluded)


@pytest.mark.parametrize("name", ["rectangular", "kwon2011-hollow"])
def test_a_table_of_other_sections_is_refused(cli, name):
    outcome = cli("simulate", name)
    assert outcome.code == 2
    assert "circular" in outcome.err or "filled" in outcome.err


def test_a_row_outside_the_laws_is_named(write):
    with pytest.raises(InputError, match=r"row 3.*eps_c0"):
        simulate(write("weak.csv", "D,t,fy,fc\n200,5,300,30\n200,5,300,6.5\n"))


def test_rows_outside_the_papers_grid_are_flagged(tubes):
    assert any("fc" in warning for warning in simulate(tubes((300, 150, 52)), steps=100).warnings)


def test_the_command_prints_rows_and_saves_a_table_that_stays_simulated(cli, tmp_path):
    out = tmp_path / "simulated.csv"
    printed = cli("simulate", "sakino2004-circular", "--steps", 100, "--out", out, "--json").json
    assert printed["units"]["eps_c"] == "microstrain"
    rows, back = pd.DataFrame(printed["rows"]), load_data(out)
    assert set(rows.origin) == set(back.frame.origin) == {"simulated"}
    for name in [*RESULTS, "N_test", "input_N_test", "fc"]:
        assert_allclose(back.column(name, printed["units"].get(name)), rows[name])
    refusal = cli("calibrate", "wang2017-circular", out)
    assert (refusal.code, "are simulated" in refusal.err) == (2, True)


def test_the_input_file_is_not_overwritten(cli, write):
    path = write("tubes.csv", text := "D,t,fy,fc\n200,5,300,30\n")
    assert cli("simulate", path, "--steps", 50, "--out", path).code == 2
    assert path.read_text() == text


def test_a_users_own_results_get_the_same_factors_and_label(write):
    data = simulate(write("fe.csv", FE), given=True).data
    row = data.frame.iloc[0]
    As, Ac = np.pi * 10 * 410, np.pi * 200**2
    assert row.origin == "simulated"
    assert (row.Nu, row.N_test, row.eps_c) == pytest.approx((10_500, 10_500, 5500))
    assert (row.eta_a, row.eta_c) == pytest.approx((4.5e6 / (400 * As), 6e6 / (36 * Ac)))
    assert row.kappa_c == pytest.approx((6e9 - 2e5 * As) / (4700 * 6 * Ac))
    assert prepare("wang2017-strain-circular", data).observed == pytest.approx([5500])


def test_a_users_own_results_may_be_rectangular_and_partial():
    table = pd.DataFrame([{"H": 300, "B": 200, "t": 5, "fy": 400, "fc": 40, "Na": 1764, "Nc": 2204}])
    rows = simulate(table, given=True).data.frame
    assert (rows.eta_a[0], rows.eta_c[0]) == pytest.approx((0.9, 1))
    assert "kappa_c" not in rows
    assert "steps" in [caution.option for caution in simulate(table, given=True, steps=50).cautions]


def test_own_results_are_not_replaced_unnoticed(write):
    result = simulate(write("fe.csv", FE), steps=50)
    assert [(c.code, c.option) for c in result.cautions if "given=True" in c.message] == [
        ("forces-unused", "given")
    ]
    assert "forces-unused" in [caution.code for caution in result.data.cautions]
    assert result.data.column("input_Na", "kN") == pytest.approx([4500])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("D,t,fy,fc\n420,10,400,36\n", "has none"),
        ("D,t,fy,fc,Na\n420,10,400,36,4500\n", "Na and Nc together"),
        ("D,t,fy,fc,Na,Nc\n420,10,400,36,-4500,-6000\n", "row 2.*Compression is positive"),
        ("D,t,fy,fc,eps_c\n420,10,400,36,0.0055\n", 'units={"eps_c"'),
        ("D,t,fy,fc,EA,origin\n420,10,400,36,6e6,test\n", "origin is 'test'"),
    ],
)
def test_bad_own_results_are_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        simulate(write("fe.csv", text), given=True)


def test_bad_steps_are_refused(grid):
    with pytest.raises(InputError, match="steps"):
        simulate(grid, steps=0)


def test_the_result_pickles(simulated):
    assert pickle.loads(pickle.dumps(simulated)).to_dict() == simulated.to_dict()
