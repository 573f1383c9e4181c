"""1,000 bootstrap refits on 400 specimens, against a loop over lmfit's ExpressionModel.

The specimens are synthetic: 40 programmes of 10, from Wang's circular model with seeded errors between
and within programmes. Four coefficients are refitted to log residuals. Both sides refit the same
resamples of programmes, start from the fit to all rows, and use one thread; the times are process CPU
times, after a warm-up. calib's time is a whole `fit(..., bootstrap=1000)`, with its 20 starts,
validation and diagnostics. lmfit's is its loop alone, with the ExpressionModel built once. The answers
agree if no refitted value differs by more than a hundredth of its bootstrap standard error.
"""

import time

import numpy as np
import pandas as pd
from lmfit.models import ExpressionModel
from threadpoolctl import threadpool_limits

from calib.fitting import fit
from calib.models import load_model, prepare

REFITS, SOURCES, EACH, TARGET = 1000, 40, 10, 5
VARY = ["a0", "c0", "c1", "c5"]
INPUTS = ["D", "t", "fy", "fc"]
LOG_STRENGTH = (
    "log(((a0 - a1 * fy**-a2 * log(a3*D/t)) * fy * pi*t*(D - t)"
    " + (c0 + (c1 - c2 * (D/t)**c3 * fc**c4) * (t*fy/(D*fc))**c5) * fc * pi/4*(D - 2*t)**2) / 1000)"
)


def specimens(model):
    rng, group = np.random.default_rng(0), np.repeat(np.arange(SOURCES), EACH)
    D, n = rng.uniform(100, 500, SOURCES)[group], len(group)
    data = pd.DataFrame({"source": [f"Synthetic {i:02}" for i in group], "origin": "synthetic", "D": D})
    data = data.assign(t=D / rng.uniform(20, 120, n), fy=rng.uniform(235, 800, n), fc=rng.uniform(25, 110, n))
    error = rng.normal(0, 0.08, SOURCES)[group] + rng.normal(0, 0.06, n)
    return data.assign(N_test=prepare(model, data, observed=False).predict() * np.exp(error))


def lmfit_loop(data, start, refits):
    peer = ExpressionModel(LOG_STRENGTH, independent_vars=INPUTS)
    parameters = peer.make_params(**{name: {"value": v, "vary": name in VARY} for name, v in start.items()})
    columns, tested = {name: data[name].to_numpy() for name in INPUTS}, np.log(data["N_test"].to_numpy())
    draws = []
    for counts in np.random.default_rng(0).multinomial(SOURCES, np.full(SOURCES, 1 / SOURCES), refits):
        rows = np.repeat(np.arange(len(data)), counts.repeat(EACH))
        found = peer.fit(tested[rows], parameters, **{name: x[rows] for name, x in columns.items()})
        draws.append([found.params[name].value for name in VARY])
    return np.array(draws)


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def main():
    model = load_model("wang2017-circular")
    data = specimens(model)
    start = fit(model, data, vary=VARY, bootstrap=10).model.values
    lmfit_loop(data, start, 10)
    with threadpool_limits(1):
        result, ours = timed(fit, model, data, vary=VARY, bootstrap=REFITS)
        draws, theirs = timed(lmfit_loop, data, start, REFITS)
    gap = (np.abs(result.bootstrap.draws - draws) / result.bootstrap.stderr).max()
    met = "met" if theirs / ours >= TARGET and gap < 0.01 else "missed"
    print("| Benchmark | calib | lmfit loop | Ratio | Largest difference | Target | |")
    print("|---" * 7 + "|")
    print(
        f"| {REFITS:,} bootstrap refits, {len(data)} specimens | {ours:.2f} s | {theirs:.1f} s "
        f"| {theirs / ours:.0f}× | {gap:.0e} standard errors | ≥ {TARGET}×, same answers | {met} |"
    )


if __name__ == "__main__":
    main()
