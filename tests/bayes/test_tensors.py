import numpy as np
import pytest

from calib.expressions import Implicit, System, parse
from calib.models import prepare

X = np.array([-2.0, 0.0, 0.3, 0.7, 3.0])


def run(system, output, known, **free):
    """The output and its Jacobian, by PyTensor's own differentiation."""
    import pytensor
    import pytensor.tensor as pt

    from calib.bayes.tensors import differentiable

    values, direction = pt.dvector(), pt.dvector()
    value = differentiable(system, output, known, list(free), values)
    slopes = pytensor.grad((value * direction).sum(), values)
    function = pytensor.function(
        [values, direction], [value, slopes], mode=pytensor.compile.mode.Mode("py", None)
    )
    size = max(np.size(values) for values in known.values())
    with np.errstate(all="ignore"):
        results = [function(list(free.values()), row) for row in np.eye(size)]
    return results[0][0], np.array([result[1] for result in results])


@pytest.mark.parametrize(
    "formula",
    [
        "exp(a*x) - log(a + abs(x)) / log10(9*a) + (-a)**2 + (a + 3 + x)**(a*x)",
        "sin(a*x) * cos(a) + tan(a*x/4) + asin(a*x/4) - acos(a*x/5) + atan(a*x) + hypot(a, x)",
        "min(a*x, 1, a) + max(a**2, x) + abs(a - x)",
        "where(a*x > 0.5 and not a == x or x < -a, a*x, a**3) + where(a >= x, 1, a)",
        "where(kind == 'p', a, 2*a) * x",
        "where(a*x > 0, sqrt(a*x) + log(a*x), a)",  # the branch not taken is NaN
        "sqrt(max(a*x, 0)) + max(x, 0)**a",  # infinite slopes that nothing moves along
    ],
)
def test_values_match_numpy_and_gradients_match_differences(formula):
    system, known = System({"y": parse(formula)}), {"x": X, "kind": np.array(list("ppqqp"), dtype=object)}
    value, slopes = run(system, "y", known, a=0.9)
    low, middle, high = (system.program(["y"])({**known, "a": 0.9 + h})[0] for h in (-1e-6, 0, 1e-6))
    np.testing.assert_allclose(value, middle, rtol=1e-12, equal_nan=False)
    np.testing.assert_allclose(slopes[:, 0], (high - low) / 2e-6, rtol=1e-6, atol=1e-8, equal_nan=False)


def test_a_missing_condition_picks_no_branch():
    value, _ = run(System({"y": parse("where(sqrt(a*x) > 1, 1, 2) + a")}), "y", {"x": X}, a=1.0)
    np.testing.assert_equal(value, [np.nan, 3, 3, 3, 2])


def test_implicit_equation_has_the_closed_form_gradient():
    system = System({"r": Implicit(parse("r**3 - a * x**b"), parse("0"), parse("10"))})
    x = np.array([0.5, 2.0, 7.0])
    value, slopes = run(system, "r", {"x": x}, a=2.0, b=1.5)
    root = (2 * x**1.5) ** (1 / 3)
    np.testing.assert_allclose(value, root, rtol=1e-12)
    np.testing.assert_allclose(slopes, np.column_stack([root / 6, root * np.log(x) / 3]), rtol=1e-10)


def test_huang_theta_coefficients_act_through_the_implicit_strength():
    cases = prepare("huang2008", "huang2008").take(np.arange(0, 56, 8))
    model, names = cases.model, ["q2", "q1", "q0"]
    value, slopes = run(
        model.system, "Nu", model.values | cases.inputs, **{n: model.values[n] for n in names}
    )
    np.testing.assert_allclose(value, cases.predict(), rtol=1e-10)
    for name, slope in zip(names, slopes.T, strict=True):
        step = 1e-5 * model.values[name]
        low, high = (
            model.compute(cases.inputs | {name: model.values[name] + h})["Nu"] for h in (-step, step)
        )
        np.testing.assert_allclose(slope, (high - low) / (2 * step), rtol=1e-5)
        assert slope.any()
