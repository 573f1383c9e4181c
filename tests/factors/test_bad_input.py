import dataclasses
import pickle

import pytest

import calib

WANG = ("wang2017-circular", "sakino2004-circular")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--where", "D > 449 and fc > 80"], "too few specimens"),
        (["--method", "sorm"], "method: should be 'annex-d'"),
        (["--beta", "-1"], "beta: should be greater than 0"),
        (["--beta", "nan"], "beta: should be a finite number"),
        (["--fix", "phi_s=0.9"], "no factor 'phi_s'"),
        (["--fix", "phi"], "write NAME=VALUE"),
        (["--fix", "phi=high"], "'high' is not a number"),
        (["--fix", "phi=0"], "fix.phi: should be greater than 0"),
        (["--cov", "T=0.05"], "Did you mean 't'"),
        (["--cov", "t=5"], "A COV is a fraction"),
        (["--cov", "fc=0.7"], "no positive characteristic value"),
        (["--statistics", "absent.toml"], "no such statistics file"),
        (["--k", "table", "--beta", "3.5"], "table of k holds"),
        (["--loads", "example", "--method", "annex-d"], "resistance alone"),
        (["--share", "0.9"], "belong to the objective floor"),
        (["--draws", "100"], "only be given with the method bayes"),
        (["--method", "mc", "--sampling", "plain", "--samples", "1000"], "cannot resolve"),
        (["--space", "rectangular"], "rectangular.toml"),
    ],
)
def test_refusals(cli, words, message):
    found = cli("calibrate", *WANG, *words)
    assert (found.code, found.out) == (2, "") and message in found.err


def test_factors_that_the_data_cannot_separate():
    alike = (
        calib.load_data(WANG[1])
        .frame.iloc[[0] * 6]
        .assign(N_test=[900, 920, 941, 960, 980, 1000], id=list("abcdef"))
    )
    with pytest.raises(calib.InputError, match="cannot separate the factors phi and phi_c"):
        calib.calibrate(WANG[0], alike)
    assert 0 < calib.calibrate(WANG[0], alike, fix={"phi": 0.9}).factors["phi_c"] < 1


def test_a_factor_that_would_be_negative_is_no_answer(cli):
    found = cli("calibrate", *WANG, "--fix", "phi=9", "--json")
    assert found.code == 3 and "not all positive" in found.json["error"]


def test_verify_needs_every_factor(cli):
    found = cli("verify", *WANG, "--factors", "phi=0.9")
    assert found.code == 2 and "no value for phi_c" in found.err


def test_simulated_rows_are_no_evidence_unless_the_user_insists():
    rows = calib.load_data(WANG[1]).frame.assign(origin="simulated")
    with pytest.raises(calib.InputError, match="simulated or synthetic"):
        calib.calibrate(WANG[0], rows)
    result = calib.calibrate(WANG[0], rows, allow_simulated=True)
    assert "Do not design" in result.warnings[0] and result.to_dict()["simulated"] == 36


def test_a_mistyped_key_in_a_statistics_file(write):
    with pytest.raises(
        calib.InputError, match="line 3, variables.fy.cv: unknown key 'cv'. Did you mean 'cov'"
    ):
        calib.calibrate(*WANG, statistics=write("s.toml", "format = 1\n[variables]\nfy = { cv = 0.07 }"))


def test_a_mistyped_argument():
    with pytest.raises(calib.InputError, match="Did you mean 'objective'"):
        calib.calibrate(*WANG, objectve="beta")


def test_results_are_frozen_and_pickle():
    result = calib.calibrate(*WANG)
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.seed = 1
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_a_factor_on_a_negative_part_is_no_answer():
    model = calib.load_model(WANG[0]).with_parameters({"a0": 0.0, "c1": 7.0})
    with pytest.raises(calib.AnalysisError, match="under phi is negative in 36 of 36"):
        calib.calibrate(model, WANG[1])


def test_an_input_that_misses_its_statistics_by_its_spelling_is_pointed_out(write):
    text = 'format = 1\noutput = "Nu"\nunit = "kN"\n[inputs]\nD = "mm"\nt = "mm"\nF_y = "MPa"\nfc = "MPa"\n'
    model = write("m.toml", text + '[equations]\nNu = "pi * (D*t*F_y + D^2*fc/4) / 1000"')
    result = calib.calibrate(model, WANG[1])
    assert result.to_dict()["fixed_inputs"] == ["F_y"] and "Fixed: F_y." in repr(result)
    assert any("statistics for fy but not for the input F_y" in warning for warning in result.warnings)
