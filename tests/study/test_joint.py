"""Joint calibrations, given errors in studies, and the Eurocodes' own calibration."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

import calib

FORMATS = Path(__file__).parents[1] / "formats" / "joint"
MODEL = 'format = 1\noutput = "R"\n[inputs]\nx = ""\n[equations]\nR = "x"'
LOADS = """format = 1
design = "gamma_G*G + gamma_Q*Q"
situations = [{{ G = 1, weight = 3 }}, {{ Q = 1 }}]
factors = {{ gamma_G = 1.35, gamma_Q = 1.5 }}
actions.G = {{ distribution = "lognormal", mean = 1.0, cov = 0.1 }}
actions.Q = {{ distribution = "lognormal", mean = 0.8, cov = {} }}
"""
JOINT = """[[joint]]
free = ["gamma_G", "gamma_Q"]
model = "m.toml"
space = "space.toml"
{}
[[joint.groups]]
name = "a"
weight = 3
model_error = {{ b = 1.1, V_delta = 0.05 }}
loads = "a/loads.toml"
fix = {{ phi = 0.9 }}
[[joint.groups]]
name = "b"
model_error = {{ b = 1.0, V_delta = 0.15 }}
loads = "b/loads.toml"
{}
"""


@pytest.fixture
def joint(study, write):
    """Two groups in which everything is lognormal. Their load files bear one name."""
    write("m.toml", MODEL)
    write("space.toml", "format = 1\n[grid]\nx = [1]")
    write("a/loads.toml", LOADS.format(0.3))
    write("b/loads.toml", LOADS.format(0.2))
    return lambda top="", b="fix = { phi = 0.8 }": study(JOINT.format(top, b))


def betas(gamma_G, gamma_Q, phi_b=0.8):
    R = np.array([1.1 / 0.9, 1.1 / 0.9, 1 / phi_b, 1 / phi_b]) * np.tile([gamma_G, gamma_Q / 0.8], 2)
    resistance, load = np.log1p(np.square([[0.05, 0.05, 0.15, 0.15], [0.1, 0.3, 0.1, 0.2]]))
    return (np.log(R) - resistance / 2 + load / 2) / np.sqrt(resistance + load)


def best(start, target=3.8):
    return least_squares(lambda p: np.sqrt([9, 3, 3, 1]) * (betas(*p) - target), start).x


def test_groups_and_situations_have_their_weights(joint, run):
    result = run(joint()).cells[0].result
    assert list(result.load_factors.values()) == pytest.approx(best([1, 1]), abs=1e-4)
    assert result.present.values == pytest.approx(betas(1.35, 1.5), abs=1e-4)
    assert result.present.mean == pytest.approx(np.average(betas(1.35, 1.5), weights=[9, 3, 3, 1]), abs=1e-4)
    assert result.sampled_beta.values == pytest.approx(result.achieved_beta.values, abs=0.01)
    assert list(result.recommended.values()) == pytest.approx(np.ceil(best([1, 1]) * 20) / 20)


def test_a_group_may_have_a_free_resistance_factor_of_its_own(joint, run):
    result = run(joint(b="")).cells[0].result
    assert list(result.factors) == ["gamma_G", "gamma_Q", "phi of b"]
    assert list(result.factors.values()) == pytest.approx(best([1, 1, 1]), abs=1e-4)


def test_a_floor_holds_in_every_group(joint, run):
    gamma_G, gamma_Q = run(joint('objective = "floor"')).cells[0].result.load_factors.values()
    assert betas(gamma_G, gamma_Q).reshape(2, 2).min(axis=0) == pytest.approx(3.8, abs=1e-3)


def test_a_change_in_one_groups_file_is_worked_out_again(joint, run, write):
    path = joint("checks = false")
    assert run(path).cells[0].result.recommended is None
    assert run(path).cells[0].reused
    write("b/loads.toml", LOADS.format(0.25))
    assert not run(path).cells[0].reused


@pytest.mark.parametrize(
    ("top", "b", "message"),
    [
        ("bootstrap = 200", "", "bootstrap belongs to a calibration of one group"),
        ("", "beta = 3.0", "beta holds for all the groups"),
        ("", "fix = { gamma_Q = 1.5 }", "gamma_Q is in free, and the group b fixes it"),
        ("", "fix = { psi = 0.8 }", "group b: fix: neither"),
        ("", "wieght = 2", "Did you mean 'weight'"),
        ("", 'data = "circular"', "either data or model_error"),
    ],
)
def test_refusals(joint, run, top, b, message):
    with pytest.raises(calib.InputError, match=message):
        run(joint(top, b))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[[verification]]\nfactors = { phi = 0.9, phi_k = 0.6 }", r"verification.*no factor 'phi_k'"),
        ("[[verification]]\nfactors = { phi = 0.9 }", "verification.*no value for phi_c"),
        ("[[calibration]]\nfix = { gamma_Q = 1.5 }", "calibration.*fix: .* no factor 'gamma_Q'"),
        ("[[calibration]]\nloads = 'asce7'\nfree = 'gamma_Q'", "calibration.*free: neither"),
    ],
)
def test_a_wrong_factor_is_refused_before_anything_runs(study, run, table, message):
    fit = "[[fit]]\nname = 'mine'\nmodel = 'wang2017-circular'\ndata = 'circular'\n"
    with pytest.raises(calib.InputError, match=message):
        run(study(f"{fit}{table}\nmodel = 'mine'\ndata = 'circular'"))


def test_the_groups_load_files_give_the_target_if_they_agree(joint, run, write):
    path = joint("checks = false")
    write("a/loads.toml", LOADS.format(0.3) + "beta = 3.0")
    with pytest.raises(calib.InputError, match=r"different targets: 3 in a, 3\.8 in b"):
        run(path)
    write("b/loads.toml", LOADS.format(0.2) + "beta = 3.0")
    (cell,) = run(path).cells
    assert list(cell.result.load_factors.values()) == pytest.approx(best([1, 1], 3), abs=1e-4)
    assert cell.row()["beta"] == cell.result.to_dict()["beta"] == 3


def test_each_caution_is_given_once_and_the_gravest_first(study, run):
    text = '[[calibration]]\nmodel = "wang2017-circular"\ndata = "circular"\nbeta = [3.0, 3.2, 3.4]'
    found = run(study(text))
    codes = [caution.code for caution in found.cautions]
    assert set(codes) == {caution.code for cell in found.cells for caution in cell.result.cautions}
    assert codes.count("few-programmes") == codes.count("short-for-new-programme") == 1
    order = [["blocks", "matters", "note"].index(caution.severity) for caution in found.cautions]
    assert order == sorted(order) and order[0] == 0
    assert "No factors are recommended" in found.summary()[0]


def test_the_eurocode_study_gives_the_published_values(run):
    result = run("eurocode-loads").cells[0].result
    assert result.n == 810
    assert result.present.mean == pytest.approx(3.741, abs=0.003)
    assert result.present.mean_square == pytest.approx(0.189, abs=0.001)
    assert result.load_factors == pytest.approx({"gamma_G": 1.215, "gamma_Q": 1.750}, abs=0.003)
    assert result.achieved_beta.mean == pytest.approx(3.809, abs=0.003)
    by_mode = [3.696, 3.976, 3.573, 3.498, 3.552, 4.218, 3.775, 3.659, 3.843]  # by a separate FORM
    assert list(result.by_group()["present"]) == pytest.approx(by_mode, abs=0.003)
    assert result.sampled_present.mean == pytest.approx(3.705, abs=0.01)  # CodeCal's, by SORM


@pytest.mark.slow
def test_a_study_of_format_1_with_given_errors_and_groups_opens_and_is_reported(tmp_path):
    found = calib.run(FORMATS / "study.toml", tmp_path, workers=1)
    assert found.failure is None
    assert [cell.cell.kind for cell in found.cells] == [*["calibration"] * 3, "joint", "evaluation"]
    table = json.loads((tmp_path / "results.json").read_bytes())["table"]
    assert table[1]["gamma_Q"] < table[2]["gamma_Q"] and table[1]["n"] is None
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "the given error b = 1.02" in page and "Joint calibration" in page and "inf tests" not in page


@pytest.mark.slow
def test_the_report_of_tested_groups_decides_on_the_raised_factors(study, tmp_path):
    """Han's one programme gives FORM a small scatter, which a new programme does not keep."""
    path = study("""[[joint]]
    free = ["gamma_Q"]
    loads = "example"
    [[joint.groups]]
    model = "wang2017-rectangular"
    data = "rectangular"
    where = 'source == "Han 2002"'
    between = 0.11
    fix = { phi = 0.9, phi_c = 0.8 }
    """)
    result = calib.run(path, tmp_path / "out", workers=1).cells[0].result
    options = {"where": 'source == "Han 2002"', "between": 0.11, "fix": {"phi": 0.9, "phi_c": 0.8}}
    alone = calib.calibrate(
        "wang2017-rectangular", "rectangular", loads="example", free="gamma_Q", objective="beta", **options
    )
    raised = alone.recommended["gamma_Q"]
    assert result.recommended == {"gamma_Q": raised} and raised > result.factors["gamma_Q"] + 0.2
    (table,) = (tmp_path / "out").glob("tables/*the-decision*.csv")
    decision = pd.read_csv(table).iloc[0]
    assert decision["gamma_Q"] == raised
    assert decision["mean β"] == pytest.approx(alone.recommended_beta.mean, abs=0.01)


def test_a_groups_trace_is_refused_since_none_is_written(study, run):
    keys = "model = 'wang2017-circular'\ndata = 'circular'\nloads = 'example'\nmethod = 'bayes'"
    with pytest.raises(calib.InputError, match="trace belongs to a calibration of one group"):
        run(study(f"[[joint]]\n[[joint.groups]]\n{keys}\nbayes = {{ trace = 'trace.nc' }}"))
