import json

import numpy as np
import pandas as pd
import pytest

from calib.fitting import fit

SAKINO = "wang2017-circular", "sakino2004-circular"


def test_a_product_of_two_parameters(curve, programmes):
    data = programmes()
    result = fit(curve("a*b*x + c", {"a": 1, "b": 2, "c": 1}), data, bootstrap=40, profile=True)
    reduced = fit(curve("a*x + c", {"a": 1, "c": 1}), data)
    a, b, c = result.parameters.values()
    assert not result.identifiable and result.failure is None
    assert result.identifiability.undetermined == ("a", "b")
    assert result.identifiability.combinations == ({"a": 1, "b": pytest.approx(-b.value / a.value)},)
    assert len(result.identifiability.subset) == 2 and "c" in result.identifiability.subset
    assert a.stderr is b.stderr is a.bootstrap_stderr is a.interval is None
    assert a.profile_interval[1] is None
    assert c.stderr == pytest.approx(reduced.parameters["c"].stderr)
    assert result.bands()["upper"].to_numpy() == pytest.approx(reduced.bands()["upper"].to_numpy())


def test_a_sum_of_two_parameters_with_statsmodels(curve, programmes):
    result = fit(curve("(a + b)*x", {"a": 1, "b": 2}), programmes(), residual="absolute")
    assert result.engine == "statsmodels OLS" and result.identifiability.undetermined == ("a", "b")


def test_all_ten_circular_coefficients():
    result = fit(*SAKINO)
    assert not result.identifiable and result.failure is None
    assert all(p.stderr is None or p.stderr > 0 for p in result.parameters.values())
    subset = result.identifiability.subset
    assert f"vary={json.dumps(subset)}" in result.warnings[0] and "shrink" in result.warnings[0]
    assert len(subset) >= 3 and fit(*SAKINO, vary=subset).identifiable


def test_the_arching_angle_on_hans_tests():
    result = fit("huang2008", "huang2008", where="source == 'Han 2002'", vary=["q2", "q1", "q0"])
    assert not result.identifiable
    assert result.to_frame()["value"].to_numpy() == pytest.approx([1.5, -24, 67], rel=0.02)
    assert result.to_frame()["stderr"].to_numpy() == pytest.approx([1.4, 22, 77], rel=0.1)


@pytest.mark.parametrize("vary", [["a0"], ["a0", "c0"], ["a0", "a1", "c0", "c1"]])
def test_a_few_coefficients_are_identifiable(vary):
    assert fit(*SAKINO, vary=vary).identifiable


def test_a_true_zero_is_determined(curve):
    x = np.linspace(-1, 1, 30)
    data = pd.DataFrame({"x": x, "y": 2 * x + 0.1 * np.cos(40 * x)})
    result = fit(curve("a + b*x + c*x**2", {"a": 0, "b": 0, "c": 0}), data, residual="absolute")
    assert result.identifiable and abs(result.parameters["a"].value) < result.parameters["a"].stderr


def test_a_branch_that_no_row_takes(curve, programmes):
    data = programmes()
    result = fit(curve("where(x < 100, a*x, b*x)", {"a": 1, "b": 1}), data)
    assert result.identifiability.without_effect == ("b",) and result.identifiability.subset == ("a",)
    assert (result.parameters["b"].value, result.parameters["b"].stderr) == (1, None)
    assert result.bands(pd.DataFrame({"x": [5, 500]}))["upper"].isna().tolist() == [False, True]


def test_a_rate_that_is_over_before_the_first_row(curve):
    data = pd.DataFrame({"x": np.arange(1.0, 11), "y": 5 + 0.1 * (-1) ** np.arange(10)})
    result = fit(curve("a*(1 - exp(-k*x))", {"a": 4, "k": 2}), data)
    assert result.identifiability.undetermined == ("k",) and result.parameters["k"].stderr is None


def test_shrinkage_is_ridge_regression_towards_the_prior(curve, programmes):
    data = programmes(sources=3)
    model = curve("a + b*x", {"a": 2, "b": {"value": 1, "prior": {"mean": 0.5, "sd": 0.1}}})
    result = fit(model, data, residual="absolute", shrinkage=4)
    values, X = result.to_frame()["value"].to_numpy(), np.column_stack([np.ones(18), data["x"]])
    pull = 4 * np.mean((data["y"] - X @ values) ** 2) * np.diag([1 / 2**2, 1 / 0.1**2])
    assert values == pytest.approx(np.linalg.solve(X.T @ X + pull, X.T @ data["y"] + pull @ [2, 0.5]))


def test_cross_validated_shrinkage_rescues_the_ten_coefficients():
    result = fit(*SAKINO, shrinkage="cv", validation="kfold", folds=4)
    errors = result.errors().set_index("stage")["rmse"]
    assert errors["refitted"] < errors["out of sample"] < errors["initial"]
    assert all(abs(p.value / p.initial - 1) < 2 and p.stderr for p in result.parameters.values())
    assert not result.identifiable and "rest partly on the shrinkage" in result.warnings[0]


def test_shrinkage_is_strong_when_the_initial_values_are_right(curve, programmes):
    right, wrong = (
        fit(curve("a * x**b", {"a": 2, "b": b}), programmes(), shrinkage="cv") for b in (0.7, 0.2)
    )
    assert right.strength > 100 * wrong.strength
    assert wrong.parameters["b"].value == pytest.approx(0.7, abs=0.1)
