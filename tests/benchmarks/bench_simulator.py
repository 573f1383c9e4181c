"""Speed of the section simulator.

The grid is that of Wang et al. (2017): 8 fy × 5 fc × 7 D/t around a 400 mm core, in 1,000 strain steps.
Times are process CPU time on one thread, the best of three runs of `simulate` on a DataFrame.

No other program solves this problem, so the peer is what a researcher would write: a loop over specimens
and steps in plain Python, with SciPy's brentq for the contact pressure. It takes the material constants
from the same model file, has its own stress update without steel hardening, stops at the peak, and is timed
on every tenth specimen. Linearity is the time per specimen on 40 copies of the grid over that on 10.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import math
import time
import tracemalloc

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from calib.mechanics import simulate
from calib.models import prepare

FY = [175, 210, 300, 400, 500, 650, 800, 960]
FC = [20, 45, 70, 95, 120]
SLENDERNESS = [12, 33, 52, 75, 100, 127, 150]


def grid(copies=1):
    fy, fc, ratio = np.array(list(itertools.product(FY, FC, SLENDERNESS)) * copies, dtype=float).T
    t = 400 / (ratio - 2)
    return pd.DataFrame({"D": 400 + 2 * t, "t": t, "fy": fy, "fc": fc})


def timed(work, runs=3):
    times = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def uniaxial(c, strain):
    if strain > c.eps_cc:
        return c.f_r + (c.fc - c.f_r) * math.exp(-(((strain - c.eps_cc) / c.alpha) ** 1.2))
    X = min(strain / c.eps_c0, 1)
    return c.fc * (c.A_prime * X + c.B_prime * X**2) / (1 + (c.A_prime - 2) * X + (c.B_prime + 1) * X**2)


def step(hoop, c, strain, plastic):
    """The gap, the load and the plastic strains of the core and of the tube (axial, hoop)."""
    pressure = c.wall * hoop
    shifted = max(strain - (c.k - 0.4) * pressure / c.Ec, 0)
    core = max(plastic[0], shifted - uniaxial(c, shifted) / c.Ec)
    concrete = c.Ec * (strain - core) + 0.4 * pressure
    trial = c.Es * (strain - plastic[1]) - 0.3 * hoop
    steel = min(trial, math.sqrt(c.fy**2 - 0.75 * hoop**2) - hoop / 2)
    slip = (trial - steel) / c.Es
    around = plastic[2] + slip * (steel + 2 * hoop) / (2 * steel + hoop)
    gap = (hoop + 0.3 * steel) / c.Es + around - (0.2 * concrete - 0.8 * pressure) / c.Ec - c.dilation * core
    return gap, (steel * c.As + concrete * c.Ac) / 1000, (core, plastic[1] + slip, around)


def peer(c):
    plastic, best = (0, 0, 0), 0
    for strain in np.linspace(0, 0.01, 1001)[1:].tolist():
        known, hoop = (c, strain, plastic), 0
        if step(0, *known)[0] < 0:
            hoop = brentq(lambda *given: step(*given)[0], 0, 1.15 * c.fy, args=known, xtol=1e-6)
        _, load, plastic = step(hoop, *known)
        if load < best:
            break
        best = load
    return best


def main():
    seconds, result = timed(lambda: simulate(grid()))
    Nu = result.data.frame["Nu"].to_numpy()
    cases = prepare("curves/section", grid()[::10], observed=False)
    sample = list(pd.DataFrame({**cases.inputs, **cases.compute()}).itertuples())
    looped, answers = timed(lambda: [peer(c) for c in sample])
    disagreement = np.abs(answers / Nu[::10] - 1).max()
    medium, large = (timed(lambda n=n: simulate(grid(n)), runs=1)[0] for n in (10, 40))
    halved = np.abs(simulate(grid(), steps=2000).data.frame["Nu"] / Nu - 1).max()
    tracemalloc.start()
    simulate(grid(40))
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    growth = large / medium / 4
    rows = [
        ("280 specimens", f"{seconds:.2f} s", "under 10 s", seconds < 10),
        ("Speed over the scalar loop, 280 specimens", f"{10 * looped / seconds:.1f}×", "", None),
        ("Speed over the scalar loop, 11,200 specimens", f"{400 * looped / large:.1f}×", "", None),
        ("Largest difference in Nu from the loop", f"{disagreement:.1e}", "under 1e-3", disagreement < 1e-3),
        ("Time per specimen, 11,200 over 2,800", f"{growth:.2f}", "at most 1.2", growth <= 1.2),
        ("Peak memory allocated, 11,200 specimens", f"{megabytes:.0f} MB", "", None),
        ("Largest change in Nu with half the step", f"{halved:.3%}", "under 0.1%", halved < 1e-3),
    ]
    print("| Section simulator | Measured | Target | Result |\n|---|---|---|---|")
    for what, measured, target, met in rows:
        print(f"| {what} | {measured} | {target} | {'' if met is None else 'met' if met else 'missed'} |")


if __name__ == "__main__":
    main()
