"""Load factors as unknowns. With normal loads and a resistance that does not scatter, β has a closed form."""

import numpy as np
import pytest
from scipy.optimize import brentq, least_squares, linprog

import calib
from calib.factors.methods.solved import Solved
from calib.factors.objectives.choice import solve

CHI = np.array([0.1, 0.3, 0.5, 0.7, 0.9])
WEIGHTS = np.array([1.0, 2, 3, 2, 4])
LOADS = """format = 1
design = "{design}"
[factors]
{factors}
[actions]
G = {{ distribution = "normal", mean = 1.0, cov = 0.10 }}
Q = {{ distribution = "normal", mean = 0.8, cov = 0.35 }}
[grid]
Q = {{ values = {chi}, weights = {weights} }}
[derived]
G = "{G}"
"""
BOTH = ["gamma_G", "gamma_Q"]


@pytest.fixture
def case(product, write):
    """case(design, factors) gives the keywords of a calibration whose resistance is normal with COV 0.08."""
    space = write("space.toml", "format = 1\n[grid]\nx = [10]\ny = [4]")
    statistics = write("x.toml", 'format = 1\n[variables]\nx = { cov = 0.08, distribution = "normal" }')

    def case(design="gamma_G*G + gamma_Q*Q", factors="gamma_G = 1.35\ngamma_Q = 1.5", G="1 - Q"):
        text = LOADS.format(design=design, factors=factors, chi=CHI.tolist(), weights=WEIGHTS.tolist(), G=G)
        keywords = {"model": product, "model_error": {"b": 1.1, "V_delta": 0}, "space": space}
        return keywords | {"statistics": statistics, "loads": write("loads.toml", text), "fix": {"phi": 0.9}}

    return case


def beta(E_d, G=1 - CHI, Q=CHI):
    R = 1.1 * E_d / 0.9
    return (R - G - 0.8 * Q) / np.sqrt((0.08 * R) ** 2 + (0.1 * G) ** 2 + (0.28 * Q) ** 2)


def needed(target, G=1 - CHI):
    return np.array(
        [brentq(lambda E, g=g, q=q: beta(E, g, q) - target, 1e-3, 9) for g, q in zip(G, CHI, strict=True)]
    )


def plain(p):
    return p[0] * (1 - CHI) + p[1] * CHI


def best(misfit, start):
    return least_squares(lambda p: np.sqrt(WEIGHTS) * misfit(p), start).x


def found(result, names=BOTH):
    return [result.load_factors[name] for name in names]


@pytest.mark.parametrize(("method", "error"), [("form", 0), ("mc", 0.004)])
def test_each_objective(case, method, error):
    keywords = case() | {"free": BOTH, "method": method}
    on_beta = calib.calibrate(**keywords, objective="beta")
    expected = best(lambda p: beta(plain(p)) - 3.8, [1, 1])
    assert found(on_beta) == pytest.approx(expected, abs=3e-4 + error)
    assert on_beta.achieved_beta.beta.values == pytest.approx(beta(plain(found(on_beta))), abs=1e-4)
    expected = best(lambda p: needed(3.8) / plain(p) - 1, [1, 1])
    assert found(calib.calibrate(**keywords)) == pytest.approx(expected, abs=1e-4 + error)
    assert calib.calibrate(**keywords, objective="floor").achieved_beta.min == pytest.approx(
        3.8, abs=1e-3 + 8 * error
    )


def test_the_floor_is_the_cheapest_line_over_every_case(case):
    A = np.column_stack([1 - CHI, CHI])
    expected = linprog(WEIGHTS / needed(3.8) @ A, -A, -needed(3.8)).x
    assert found(calib.calibrate(**case(), free=BOTH, objective="floor")) == pytest.approx(expected, abs=1e-4)
    most = calib.calibrate(**case(), free=BOTH, objective="floor", share=0.6)
    assert 0 < most.achieved_beta.below_target <= 0.4


def test_with_the_resistance_factor(case):
    gamma_G, gamma_Q = best(lambda p: needed(3.8) / plain(p) - 1, [1, 1])
    result = calib.calibrate(**case() | {"fix": {"gamma_G": 1.2}}, free="gamma_Q")
    assert result.factors["phi"] == pytest.approx(0.9 * 1.2 / gamma_G, abs=1e-4)
    assert found(result) == pytest.approx([1.2, 1.2 * gamma_Q / gamma_G], abs=1e-4)


def test_psi_in_the_worse_of_two_combinations(case):
    design = "max(gamma_G*G + 1.7*psi*Q, 1.1*G + 1.7*Q)"
    result = calib.calibrate(**case(design, "gamma_G = 1.35\npsi = 0.5"), free=["psi"], objective="beta")
    psi = np.linspace(0, 1, 2001)[:, None]
    E_d = np.maximum(1.35 * (1 - CHI) + 1.7 * psi * CHI, 1.1 * (1 - CHI) + 1.7 * CHI)
    assert result.load_factors["psi"] == pytest.approx(
        psi[np.argmin((beta(E_d) - 3.8) ** 2 @ WEIGHTS), 0], abs=2e-3
    )


def test_rounding_raises_the_design_load_so_a_counteracting_factor_goes_down(case):
    result = calib.calibrate(**case(G="-0.05"), free=BOTH)
    gamma_G, gamma_Q = best(lambda p: needed(3.8, [-0.05] * 5) / (-0.05 * p[0] + p[1] * CHI) - 1, [1, 1.5])
    assert found(result) == pytest.approx([gamma_G, gamma_Q], abs=1e-3)
    safe = {"phi": 0.9, "gamma_G": np.floor(gamma_G * 20) / 20, "gamma_Q": np.ceil(gamma_Q * 20) / 20}
    assert result.recommended == pytest.approx(safe)
    assert (result.rounded.beta.values >= result.achieved_beta.beta.values).all()


def test_the_command_line_and_the_further_tables(cli, case):
    keywords = case()
    flags = [f"--{key}={keywords[key]}" for key in ("space", "statistics", "loads")]
    words = [keywords["model"], "--model-error=b=1.1,V_delta=0", *flags, "--json"]
    content = cli("calibrate", *words, "--fix=phi=0.9", "--free=gamma_G,gamma_Q", "--curve=3").json
    assert content["factors"] == {"phi": 0.9}
    assert list(content["load_factors"].values()) == pytest.approx(
        best(lambda p: needed(3.8) / plain(p) - 1, [1, 1]), abs=1e-4
    )
    assert [content["curve"][0][name] for name in BOTH] == pytest.approx(
        best(lambda p: needed(3) / plain(p) - 1, [1, 1]), abs=1e-4
    )
    content = cli("verify", *words, "--factors=phi=0.9,gamma_Q=2").json
    assert [row["beta"] for row in content["rows"]] == pytest.approx(beta(plain([1.35, 2])), abs=1e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fix": {}}, "cannot separate the factors phi and gamma_G and gamma_Q"),
        ({"free": ["gamma_q"]}, "Did you mean 'gamma_Q'"),
        ({"fix": {"gamma_W": 1.5}}, "has a factor 'gamma_W'"),
        ({"fix": {"gamma_Q": 1.5}}, "gamma_Q is in both"),
        ({"free": ["gamma_Q", "gamma_Q"]}, "twice"),
        ({"loads": None}, "Add `loads`"),
    ],
)
def test_refusals(case, change, message):
    with pytest.raises(calib.InputError, match=message):
        calib.calibrate(**case() | {"free": BOTH} | change)


def test_only_the_tangled_or_idle_factors_are_named(case):
    factors = "gamma_G = 1.35\ngamma_Q = 1.5\npsi = 0.7"
    with pytest.raises(calib.InputError, match="the factors gamma_Q and psi: "):
        calib.calibrate(**case("gamma_G*G + gamma_Q*psi*Q", factors), free=[*BOTH, "psi"])
    with pytest.raises(calib.InputError, match="psi cannot be calibrated"):
        calib.calibrate(**case("max(gamma_G*G + gamma_Q*Q, psi*Q)", factors), free=[*BOTH, "psi"])


def test_a_factor_that_would_vanish_is_named(case):
    with pytest.raises(calib.AnalysisError, match="the best psi is not positive"):
        calib.calibrate(**case("2*G + 2*Q + psi*Q", "psi = 0.7"), free=["psi"])


def test_a_case_without_an_answer_counts_against_the_floor(case):
    result = calib.calibrate(**case() | {"fix": {}}, objective="floor", share=0.9)

    class Lossy:
        name = "form"

        def design_values(self, designs, beta):
            return Solved.where(CHI != 0.1, np.array([1.0, 11, 12, 13, 14]), "lost")

    def at(share):
        return solve(result.designs, Lossy(), Lossy(), result.options.model_copy(update={"share": share}))

    # Of the weight of 12, the lost case has 1 and the weakest of the others 2.
    assert at(0.75).factors["phi"] == pytest.approx(12 / 20, rel=1e-4)
    assert at(0.8).factors["phi"] == pytest.approx(11 / 20, rel=1e-4)
    assert [c.code for c in at(0.9).cautions] == ["unsolved-cases"]
    assert [c.severity for c in at(1.0).cautions if c.code == "floor-unproven"] == ["blocks"]
