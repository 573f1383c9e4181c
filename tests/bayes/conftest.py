import numpy as np
import pandas as pd
import pytest

from calib.bayes import posterior
from calib.models import load_model

POWER = """
format = 1
name = "power"
output = "R"
observed = "y"
[inputs]
x = ""
[parameters]
a = 2.0
b = 1.0
[equations]
R = "a * x**b"
"""


@pytest.fixture(scope="session")
def power(tmp_path_factory):
    path = tmp_path_factory.mktemp("bayes") / "power.toml"
    path.write_text(POWER)
    return load_model(path)


@pytest.fixture(scope="session")
def synthetic():
    """Seeded rows of y = a x^b with lognormal error; `sizes` are those of the sources."""

    def synthetic(sizes, *, a=2.0, b=1.0, tau=0.0, sigma=0.1, nu=None, seed=0):
        rng = np.random.default_rng(seed)
        source = np.repeat(np.arange(len(sizes)), sizes)
        x = rng.uniform(0.5, 6, len(source))
        noise = rng.standard_t(nu, len(x)) if nu else rng.standard_normal(len(x))
        y = a * x**b * np.exp(tau * rng.standard_normal(len(sizes))[source] + sigma * noise)
        names = [f"synthetic {i:02}" for i in source]
        return pd.DataFrame({"source": names, "x": x, "y": y, "origin": "synthetic"})

    return synthetic


@pytest.fixture(scope="session")
def grouped(power, synthetic):
    """Eight sources of very unequal size."""
    return posterior(power, synthetic([1, 2, 3, 5, 8, 8, 20, 40], tau=0.12), draws=1000, tune=500)
