"""What the checks by sampling and for a new programme add to `calibrate`, against the first release.

The rows are synthetic: Wang's circular model with seeded errors, in programmes of 10 (500 rows) or 100
(100,000 rows). Each side runs in its own process with one thread, and calibrates with the default options
from a CSV file. "Call" is the CPU time of `calib.calibrate` after a warm-up on other rows, the least of three
seeds for the small table. "Command" is that of the whole `calib calibrate`, imports included.
The two sides take turns, and the least of three times counts.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from released import ROOT, python, released

from calib.models import prepare

MODEL, TARGET = "wang2017-circular", 2
CALL = f"""
import sys, time, calib
calib.calibrate("{MODEL}", "circular")
times = []
for seed in range(int(sys.argv[2])):
    start = time.process_time()
    calib.calibrate("{MODEL}", sys.argv[1], seed=seed + 1)
    times.append(time.process_time() - start)
print(min(times))
"""
COMMAND = "from calib.cli import main; main()"


def table(n, each):
    rng, group = np.random.default_rng(0), np.arange(n) // each
    D = rng.uniform(100, 500, n)
    rows = pd.DataFrame({"source": [f"Made up {i}" for i in group], "D": D, "t": D / rng.uniform(20, 120, n)})
    rows = rows.assign(fy=rng.uniform(235, 800, n), fc=rng.uniform(25, 110, n))
    error = rng.normal(0, 0.11, n // each)[group] + rng.normal(0, 0.08, n)
    return rows.assign(N_test=prepare(MODEL, rows, observed=False).predict() * np.exp(error))


def main():
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        for n, each, repeats in ((500, 10, 3), (100_000, 100, 1)):
            table(n, each).to_csv(path := Path(folder, "rows.csv"), index=False)
            trees = (released(), ROOT) * 3
            calls = [float(python(tree, "-c", CALL, path, repeats)[0]) for tree in trees]
            commands = [python(tree, "-c", COMMAND, "calibrate", MODEL, path)[2] for tree in trees]
            for what, times in (("call", calls), ("command", commands)):
                before, now = min(times[::2]), min(times[1::2])
                ratio = f"{now / before:.2f} times (target: at most {TARGET})"
                print(f"{n:,} rows, {what}: {before:.2f} s then, {now:.2f} s now; {ratio}")


if __name__ == "__main__":
    main()
