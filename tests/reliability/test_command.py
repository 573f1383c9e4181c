import pickle

import pytest
from scipy import stats

from calib.reliability import solve_reliability

PROBLEM = """format = 1
limit_state = "{}"
[variables]
R = {{ distribution = "normal", mean = 4, sd = 1 }}
S = {{ distribution = "normal", mean = 2, cov = 0.5 }}
"""


@pytest.fixture
def run(cli, write):
    return lambda formula, *words, more="": cli(
        "reliability", write("p.toml", PROBLEM.format(formula) + more), *words
    )


@pytest.mark.parametrize("method", ["form", "sorm", "mc", "qmc", "is", "subset"])
@pytest.mark.parametrize(("formula", "sign"), [("R - S", 1), ("S - R", -1)])
def test_json_of_every_method(run, method, formula, sign):
    outcome = run(formula, "--method", method, "--json")
    result = outcome.json
    assert (outcome.code, result["status"], result["warnings"]) == (0, "converged", [])
    assert result["beta"] == pytest.approx(sign * 2**0.5, abs=0.02)
    assert result["pf"] == pytest.approx(stats.norm.sf(sign * 2**0.5), rel=0.04)
    assert result["design_point"] == pytest.approx({"R": 3, "S": 3})
    assert result["alpha"] == pytest.approx({"R": -sign * 0.5**0.5, "S": sign * 0.5**0.5})
    assert result["importance"] == pytest.approx({"R": 0.5, "S": 0.5})
    assert ("pf_cov" in result) == (method not in ("form", "sorm"))


def test_text_output(run):
    outcome = run("R - S", "--method", "mc", "--samples", "1e5")
    assert "after 100,000 samples" in outcome.out
    assert "FORM, β = 1.4142" in outcome.out


def test_constants_equations_and_correlation(run):
    more = """[constants]
lambda = 2
[equations]
capacity = "lambda * root"
root = { solve = "root^3 - R^3", between = [-50, "25 * lambda"] }
[correlation]
R.S = 0.5
"""
    assert run("capacity - S", "--json", more=more).json["beta"] == pytest.approx(6 / (4 + 1 - 2) ** 0.5)


@pytest.mark.parametrize(
    ("formula", "method", "status"),
    [
        ("1 + R^2 + S^2", "form", "no design point found"),
        ("1 + R^2 + S^2", "sorm", "FORM did not converge"),
        ("1 + R^2 + S^2", "is", "FORM did not converge"),
        ("R - S + 9", "mc", "no failure seen"),
        ("log(S - R)", "form", "undefined at the median"),
        ("max(R - S, 0)", "form", "no failure seen"),
        ("max(R - 1, 4 - S)", "sorm", "design point on a kink"),
    ],
)
def test_no_trustworthy_answer_exits_with_3_and_gives_no_number(run, formula, method, status):
    outcome = run(formula, "--method", method, "--samples", "10000", "--json")
    assert (outcome.code, outcome.json["status"]) == (3, status)
    assert (outcome.json["beta"], outcome.json["pf"]) == (None, None)
    assert outcome.json["error"] in outcome.err


def test_subset_simulation_led_astray_is_caught(run):
    outcome = run("min(1e9 * (R + 1.5), 9 - S)", "--method", "subset", "--samples", "1e6", "--json")
    assert (outcome.code, outcome.json["status"]) == (3, "missed a failure region")


def test_warnings_name_an_unused_variable_and_an_undefined_region(run):
    printed = run("sqrt(R) - 0.5", "--json").json
    assert [caution["code"] for caution in printed["cautions"]] == [
        "unused-variable",
        "undefined-limit-state",
    ]
    warnings = printed["warnings"]
    assert "does not depend on S" in warnings[0]
    assert "undefined (NaN) with a probability of about 3" in warnings[1]  # Φ(−4) = 3.2e-5


@pytest.mark.parametrize(
    ("formula", "more", "message"),
    [
        ("R - e*S", "", "unknown name 'e'"),
        ("R < S", "", "negative at failure"),
        ("3", "", "nothing in it is random"),
        ("R - S", 'T = { distribution = "gumble", mean = 1, sd = 1 }', "Did you mean 'gumbel'?"),
        (
            "R - S",
            'T = { distribution = "normal", mean = 1, sd = 1, cov = 1 }',
            "line 6, variables.T: give the mean",
        ),
        ("R - S", 'T = { distribution = "normal", mean = 0, cov = 1 }', "Give sd"),
        ("R - S", 'T = { distribution = "normal", mean = 1, sd = -1 }', "variables.T.sd"),
        ("R - S", 'T = { distribution = "lognormal", mean = -1, sd = 1 }', "positive mean"),
        ("R - S", 'T = { distribution = "uniform", min = 2, max = 1 }', "min < max"),
        ("R - S", 'pi = { distribution = "normal", mean = 1, sd = 1 }', "cannot be a name"),
        ("R - S", "[constants]\nR = 1", "already in [variables]"),
        ("R - a", '[equations]\na = "b"\nb = "a"', "cycle"),
        ("R - S", "[correlation]\nR.s = 0.5", "Did you mean 'S'?"),
        ("R - S", "[correlation]\nR.S = 1.2", "1.2 is impossible"),
        ("R - S", '[correlation]\n"R,S" = 0.5', "R.S = 0.5"),
    ],
)
def test_a_bad_file_gets_one_clear_error(run, formula, more, message):
    outcome = run(formula, more=more)
    assert outcome.code == 2
    assert "p.toml" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    "words", [("--method", "lhs"), ("--samples", "1.5"), ("--samples", "3"), ("--target-cov", "0")]
)
def test_bad_options(run, words):
    assert run("R - S", *words).code == 2


def test_the_result_pickles_and_tabulates(write):
    result = solve_reliability(write("p.toml", PROBLEM.format("R - S")), method="sorm")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert result.to_frame().set_index("variable").loc["S", "sd"] == 1
