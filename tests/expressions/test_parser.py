import ast
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.core.errors import InputError
from calib.expressions import evaluate, latex, parse


def value(text, **values):
    return evaluate(parse(text), values)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2*3", 7),
        ("2^3^2", 512),
        ("-2**2", -4),
        ("2**-1", 0.5),
        ("2 * 3^2", 18),
        ("2**-1 * 4", 2),
        ("8 / 4 / 2", 1),
        ("8 - 4 - 2", 2),
        ("1_000 * 1.5e-3 + .5", 2),
        ("min(3, 1, 2) + max(1, 5)", 6),
        ("hypot(2, 3, 6)", 7),
        ("sin(radians(30))", 0.5),
        ("log10(1000) + log(exp(2))", 5),
        ("4 * atan(1) - pi", 0),
        ("where(1 < 2 <= 2, 10, 20)", 10),
        ("3 > 2 > 2", 0),
        ("not 1 > 2 and 2 != 2 or 3 in (1, 3)", 1),
        ("3 not in [1, 2,]", 1),
    ],
)
def test_arithmetic(text, expected):
    assert value(text) == pytest.approx(expected)


def test_no_name_is_implicit():
    assert value("e + E + beta + gamma + lambda", e=1, E=2, beta=3, gamma=4, **{"lambda": 5}) == 15
    assert value("`P (kN)` * λc", **{"P (kN)": 2, "λc": 3}) == 6
    with pytest.raises(InputError, match=r"unknown name 'e'.*exp\(1\)"):
        value("2 * e")


def test_text_is_compared():
    tags = np.array(["Greased, old", "", "Cyl"], dtype=object)
    assert list(value("'Greased' in tags", tags=tags)) == [1, 0, 0]
    assert list(value('tags in ("Cyl", "")', tags=tags)) == [0, 1, 1]
    with pytest.raises(InputError, match="tags holds text"):
        value("tags > 1", tags=tags)
    with pytest.raises(InputError, match="text is compared with a number"):
        value("tags == 1", tags=tags)


def test_nan_never_picks_a_branch():
    x = np.array([np.nan, 1.0])
    np.testing.assert_array_equal(value("where(x > 0, 1, 2)", x=x), [np.nan, 1])
    np.testing.assert_array_equal(value("not x > 0", x=x), [np.nan, 0])
    np.testing.assert_array_equal(value("min(x, 0)", x=x), [np.nan, 0])
    np.testing.assert_array_equal(value("x > 0 and 1 > 2", x=x), [0, 0])
    np.testing.assert_array_equal(value("x > 0 or 1 < 2", x=x), [1, 1])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the formula ends"),
        ("(1 + 2", r"expected an operator or '\)'"),
        ("2 x", "expected an operator"),
        ("x = 1", "write =="),
        ("ln(x)", "natural logarithm is log"),
        ("sqrt(1, 2)", "takes 1 argument"),
        ("sqrt", "is a function"),
        ("(0,85) * x", "Decimals take a point"),
        ("'a' + x", "text can only be compared"),
        ("x if x else 1", "write where"),
        ("x.real", "unexpected '.'"),
        ("open('f')", "unknown function"),
        ("x[0]", "expected an operator"),
        ("9**9**9", "no finite value"),
        ("x + 1/0", "no finite value"),
        ("1e999", "too large"),
        ("(" * 5000 + "x" + ")" * 5000, "nested more than"),
        ("-" * 5000 + "x", "nested more than"),
        ("x**" * 5000 + "x", "nested more than"),
        ("x+" * 20000 + "x", "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_refusals(text, cause):
    with pytest.raises(InputError, match=cause):
        value(text, x=1.0)


def test_error_points_at_the_place():
    with pytest.raises(InputError) as error:
        evaluate(parse("fy * Ass", "m.toml, Na"), {"fy": 1, "As": 1})
    assert str(error.value) == "m.toml, Na: unknown name 'Ass'. Did you mean 'As'?\n    fy * Ass\n         ^"


def test_formulas_at_the_limits_work():
    assert value("+".join(["x"] * 9000), x=1.0) == 9000
    for deep in ("abs(" * 149 + "x" + ")" * 149, "(" * 149 + "x" + "*1+0)" * 149):
        assert value(deep, x=2.0) == 2
        assert "x" in latex(parse(deep))


formulas = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.25"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner).map(" ".join),
        inner.map("({})".format),
        inner.map("-{}".format),
        st.tuples(inner, inner).map(lambda pair: "max({}, {})".format(*pair)),
    ),
    max_leaves=12,
)


def by_python(node, names):
    """Python's parser as the peer for precedence and association."""
    operations = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide}
    match node:
        case ast.BinOp(left, op, right):
            return operations.get(type(op), np.power)(by_python(left, names), by_python(right, names))
        case ast.UnaryOp(_, operand):
            return -by_python(operand, names)
        case ast.Call(_, args):
            return np.maximum(*(by_python(arg, names) for arg in args))
    return names[node.id] if isinstance(node, ast.Name) else node.value


@given(formulas)
def test_precedence_is_pythons(text):
    names = {"x": 1.3, "y": 0.7}
    symbolic = text.replace("2.0", "a").replace("0.5", "b").replace("3.25", "c")
    with np.errstate(all="ignore"):
        expected = by_python(ast.parse(text, mode="eval").body, names)
    if math.isfinite(expected):
        assert value(symbolic, a=2.0, b=0.5, c=3.25, **names) == pytest.approx(expected, rel=1e-9)


@given(st.text(alphabet="xy12.e+-*/^(),<=>'`[] andortminwhe_", max_size=25))
def test_any_text_is_evaluated_or_refused_cleanly(text):
    try:
        assert np.shape(value(text, x=1.0, y=2.0)) == ()
    except InputError as error:
        assert str(error).startswith("expression: ")
