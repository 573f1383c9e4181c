import itertools

import numpy as np
import pandas as pd
import pytest
import tomli_w


@pytest.fixture
def curve(write):
    """curve("a*x + b", {"a": 1, "b": 0}) writes a model of y from x, and returns its path."""
    numbers = itertools.count(1)

    def curve(formula, parameters, inputs=("x",), **equations):
        content = {"format": 1, "output": "f", "observed": "y", "inputs": dict.fromkeys(inputs, "")}
        content |= {"parameters": parameters, "equations": {"f": formula, **equations}}
        return write(f"curve{next(numbers)}.toml", tomli_w.dumps(content))

    return curve


@pytest.fixture
def programmes():
    """Synthetic tests of y = 2 x^0.7, with lognormal errors between and within sources."""

    def programmes(sources=12, each=6, between=0.1, within=0.05, seed=0):
        rng = np.random.default_rng(seed)
        group = np.repeat(np.arange(sources), each)
        x = np.exp(rng.uniform(0, 2, sources)[group] + rng.uniform(0, 1, len(group)))
        error = rng.normal(0, between, sources)[group] + rng.normal(0, within, len(group))
        names = [f"Programme {seed}-{i}" for i in group]
        return pd.DataFrame({"source": names, "x": x, "y": 2 * x**0.7 * np.exp(error)})

    return programmes


@pytest.fixture
def power(curve):
    return curve("a * x**b", {"a": 1.5, "b": 1.0})
