import itertools

import pandas as pd
import pytest

from calib.mechanics import simulate


def tubes(*cases):
    """Sections with a 400 mm core, from (fy, fc, D/t)."""
    frame = pd.DataFrame(cases, columns=["fy", "fc", "ratio"], dtype=float)
    t = 400 / (frame["ratio"] - 2)
    return frame.assign(D=400 + 2 * t, t=t)


@pytest.fixture(scope="session", name="tubes")
def tubes_fixture():
    return tubes


@pytest.fixture(scope="session")
def grid():
    """The grid of Wang et al. (2017), Section 3."""
    fy, fc = [175, 210, 300, 400, 500, 650, 800, 960], [20, 45, 70, 95, 120]
    return tubes(*itertools.product(fy, fc, [12, 33, 52, 75, 100, 127, 150]))


@pytest.fixture(scope="session")
def simulated(grid):
    return simulate(grid)
