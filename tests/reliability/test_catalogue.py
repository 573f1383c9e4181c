"""FORM and inverse FORM on the catalogue's models, against a search that uses no derivatives."""

import numpy as np
import pytest

from calib.expressions import parse
from calib.models import catalogue, load_model, prepare
from calib.reliability import LimitState, Variable, form, inverse_form

COVS = {"fy": 0.07, "fc": 0.10, "D": 0.01, "H": 0.01, "B": 0.01, "t": 0.10}
BETA = 3.04
AWKWARD = ["huang2008", "kwon2011-column-rectangular", "sakino2004-square", "en1994-circular", "zhang2007-b"]


def resistance(name, most, demand=0.0):
    """Some bundled specimens, made longer in turn so that they pass through the column curves."""
    cases = prepare(name, "all", observed=False)
    model, rows = cases.model, np.linspace(0, cases.n - 1, most).astype(int)
    inputs = {key: values[rows] for key, values in cases.inputs.items()}
    if "L" in inputs:
        inputs["L"] = inputs.get("D", inputs.get("B")) * np.linspace(3, 45, most)
    variables = {
        key: Variable("lognormal", inputs[key], cov * inputs[key])
        for key, cov in COVS.items()
        if key in inputs
    }
    variables["model error"] = Variable("lognormal", 1, 0.1)
    system = model.system.extend(
        {"margin of safety": parse(f"`model error` * {model.output} - `the demand`")}
    )
    return LimitState(system, "margin of safety", variables, {**model.values, **inputs, "the demand": demand})


def least_on_sphere(state):
    """Random points, then ever smaller random steps from the best few."""
    rng, n = np.random.default_rng(1), len(state.names)
    u = np.zeros((state.cases, 1, n))
    for spread, children, keep in [(1, 2000, 10), *((s, 8, 10) for s in np.geomspace(0.8, 0.003, 45))]:
        steps = spread * rng.normal(size=(1, u.shape[1], children, n))
        steps[:, :, 0] *= 1e-9
        u = (u[:, :, None] + steps).reshape(state.cases, -1, n)
        u *= BETA / np.linalg.norm(u, axis=2, keepdims=True)
        values = state.evaluate(u)
        u = np.take_along_axis(u, values.argsort(axis=1)[:, :keep, None], axis=1)
    return np.nanmin(values, axis=1)


def check(name, most):
    state = resistance(name, most)
    least, reference = inverse_form(state, BETA).value, least_on_sphere(state)
    assert (least <= reference * (1 + 1e-7)).all()
    assert least == pytest.approx(reference, rel=3e-3)
    assert form(resistance(name, most, least)).beta == pytest.approx(BETA, abs=1e-5)


@pytest.mark.parametrize("name", AWKWARD)
def test_implicit_and_branching_models(name):
    check(name, 24)


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue())
def test_every_model(name):
    if load_model(name).shape is None:
        pytest.skip("the bundled specimens lack this model's inputs")
    check(name, 100)
