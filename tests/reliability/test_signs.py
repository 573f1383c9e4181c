"""Single precision must never change what is counted as failure."""

import numpy as np
import pytest

from calib.expressions import System, parse
from calib.reliability import LimitState, Variable
from calib.reliability.estimate import standard_normal
from calib.reliability.signs import Signs


@pytest.mark.parametrize(
    "formula",
    [
        "x^0.51 * log(1 + x) - y/c",
        "(1e7 + x) - (1e7 + y)",  # lost in single precision
        "exp(40*x) / exp(39*x) - 3*c",  # overflows it in the tail
        "y^(2*c) - x",  # a whole power of a negative number, in one case
        "sqrt(y) - x/3",  # undefined in places
        "(2*x/c)^c * log(3*x/exp(y)) - (x*y)^0.3 + log(-2*x / -x)",  # logarithms of products
        "where(x > 1, y, x - 0.7)",
    ],
)
def test_the_signs_are_those_of_double_precision(formula):
    variables = {"x": Variable("lognormal", [1, 1.2], 0.3), "y": Variable("normal", 0.6, 0.25)}
    state = LimitState(System({"g": parse(formula)}), "g", variables, {"c": [1, 1.25]})
    signs, rng = Signs(state), np.random.default_rng(0)
    for _ in range(5):
        u = standard_normal(rng, (2, 1, 16384), np.float32)
        exact = state.evaluate(u.transpose(1, 2, 0))
        np.testing.assert_array_equal(np.sign(signs.output(state, np.arange(2), u)), np.sign(exact))


@pytest.mark.parametrize(
    ("formula", "at"),
    [
        ("x / (1 + x^50)^(1/50) - 0.5", 7.0),  # a smooth min(x, 1), in which x^50 overflows
        ("(x^-54)^(1/54) * x - 0.5", 8.0),  # 1 − 0.5, in which x^-54 underflows
    ],
)
def test_a_step_that_leaves_single_precision_only_far_out_in_a_tail(formula, at):
    x = Variable("normal", 2, 0.25)
    state = LimitState(System({"g": parse(formula)}), "g", {"x": x})
    signs, only = Signs(state), np.arange(1)
    signs.output(state, only, np.linspace(-2, 2, 1000, dtype=np.float32)[None, None])
    assert signs.output(state, only, np.float32(x.to_normal([[[at]]]))) > 0


def test_digits_lost_in_a_branch_that_the_first_points_never_take():
    formula = "where(x > 5, (1e9 + 7) - (1e9 + x) - 1, 1)"  # 6 − x, but −1 in single precision
    state = LimitState(System({"g": parse(formula)}), "g", {"x": Variable("normal", 0, 1)})
    signs, only = Signs(state), np.arange(1)
    signs.output(state, only, standard_normal(np.random.default_rng(0), (1, 1, 16384), np.float32))
    assert signs.output(state, only, np.float32([[[5.5]]])) > 0
