"""The β that a member from a new programme really gets, in seeded simulations from a known truth.

R = δ x, with x lognormal of COV 0.08 and ln δ normal: an SD of 0.09 within programmes and 0 or 0.12 between
them. Each run draws programmes of 12 synthetic tests and finds the design value. The true probability of
falling under it is then known in closed form, and β is that of its mean over the runs.
Run this file to print the manual's table, from four times as many runs.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.special import ndtr

import calib
from calib.factors.errors.estimate import model_error
from calib.factors.errors.quadrature import predictive
from calib.factors.methods.annex_d import AnnexD, fractile

TARGET, WITHIN, EACH, COV, RUNS = 3.04, 0.09, 12, 0.08, 2000
S2 = np.log1p(COV**2)
PROGRAMMES, BETWEEN = (1, 2, 4, 10, 40), (0.0, 0.12)


def draw(programmes, between, rng):
    group = np.repeat(np.arange(programmes), EACH)
    return rng.normal(0, between, programmes)[group] + rng.normal(0, WITHIN, len(group)), group


def by_programme(y, group):
    law = predictive(y, group)
    centres, sds = law.centres - S2 / 2, np.sqrt(law.sds**2 + S2)
    return optimize.brentq(
        lambda x: ndtr((x - centres) / sds) @ law.weights - ndtr(-TARGET), -9, 2, xtol=1e-6
    )


def by_annex_d(y, group):
    error = model_error(np.exp(y), np.ones(len(y)))
    return np.log(fractile(1.0, COV, error, TARGET, AnnexD(error).k_d(TARGET)))


def simulate(programmes, between, method, runs=RUNS // 4):
    """β, and its standard error."""
    rng = np.random.default_rng([programmes, round(100 * between)])
    logs = np.array([method(*draw(programmes, between, rng)) for _ in range(runs)])
    failures = ndtr((logs + S2 / 2) / np.sqrt(between**2 + WITHIN**2 + S2))
    beta = stats.norm.isf(failures.mean())
    return beta, stats.sem(failures) / stats.norm.pdf(beta)


@pytest.mark.parametrize("programmes", [1, 10])
def test_the_simulated_rules_are_those_of_calibrate(product, programmes):
    y, group = draw(programmes, 0.12, np.random.default_rng(0))
    rows = pd.DataFrame({"x": 1.0, "y": 1.0, "R_test": np.exp(y), "source": group})
    for name, rule in (("programme", by_programme), ("annex-d", by_annex_d)):
        found = calib.calibrate(product, rows, method=name, cov={"x": COV})
        assert found.factors["phi"] == pytest.approx(np.exp(rule(y, group)), rel=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("between", BETWEEN)
@pytest.mark.parametrize("programmes", PROGRAMMES)
def test_programme_keeps_the_target(programmes, between):
    beta, stderr = simulate(programmes, between, by_programme)
    assert beta > 3.0 - 2 * stderr
    if programmes == 40:
        assert beta < 3.2  # and not by wasting material


@pytest.mark.slow
def test_annex_d_does_not():
    assert simulate(2, 0.12, by_annex_d)[0] < 2.5


if __name__ == "__main__":
    for between in BETWEEN:
        for name, method in (("annex-d", by_annex_d), ("programme", by_programme)):
            cells = [
                "{:.2f} ± {:.2f}".format(*simulate(count, between, method, RUNS)) for count in PROGRAMMES
            ]
            print(f"| {between:g} | `{name}` | {' | '.join(cells)} |")
