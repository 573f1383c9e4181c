"""The 26 problems of the otbenchmark collection (0.2.1), with its probabilities, by every method."""

# ruff: noqa: E501

from math import pi, sqrt

import pytest
from scipy import integrate, special, stats

from calib.reliability import solve_reliability


def law(distribution):
    return lambda mean, sd: {"distribution": distribution, "mean": mean, "sd": sd}


N, LN, GUMBEL, GAMMA = map(law, ["normal", "lognormal", "gumbel", "gamma"])
Z = [N(0, 1)]


def uniform(low, high):
    return {"distribution": "uniform", "min": low, "max": high}


def total(term, first, last):
    return " + ".join(term.format(i) for i in range(first, last + 1))


# Two of the collection's values are 5% and 7% from their integrals, which are used instead.
RP77 = (  # printed: 2.87e-7
    integrate.quad(lambda x: stats.norm.pdf(x - 4) * stats.norm.cdf((x - 10) / sqrt(1.25)), -5, 5)[0]
    + integrate.quad(lambda x: stats.norm.pdf(x - 4) * stats.norm.cdf(-x), 5, 12)[0]
)
RP111 = 2 / pi * integrate.quad(special.k0, 12.5, 60)[0]  # printed: 7.65e-7

# name: variables x1, x2, ..., limit state, p_f, and FORM's beta where it is printed or has a closed form
# fmt: off
PROBLEMS = {
    "R-S": ([N(4, 1), N(2, 1)], "x1 - x2", 0.0786496, 1.4142),
    "axial beam": ([LN(300, 30), N(75000, 5000)], "x1 - x2/(100*pi)", 0.0291982, 1.8810),
    "four-branch": (Z * 2, "min(3 + 0.1*(x1 - x2)^2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)^2 + (x1 + "
    "x2)/sqrt(2),"
                    "7/sqrt(2) + x1 - x2, 7/sqrt(2) - x1 + x2)", 2.2228e-3, 3.0),
    "RP8": ([LN(120, 12)] * 4 + [LN(50, 10), LN(40, 8)], "x1 + 2*x2 + 2*x3 + x4 - 5*x5 - 5*x6", 7.898e-4, 3.2116),
    "RP14": ([uniform(70, 80), N(39, 0.1), GUMBEL(1500, 350), N(400, 0.1), N(250000, 35000)],
             "x1 - 32/(pi*x2^3) * sqrt(x3^2 * x4^2/16 + x5^2)", 7.7285e-4, None),
    "RP22": (Z * 2, "2.5 - (x1 + x2)/sqrt(2) + 0.1*(x1 - x2)^2", 4.2073e-3, 2.5),
    "RP24": ([N(10, 3)] * 2, "2.5 - 0.2357*(x1 - x2) + 0.00463*(x1 + x2 - 20)^4", 2.86e-3, 2.5),
    "RP25": (Z * 2, "max(x1^2 - 8*x2 + 16, -16*x1 + x2 + 32)", 4.1486e-5, 3.3689),
    "RP28": ([N(78064, 11710), N(0.0104, 0.00156)], "x1*x2 - 146.14", 1.4533e-7, 5.3331),
    "RP31": (Z * 2, "2 - x2 + 256*x1^4", 3.2267e-3, 2.0),
    "RP33": (Z * 3, "min(3*sqrt(3) - x1 - x2 - x3, 3 - x3)", 2.57e-3, 3.0),
    "RP35": (Z * 2, "min(2 - x2 + exp(-0.1*x1^2) + (0.2*x1)^4, 4.5 - x1*x2)", 3.4789e-3, 3.0),
    "RP38": ([N(m, m / 10) for m in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)],
             "15.59e4 - x1*x2^3/(2*x3^3) * (x4^2 - 4*x5*x6*x7^2 + x4*(x6 + 4*x5 + 2*x6*x7))"
             "/ (x4*x5*(x4 + x6 + 2*x6*x7))", 8.1e-3, None),
    "RP53": ([N(1.5, 1), N(2.5, 1)], "sin(5*x1/2) + 2 - (x1^2 + 4)*(x2 - 1)/20", 3.13e-2, None),
    "RP54": ([GAMMA(1, 1)] * 20, total("x{}", 1, 20) + " - 8.951", 9.98e-4, 1.5934),
    "RP55": ([uniform(-1, 1)] * 2, "min(0.2 + 0.6*(x1 - x2)^4 - abs(x1 - x2)/sqrt(2), 5/sqrt(2) - 2.2 - "
    "abs(x1 - x2))",
             0.56001, None),
    "RP57": (Z * 2, "min(max(3 - x1^2 + x2^3, 2 - x1 - 8*x2), (x1 + 3)^2 + (x2 + 3)^2 - 4)", 2.84e-2, None),
    "RP60": ([LN(2200, 220), LN(2100, 210), LN(2300, 230), LN(2000, 200), LN(1200, 480)],
             "min(x1 - x5, max(min(x2, x3, x4) - x5/2, x4 - x5, min(x2, x3) - x5))", 4.56e-2, None),
    "RP63": (Z * 100, f"0.1*({total('x{}^2', 2, 100)}) - 4.5 - x1", 3.79e-4, -4.5),
    "RP75": (Z * 2, "3 - x1*x2", 9.8193e-3, sqrt(6)),
    "RP77": ([N(10, 0.5), N(0, 1), N(4, 1)], "where(x3 <= 5, x1 - x2 - x3, x3 - x2)", RP77, sqrt(21)),
    "RP89": (Z * 2, "min(8 - x1^2 - x2, 6 - x1/5 - x2)", 5.43e-3, sqrt(7.75)),
    "RP91": ([N(0.07433, 0.005), N(0.1, 0.01), N(13, 60), N(4751, 48), N(-684, 11)],
             "min(0.847 + 0.96*x2 + 0.986*x3 - 0.216*x4 + 0.077*x2^2 + 0.11*x3^2 + 7/378*x4^2 - x3*x2 - "
             "0.106*x2*x4"
             "- 0.11*x3*x4, 84000*x1/sqrt(x3^2 + x4^2 - x3*x4 + 3*x5^2) - 1, 84000*x1/abs(x4) - 1)", 6.97e-4, None),
    "RP107": (Z * 10, f"5*sqrt(10) - ({total('x{}', 1, 10)})", 2.92e-7, 5.0),
    "RP110": (Z * 2, "min(where(x1 <= 3.5, 0.85 - 0.1*x1, 4 - x1), where(x2 <= 2, 2.3 - x2, 0.5 - 0.1*x2))", 3.19e-5, 4.0),
    "RP111": (Z * 2, "12.5 - abs(x1*x2)", RP111, 5.0),
}
# fmt: on


def solve(name, **options):
    variables, limit_state, *_ = PROBLEMS[name]
    named = {f"x{i}": variable for i, variable in enumerate(variables, start=1)}
    return solve_reliability({"limit_state": limit_state, "variables": named}, **options)


def assert_near(result, name):
    """Within four standard errors, and 2% for the collection's values that come from sampling."""
    assert result.failure is None
    assert result.pf == pytest.approx(PROBLEMS[name][2], rel=4 * result.pf_cov + 0.02)
    assert result.beta == pytest.approx(stats.norm.isf(result.pf))


@pytest.mark.parametrize("name", PROBLEMS)
def test_form_has_the_right_beta_and_says_when_its_probability_is_far_off(name):
    *_, pf, beta = PROBLEMS[name]
    result = solve(name)
    assert (result.status, result.failure) == ("converged", None)
    if beta is not None:
        assert result.beta == pytest.approx(beta, abs=1e-4)
    if not 0.6 < result.pf / pf < 1.7:
        assert any("poor approximation" in warning for warning in result.warnings)
    if 0.8 < result.pf / pf < 1.2 and len(result.design_points) == 1:
        assert result.warnings == ()


@pytest.mark.parametrize("name", ["R-S", "axial beam", "RP8", "RP22", "RP38", "RP91", "RP107"])
def test_sorm_is_close_on_smooth_problems(name):
    assert solve(name, method="sorm").pf == pytest.approx(PROBLEMS[name][2], rel=0.02)


@pytest.mark.parametrize(
    ("name", "count"), [("RP28", 2), ("RP75", 2), ("RP35", 3), ("four-branch", 4), ("RP111", 4)]
)
@pytest.mark.parametrize("method", ["form", "sorm"])
def test_several_design_points_give_a_warning(name, count, method):
    result = solve(name, method=method)
    assert len(result.design_points) == count
    assert f"There are {count} design points" in result.warnings[0]


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "RP63"])
def test_importance_sampling(name):
    result = solve(name, method="is")
    assert result.status == "converged"
    assert result.pf_cov <= 0.01
    assert_near(result, name)


@pytest.mark.parametrize("name", [name for name in PROBLEMS if name != "RP63"])
def test_subset_simulation(name):
    assert_near(solve(name, method="subset", target_cov=0.08), name)


@pytest.mark.parametrize("name", [name for name, problem in PROBLEMS.items() if problem[2] > 5e-4])
@pytest.mark.parametrize("method", ["mc", "qmc"])
def test_monte_carlo(name, method):
    assert_near(solve(name, method=method, target_cov=0.07), name)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["mc", "qmc", "is", "subset"])
def test_a_hundred_variables_with_a_failing_median_and_a_small_probability(method):
    assert_near(solve("RP63", method=method, target_cov=0.06), "RP63")
