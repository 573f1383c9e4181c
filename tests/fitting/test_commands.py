import json
import math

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


def test_calibration_does_not_take_a_refits_own_scatter(cli, tmp_path):
    saved, data = tmp_path / "refit.toml", "rectangular"
    fitted = cli("fit", "wang2017-rectangular", data, "--vary", "a0,c0", "--save", saved, "--json").json
    scatter = {row["stage"]: row["scatter"] for row in fitted["errors"]}
    V_delta = cli("calibrate", saved, data, "--json").json["V_delta"]
    assert V_delta == pytest.approx(math.sqrt(math.expm1(scatter["out of sample"] ** 2)))
    assert V_delta > 1.2 * scatter["refitted"]


def test_targets_by_name_and_by_formula(cli, curve, write):
    model = curve("g + h", {"a": 1, "b": 1}, g="a*x", h="b*x")
    data = write(
        "parts.csv", "x,g,h,origin\n" + "".join(f"{x},{2 * x},{3 * x},synthetic\n" for x in range(1, 6))
    )
    for targets in ("g,h", "g=g,h=max(g, h)"):
        assert cli("fit", model, data, "--target", targets, "--json").json["parameters"]["b"][
            "value"
        ] == pytest.approx(3)
    assert "5 synthetic" in cli("fit", model, data, "--target", "g").out


@pytest.mark.slow
def test_the_size_study_runs(cli, tmp_path):
    assert cli("run", "size-effect", "--out", tmp_path, "--workers", "1").code == 0
    table = json.loads((tmp_path / "results.json").read_text(encoding="utf-8"))["table"]
    V_delta = {row["model"]: row["V_delta"] for row in table if row.get("phi")}
    assert V_delta["with-size"] < V_delta["wang2017-circular"] and "en1994-circular" in V_delta
