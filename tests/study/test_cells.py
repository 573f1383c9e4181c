import numpy as np
import pytest

import calib

WANG = 'model = "wang2017-circular"\ndata = "sakino2004-circular"\n'


def test_a_sweep_gives_one_tidy_row_for_each_combination(study, run):
    sweep = 'method = ["annex-d", "form"]\nnominal = ["characteristic", "mean"]\ncov = { t = [0.05, 0.1] }'
    table = run(study(f"[[calibration]]\n{WANG}{sweep}")).to_frame()
    assert table["kind"].value_counts().to_dict() == {"calibration": 8, "evaluation": 1}
    row = table.query("method == 'form' and nominal == 'mean' and cov == 't=0.1'")
    assert row[["phi", "phi_c"]].to_numpy().tolist() == [pytest.approx([0.6119, 0.6376], abs=1e-3)]


def test_selections_narrow_the_data(study, run):
    text = '[data.d]\nsource = "circular"\nwhere = "fy > 270"\n'
    text += '[[evaluation]]\nmodel = "wang2017-circular"\ndata = "d"\n'
    assert list(run(study(text + 'where = ["fc < 30", "fc > 30"]')).to_frame()["n"]) == [9, 27]


def test_a_failed_cell_stays_and_loses_no_other(study, run):
    result = run(study(f'[[calibration]]\n{WANG}where = ["D > 1000", "D > 0"]'))
    table = result.to_frame().query("kind == 'calibration'")
    assert list(table["status"]) == ["failed", "ok"] and np.isnan(table["phi"][0]) and table["phi"][1] > 0
    assert "D > 1000" in table["message"][0] and "2 of 4 cells failed" in result.failure


def test_cells_use_a_fit_by_name_and_fail_with_it(study, run):
    text = '[[calibration]]\nmodel = "mine"\ndata = "circular"\n[[fit]]\nname = "mine"\n' + WANG
    refit = calib.fit("wang2017-circular", "sakino2004-circular", vary=["c0"]).model
    assert run(study(text + 'vary = ["c0"]')).cells[0].result.factors == pytest.approx(
        calib.calibrate(refit, "circular").factors
    )
    assert "needs the fit 'mine'" in run(study(text + 'vary = ["absent"]')).cells[0].outcome.failure


def test_paths_are_relative_to_the_study(study, run, write, tmp_path, monkeypatch):
    write("sub/m.toml", 'format = 1\nextend = "wang2017-circular"')
    write("sub/s.toml", "format = 1\n[variables]\nt = 0.05")
    calib.load_data("circular").frame.to_csv(tmp_path / "sub/d.csv", index=False)
    text = '[[calibration]]\nmodel = "m.toml"\ndata = "d.csv"\nstatistics = "s.toml"'
    assert run(study(text, "sub/study.toml")).failure is None
    monkeypatch.chdir(tmp_path / "sub")
    with pytest.raises(calib.InputError, match="relative to the study file"):
        run(study('[[evaluation]]\nmodel = "wang2017-circular"\ndata = "d.csv"'))


def test_synthetic_rows_are_labelled_seeded_and_refused_as_evidence(study, run):
    text = """
[data.made]
grid = { D = [200, 300, 400], t = [4, 8], fy = [300, 500], fc = [30, 60] }
synthetic = { model = "wang2017-circular", noise = 0.05 }
[[calibration]]
model = "wang2017-circular"
data = "made"
"""
    calibration, evaluation = run(study(text)).cells
    assert "simulated or synthetic" in calibration.outcome.failure
    assert set(evaluation.result.to_frame()["origin"]) == {"synthetic"}
    assert evaluation.result.V_delta == pytest.approx(0.05, rel=0.35)
    assert run(study("seed = 1" + text)).cells[1].result.V_delta != evaluation.result.V_delta


def test_a_check_names_the_rows_that_do_not_reproduce(study, run, write):
    write("p.csv", "id,load\nCC4-A-2,961.7\nCC4-A-8,1000\nCC4-C-2,\n")
    text = f'[[check]]\n{WANG}published = "p.csv"\ncolumn = "load"\nrelative_tolerance = 0.001\n'
    rows, ratio = run(
        study(f'{text}[[check]]\n{WANG}ours = "N_test / Nu"\nstatistics = {{ sd = 0.0868 }}')
    ).cells
    assert (len(rows.result.rows), rows.result.outside) == (2, ["CC4-A-8"])
    assert ratio.result.statistics["difference"][0] == pytest.approx(0, abs=5e-5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f"[[calibration]]\n{WANG}[[calibration]]\n{WANG}methd = 'mc'",
            "line 8, calibration.2.methd: .*mean 'method'",
        ),
        (f"[[calibratoin]]\n{WANG}", "line 2, calibratoin: .*Did you mean 'calibration'"),
        (f"[[calibration]]\n{WANG}beta = []", "list of beta is empty"),
        (f"[[calibration]]\n{WANG}beta = [3, 'high']", "beta: should be a valid number"),
        (f"[[calibration]]\n{WANG}bayes = {{ drwas = 9 }}", "Did you mean 'draws'"),
        (f"[[calibration]]\n{WANG}statistics = 'absent.toml'", "line 2, calibration.1: absent.toml: no such"),
        ("[[evaluation]]\nmodel = 'wang'\ndata = 'circular'", "evaluation.1: wang: no such model"),
        ("[[evaluation]]\nmodel = 'wang2017-circular'\ndata = 'absent.csv'", "evaluation.1: absent.csv"),
        ("[[fit]]\nname = 'a'\nmodel = 'a'\ndata = 'circular'", "cannot start from its own result"),
        (f"[[fit]]\nname = 'a'\n{WANG}[[fit]]\nname = 'a'\n{WANG}", "also named 'a'"),
        ("[data.g]\ngrid = { D = [1] }", "a grid needs one of them"),
        ("title = 'empty'", "nothing to do"),
    ],
    ids=range(12),
)
def test_mistakes_stop_the_study_at_the_start(study, run, text, message):
    with pytest.raises(calib.InputError, match=f"study.toml.*{message}"):
        run(study(text))


def test_any_option_of_a_calibration_sweeps_and_is_shown(study, run):
    result = run(study(f'[[calibration]]\n{WANG}k = ["exact", "table"]\ncurve = []'))
    assert list(result.tables()[""]["k"]) == ["exact", "table"]
    for finished, k in zip(result.cells, ("exact", "table"), strict=False):
        direct = calib.calibrate("wang2017-circular", "sakino2004-circular", k=k)
        assert finished.result.factors == pytest.approx(direct.factors, rel=1e-9)


def test_the_cautions_of_the_cells_pass_up_whole(study, run, write):
    write("p.csv", "id,load\nCC4-A-2,961.7\nabsent,1000\n")
    result = run(study(f'[[check]]\n{WANG}published = "p.csv"\ncolumn = "load"'))
    found = {caution["code"]: caution for caution in result.to_dict()["cautions"]}["published-rows-unmatched"]
    assert found["severity"] == "matters"
    assert found["message"].startswith("wang2017-circular on sakino2004-circular: Published rows")
    assert result.plot().axes[0].get_ylabel() == "Ours − published (%)"


def test_a_cell_words_its_messages_as_study_keys(study, run):
    text = '[data.made]\nsource = "circular"\nsimulate = { steps = 50 }\n'
    result = run(study(text + '[[calibration]]\nmodel = "wang2017-circular"\ndata = "made"'))
    assert "allow_simulated = true" in result.cells[0].outcome.failure


def test_a_check_takes_the_models_equation_before_a_column_of_that_name(study, run, write):
    write("d.csv", "id,D,t,fy,fc,As\na,200,5,300,30,1\n")
    text = '[[check]]\nmodel = "wang2017-circular"\ndata = "d.csv"\nours = "As"\nstatistics = { mean = 0 }'
    assert run(study(text)).cells[0].result.statistics["ours"][0] == pytest.approx(np.pi * 195 * 5)


def test_a_3d_source_gets_the_runs_workers_and_none_of_the_section_solvers_defaults(study, run, monkeypatch):
    def simulate(data, **options):
        raise calib.InputError(f"asked for {sorted(options.items())}")

    monkeypatch.setattr("calib.study.inputs.simulate", simulate)
    data = '[data.fe]\nsource = "sakino2004-circular"\nsimulate = { solver = "3d" }'
    path = study(f'{data}\n[[evaluation]]\nmodel = "squash-circular"\ndata = "fe"')
    with pytest.raises(calib.InputError) as stop:
        run(path, workers=3, fresh=True)
    assert str([("fresh", True), ("scheduler", None), ("solver", "3d"), ("workers", 3)]) in str(stop.value)
