import pickle
from math import hypot, sqrt

import numpy as np
import pytest

from calib.core.errors import InputError
from calib.expressions import Implicit, System, parse
from calib.reliability import LimitState, Variable, form, inverse_form, sorm

SEARCHES = ["screen", "wide", "full"]

# Standard normal x and y: limit state, beta, and whether the design point is on a kink or a jump
SHAPES = {
    "corner": ("max(3 - x, 2 - y)", sqrt(13), True),
    "ridge": ("3 - y + 2*abs(x)", 3, True),
    "on a jump": ("where(x > 2, 1, 5) - y", sqrt(5), True),
    "the jump alone fails": ("where(x + y > 4, -1, 1)", sqrt(8), True),
    "the nearer branch starts higher": ("min(4 - x, 100 * (3 - y))", 3, False),
    "a jump written twice": ("where(x < 1, 4, 0) + where(2*x >= 2, 5, 0) - y", 4, False),
    "no slope at the mean": ("3 - x*y", sqrt(6), False),
    "a saddle straight ahead": ("3 - y - 0.5*x^2", sqrt(5), False),
    "highly curved": ("3 - (x + y)/sqrt(2) + 500*(x - y - 1e-9)^2", 3, False),
    "the first step lands on NaN": ("sqrt(x + 4) - 0.5 + 0*y", 3.75, False),
    "a pole beyond": ("10 - 1/(x + 3) + 0*y", 2.9, False),
    "steep": ("exp(10 * (3 - x)) - 1 + 0*y", 3, False),
}


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("name", SHAPES)
def test_awkward_shapes_in_any_units_and_from_either_side(state, name, search):
    formula, beta, on_kink = SHAPES[name]
    unit = np.array([1, 1e-12, 1e12, -1])
    result = form(state(f"unit * ({formula})", unit=unit), search=search)
    assert result.beta == pytest.approx(np.sign(unit) * beta, abs=1e-5)
    assert result.on_kink.tolist() == [on_kink] * 4
    assert result.u == pytest.approx(result.beta[:, None] * result.alpha)


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize(
    ("formula", "least"),
    [
        ("max(3 - x, 3 - y)", 3 - 3 / sqrt(2)),
        ("where(x > 2, 1, 5) - y", 1 - sqrt(5)),
        ("where(x > 2.999, -9, 0) - y", -9 - sqrt(9 - 2.999**2)),
        ("where(x > 3.001, -9, 0) - y", -3),
        ("-x*y", -4.5),
        ("min(x, 2*y + 1)", -5),
        ("7 + 0*x", 7),
    ],
)
def test_inverse_form_finds_the_least_value_on_the_sphere(state, formula, least, search):
    unit = np.array([1, 1e-12, 1e12])
    result = inverse_form(state(f"unit * ({formula})", unit=unit), 3, search=search)
    assert result.value / unit == pytest.approx(least, abs=1e-4)
    assert np.linalg.norm(result.u, axis=1) == pytest.approx(3)


def test_inverse_form_of_a_lognormal_product_is_its_fractile(state):
    beta = np.array([3.04, 0, -1.5])
    product = state("a * b", a=Variable("lognormal", [5, 5, 5], 0.5), b=Variable("lognormal", 2, 0.6))
    variance = np.log(1.01) + np.log(1.09)
    assert inverse_form(product, beta).value == pytest.approx(
        10 * np.exp(-variance / 2 - beta * np.sqrt(variance))
    )
    with pytest.raises(InputError, match="one per case"):
        inverse_form(product, [1, 2])


def test_beta_keeps_its_sign_and_alpha_its_direction(state):
    result = form(state("R - S", R=Variable("normal", [4, 2, 3], 1), S=Variable("normal", [2, 4, 3], 1)))
    assert result.beta == pytest.approx([sqrt(2), -sqrt(2), 0])
    assert result.pf == pytest.approx([0.0786496, 0.9213504, 0.5])
    assert result.alpha == pytest.approx(np.tile([-sqrt(0.5), sqrt(0.5)], (3, 1)))
    assert result.design_point["R"] == pytest.approx(3)


def test_every_case_has_its_own_status_and_a_failed_one_has_no_numbers(state):
    mixed = state(
        "log(c) + a*(3 - x) + b*x^2 + d*hypot(y - 0.5, z)",
        a=[1, 0, 1, 1],
        b=[0, 1, 0, 0],
        c=[1, 3, -1, 1],
        d=[0, 0, 0, 2],
    )
    result = pickle.loads(pickle.dumps(form(mixed)))
    assert result.status.tolist() == [
        "converged",
        "no design point found",
        "undefined at the median",
        "not converged",
    ]
    assert result.beta[0] == pytest.approx(3)
    assert np.isnan([result.beta[1:], result.pf[1:], result.value[1:], result.design_point["x"][1:]]).all()
    second = sorm(mixed, result)
    assert second.status.tolist() == ["converged"] + ["FORM did not converge"] * 3
    assert np.isnan(second.pf[1:]).all()


def test_a_case_does_not_depend_on_the_others_or_their_order(state):
    rng = np.random.default_rng(1)
    gap, cap = rng.uniform(1, 5, 20_000), np.where(rng.random(20_000) < 0.02, rng.uniform(1, 5, 20_000), 99)
    many = state("min(gap - x, 2 * (cap - y))", gap=gap, cap=cap)
    whole, rows = form(many), rng.permutation(20_000)[:900]
    assert whole.beta == pytest.approx(np.minimum(gap, cap), abs=1e-9)
    assert form(many.take(rows)).u == pytest.approx(whole.u[rows], abs=1e-12)
    assert form(many.take([])).beta.shape == (0,)


def test_an_implicit_equation_with_text_constants():
    system = System(
        {
            "root": Implicit(parse("root^3 - R"), parse("0"), parse("100")),
            "g": parse("root - where(kind == 'heavy', 2.5, 2)"),
        }
    )
    limit = LimitState(system, "g", {"R": Variable("normal", 27, 4)}, {"kind": np.array(["heavy", "light"])})
    assert form(limit).beta == pytest.approx([(27 - 2.5**3) / 4, 19 / 4])


def test_a_series_system_of_many_members_reports_each_design_point(state):
    members = ", ".join(f"{3 + i / 50} - x{i:02}" for i in range(12))
    result = form(state(f"min({members})"), search="wide")
    assert np.vstack([result.u, result.other_u]) == pytest.approx(np.diag(3 + np.arange(12) / 50), abs=1e-5)


@pytest.mark.parametrize("side", [1, -1])
def test_sorm_curvature_of_a_paraboloid(state, side):
    paraboloid = state(f"{side} * (3 - z + 0.1*x^2 - 0.05*y^2)")
    result = sorm(paraboloid, form(paraboloid))
    assert result.curvatures[0] == pytest.approx([-0.1, 0.2])
    far = 0.001349898 / sqrt(1.6 * 0.7)
    assert (result.pf_breitung[0] if side > 0 else 1 - result.pf_breitung[0]) == pytest.approx(far)
    assert np.sign(result.beta[0]) == side


def test_sorm_refuses_a_kink_and_a_sphere(state):
    for formula, status in [("max(3 - x, 2 - y)", "design point on a kink"), ("9 - x^2 - y^2", "too curved")]:
        result = sorm(state(formula), form(state(formula)))
        assert (result.status[0], np.isnan(result.pf[0])) == (status, True)


def test_a_limit_state_checks_its_cases(state):
    with pytest.raises(InputError, match="one per case"):
        state("a + b + x", a=[1, 2], b=[1, 2, 3])
    with pytest.raises(InputError, match="no variable or constant is given for c"):
        LimitState(System({"g": parse("c - x")}), "g", {"x": Variable("normal", 0, 1)})
    assert state("c - hypot(x, y)", c=[5, 7]).evaluate([[[3, 4], [1, 1]]]) == pytest.approx(
        np.array([[0, 5 - hypot(1, 1)], [2, 7 - hypot(1, 1)]])
    )
