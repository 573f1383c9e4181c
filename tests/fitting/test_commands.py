import pytest

SAKINO = "wang2017-circular", "sakino2004-circular"


def test_a_saved_fit_serves_other_commands(cli, tmp_path):
    saved = tmp_path / "mine.toml"
    done = cli("fit", "wang2017-circular-size", SAKINO[1], "--vary", "s0,s1", "--save", saved, "--json")
    assert done.code == 0 and done.json["identifiable"] is True
    assert "extend" not in saved.read_text(encoding="utf-8")
    predicted = [row["Nu"] for row in cli("predict", saved, SAKINO[1], "--json").json["rows"]]
    assert predicted == pytest.approx([row["predicted"] for row in done.json["rows"]])
    ranked = cli("compare", SAKINO[0], saved, "--data", SAKINO[1], "--json").json["models"]
    assert [model["name"] for model in ranked] == ["mine", SAKINO[0]]
    assert cli("fit", saved, SAKINO[1], "--save", saved).code == 2


def test_every_extra_prints(cli):
    words = [
        "--vary",
        "a0",
        "--vary",
        "c0",
        "--profile",
        "--bootstrap",
        "200",
        "--by",
        "H/B > 1",
        "--loss",
        "huber",
    ]
    done = cli("fit", "wang2017-rectangular", "rectangular", *words)
    assert done.code == 0
    assert all(
        text in done.out for text in ("profile_lower", "bootstrap_upper", "leave-one-source-out", "H/B > 1")
    )


def test_exit_codes(cli, curve, programmes, write, tmp_path):
    data = write("tests.csv", programmes().to_csv(index=False))
    blind = cli("fit", curve("a*b*x", {"a": 1, "b": 1}), data, "--json")
    assert (blind.code, blind.json["identifiable"], blind.json["parameters"]["a"]["stderr"]) == (
        0,
        False,
        None,
    )
    words = ["--residual", "absolute", "--iterations", "1", "--save", tmp_path / "no.toml", "--json"]
    failed = cli("fit", curve("a * x**b", {"a": 900, "b": 6}), data, *words)
    assert (failed.code, failed.json["converged"]) == (3, False)
    assert "Not saved" in failed.err and not (tmp_path / "no.toml").exists()
    assert cli("fit", *SAKINO, "--shrinkage", "much").code == 2


def test_compare_refits_the_parameters_named(cli):
    done = cli(
        "compare", SAKINO[0], "en1994-circular", "--data", SAKINO[1], "--vary", f"{SAKINO[0]}=a0,c0", "--json"
    )
    assert {model["name"]: model["fitted"] for model in done.json["models"]} == {
        "wang2017-circular-refit": 2,
        "wang2017-circular": 0,
        "en1994-circular": 0,
    }
