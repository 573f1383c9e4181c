import pytest

from calib.expressions import System, parse
from calib.reliability import LimitState, Variable


@pytest.fixture
def state():
    """state("R - S", R=Variable(...), c=3.0): names that are not given are standard normal variables."""

    def state(formula, correlation=None, **given):
        system = System({"g": parse(formula)})
        named = {name: Variable("normal", 0, 1) for name in sorted(system.needs("g"))} | given
        variables = {name: value for name, value in named.items() if isinstance(value, Variable)}
        constants = {name: value for name, value in named.items() if name not in variables}
        return LimitState(system, "g", variables, constants, correlation)

    return state
