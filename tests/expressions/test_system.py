import numpy as np
import pytest
from scipy.special import lambertw

from calib.core.errors import InputError
from calib.expressions import Implicit, System, latex, latex_name, parse


def system(**equations):
    return System(
        {
            name: parse(e, name) if isinstance(e, str) else Implicit(*(parse(part, name) for part in e))
            for name, e in equations.items()
        }
    )


@pytest.mark.parametrize(
    "text",
    [
        "x*y - x/y + x**y + y**2 + x**-1.5 - x",
        "sqrt(x*y) + exp(x - y) + log(x*y) + log10(x + y)",
        "sin(x*y) + cos(x/y) + tan(x) + radians(y)",
        "asin(x*y/4) + acos(x/2) + atan(y*x) + hypot(x, y, 2) + abs(x - y)",
        "min(x, y, 1) * max(x*x, y)",
        "where(x < y, x**3, log(y) * x)",
    ],
)
def test_derivatives_agree_with_differences(text):
    equations = system(z=text)
    at = {"x": np.array([0.3, 0.9, 1.2]), "y": np.array([0.5, 0.4, 1.7])}
    _, *slopes = equations.program(["z"], by=["x", "y"])(at)
    z = equations.program(["z"])
    for name, slope in zip("xy", slopes, strict=True):
        difference = (z(at | {name: at[name] + 1e-6})[0] - z(at | {name: at[name] - 1e-6})[0]) / 2e-6
        np.testing.assert_allclose(slope, difference, rtol=1e-6, atol=1e-8)


@pytest.mark.parametrize("text", ["where(x > 0, sqrt(x), 0)", "sqrt(max(x, 0))", "max(x, 0)**y"])
def test_the_branch_not_taken_does_not_spoil_a_derivative(text):
    _, by_x, by_y = system(z=text).program(["z"], by=["x", "y"])({"x": np.array([-1.0, 4.0]), "y": 0.5})
    np.testing.assert_allclose(by_x, [0, 0.25])
    assert np.isfinite(by_y).all()


def test_implicit_equation_is_lamberts_w():
    equations = system(z="2 * w", w=("product - a", "0", "50"), product="w * exp(w)")
    a = np.array([1e-6, 1.0, 1e6])
    z, product, slope, _ = equations.program(["z", "product"], by=["a"])({"a": a})
    w = lambertw(a).real
    np.testing.assert_allclose(z, 2 * w, rtol=1e-11)
    np.testing.assert_allclose(product, a, rtol=1e-10)
    np.testing.assert_allclose(slope, 2 * w / (a * (1 + w)), rtol=1e-10)


def test_one_implicit_quantity_may_use_another():
    equations = system(v=("v**2 - u", "0", "u + 1"), u=("a - u**3", "0", "10"))
    v, slope = equations.program(["v"], by=["a"])({"a": 64.0})
    assert (v, slope) == pytest.approx((2, 64 ** (-5 / 6) / 6))


@pytest.mark.parametrize("residual", ["x**2 + a", "1 / (x - a)", "where(x < a, -1, 1)", "sqrt(x - 9) - a"])
def test_no_root_gives_nan(residual):
    assert np.isnan(system(x=(residual, "0", "3")).program(["x"])({"a": 1.1})[0])


@pytest.mark.parametrize(("a", "root"), [(0.0, 0.0), (27.0, 3.0), (3.375, 1.5)])
def test_root_on_a_bound_or_in_the_middle(a, root):
    assert system(x=("x**3 - a", "0", "3")).program(["x"])({"a": a})[0] == pytest.approx(root)


@pytest.mark.parametrize(
    ("equations", "cause"),
    [
        ({"a": "b + 1", "b": "2 * a"}, "cycle, (a -> b -> a|b -> a -> b)"),
        ({"a": "a"}, "cycle, a -> a"),
        ({"a": ("a - 1", "0", "2 * a")}, "cycle"),
        ({"a": ("a - b", "0", "1"), "b": ("a + b - 1", "0", "1")}, "one at a time"),
        ({"a": ("x - 1", "0", "2")}, "does not depend on a"),
    ],
)
def test_cycles(equations, cause):
    with pytest.raises(InputError, match=cause):
        system(**equations)


def test_long_chains_need_no_recursion_and_share_their_steps():
    equations = system(x0="x", **{f"x{i}": f"(x{i - 1} + x{i - 1}) / 2" for i in range(1, 3000)})
    assert equations.program(["x2999"], by=["x"])({"x": 3.0}) == [3, 1]


@pytest.mark.parametrize(
    ("text", "linear"),
    [
        ("a + b * log(x)", True),
        ("where(x > 1, a, b) / x", True),
        ("a * b * x", False),
        ("x**a + b", False),
        ("x / a", False),
        ("min(a, x)", False),
        ("where(a > 1, a, b)", False),
    ],
)
def test_linearity(text, linear):
    assert system(y=text).is_linear("y", ["a", "b"]) is linear


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - (b + c)", r"a - \left(b + c\right)"),
        ("(a + b) / c * d", r"\frac{a + b}{c} \, d"),
        ("a / b / c", r"\frac{\frac{a}{b}}{c}"),
        ("(a / b)**-c", r"{\left(\frac{a}{b}\right)}^{-c}"),
        ("(-a)**2 * 3", r"{\left(-a\right)}^{2} \cdot 3"),
        ("sin(a)**2", r"{\left(\sin\left(a\right)\right)}^{2}"),
        ("2 * 1.5e-7", r"2 \cdot 1.5 \times 10^{-7}"),
        ("where(a <= 1, b, c)", r"\begin{cases} b & \text{if } a \le 1 \\ c & \text{otherwise} \end{cases}"),
        (r"a == '\x{1}%'", r"a = \text{\textbackslash{}x\{1\}\%}"),
    ],
)
def test_latex(text, expected):
    assert latex(parse(text)) == expected


def test_latex_names():
    names = {
        "eta_a": r"\eta_{\mathrm{a}}",
        "fy": r"f_{\mathrm{y}}",
        "lambda": r"\lambda",
        "limit": r"\text{limit}",
        "bow": r"\text{bow}",
        "end_ratio": r"\text{end ratio}",
        "fck": r"f_{\mathrm{ck}}",
        "chi": r"\chi",
    }
    assert {name: latex_name(name) for name in names} == names


def test_many_roots_that_converge_at_different_times_are_all_found():
    a = np.linspace(-1, 26, 5000).reshape(50, 100)
    found = system(x=("x**3 - a", "0", "3")).program(["x"])({"a": a})[0]
    assert found[a > 0] == pytest.approx(np.cbrt(a[a > 0]), rel=1e-11) and np.isnan(found[a < 0]).all()


@pytest.mark.parametrize("b", [0.0, 1.0, np.arange(2000) % 2, np.array([[0.0], [1.0]])])
def test_a_root_used_in_one_branch_is_right_wherever_it_is_used(b):
    a = np.linspace(1, 26, 2000)
    equations = system(x=("x**3 - a", "0", "3"), y="where(b > 0, x, -a)", z="where(b > 0, 1, x) + y")
    y, slope = equations.program(["y"], by=["a"])({"a": a, "b": b})
    assert np.allclose(y, np.where(b > 0, np.cbrt(a), -a))
    assert np.allclose(slope, np.where(b > 0, a ** (-2 / 3) / 3, -1))
    assert np.allclose(equations.program(["z"])({"a": a, "b": b})[0], np.cbrt(a) + np.where(b > 0, 1, -a))
