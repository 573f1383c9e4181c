import pytest


@pytest.fixture
def power(curve):
    return curve("a * x**b", {"a": 1.5, "b": 1.0})
