import subprocess
import sys

import pytest

import calib
from calib.cli import values
from calib.cli.flags import as_flag

WANG = ("wang2017-circular", "sakino2004-circular")


def test_help_imports_nothing_heavy():
    found = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "calib", "--help"], capture_output=True, text=True
    )
    imported = {line.rsplit("|")[-1].strip().split(".")[0] for line in found.stderr.splitlines()}
    assert "calibrate" in found.stdout and "typer" in imported
    assert not imported & {"numpy", "scipy", "pandas", "matplotlib", "pymc"}


@pytest.mark.parametrize(
    ("words", "keys"),
    [
        (["models"], "models"),
        (["models", WANG[0]], "equations parameters latex"),
        (["predict", *WANG], "rows"),
        (["evaluate", *WANG], "n mean sd b V_delta excluded"),
        (
            ["calibrate", *WANG, "--fix", "phi=0.9", "--cov", "t=0.05", "--seed", "1"],
            "n b V_delta factors achieved_beta",
        ),
        (["verify", *WANG, "--factors", "phi=0.9,phi_c=0.6"], "achieved_beta rows"),
    ],
)
def test_json_and_plain_output(cli, words, keys):
    as_json, plain = cli(*words, "--json"), cli(*words)
    assert (as_json.code, plain.code) == (0, 0)
    assert as_json.json.keys() >= set(keys.split()) and WANG[0] in plain.out


def test_an_error_is_one_message_and_one_json_object(cli):
    found = cli("evaluate", "wang", "circular", "--json")
    assert found.code == 2 and found.err == f"Error: {found.json['error']}\n"


def test_init_writes_a_study_that_runs_and_replaces_nothing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init").code == 0
    assert cli("run", "study.toml", "--workers", 1).code == 0
    assert calib.load_model("results/study/models/refitted.toml").values["k_s"] != 1
    (tmp_path / "study.toml").write_text("mine")
    assert cli("init").code == 2 and (tmp_path / "study.toml").read_text() == "mine"


def test_every_public_name_exists():
    assert all(callable(getattr(calib, name)) for name in calib.__all__)
    assert sorted(calib.__all__) == sorted(name for names in calib._HOMES.values() for name in names)


@pytest.mark.parametrize("group", [(), ("data",)])
def test_the_list_of_commands_cuts_no_description_short(cli, group):
    commands = cli(*group, "--help").out.split("Commands:")[1]
    assert "list" in commands.lower() and "..." not in commands


def test_data_show_does_not_bury_the_columns_under_the_rows(cli):
    assert "... and 35 more rows" in cli("data", "show", "circular").out
    assert len(cli("data", "show", "circular", "--json").json["rows"]) == 45


def test_advice_on_several_columns_is_read_as_it_was_meant():
    advice = as_flag("columns", {"et": "", "eb": ""})
    assert advice == "--column et= --column eb="
    assert values.pairs("--column", advice.split()[1::2]) == {"et": "", "eb": ""}
    assert as_flag("model_error", {"b": 1.02, "V_delta": 0.1}) == "--model-error b=1.02,V_delta=0.1"
