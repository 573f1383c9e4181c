import numpy as np
import pandas as pd
import pytest
from scipy import stats

PRODUCT = """format = 1
output = "R"
observed = "R_test"
[inputs]
x = ""
y = ""
[equations]
R = "x * y**0.5"
"""


@pytest.fixture
def product(write):
    """A model whose resistance is exactly lognormal, so that every method has a closed form."""
    return write("product.toml", PRODUCT)


@pytest.fixture
def synthetic():
    """Made-up rows for `product`: ln(test / prediction) has mean 0.05 and SD 0.12 exactly."""
    n = 40
    z = np.random.default_rng(1).permutation(stats.norm.ppf((np.arange(n) + 0.5) / n))
    x, y = np.linspace(10, 20, n), np.linspace(9, 4, n)
    tests = x * np.sqrt(y) * np.exp(0.05 + 0.12 * z / z.std(ddof=1))
    return pd.DataFrame({"x": x, "y": y, "R_test": tests, "source": [f"set {i % 10}" for i in range(n)]})
