"""Time and memory of reading, evaluating and calibrating a large table.

Synthetic circular stubs (seeded, every cell different, labelled `origin = synthetic`) are written as CSV
files of 10,000 and 100,000 rows. Each size runs in a fresh process, which first does the whole job on 100
rows so that imports are not timed, then reads the file, evaluates `wang2017-circular` and calibrates it by
Annex D. Time is the least process CPU time of three runs; memory is the process's peak resident size.
Needs the `resource` module, so Linux or macOS.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = "wang2017-circular"
SIZES = (10_000, 100_000)
RUNS = 3


def write(path, n):
    import numpy as np
    import pandas as pd

    import calib

    rng = np.random.default_rng(0)
    D = rng.uniform(100, 500, n)
    table = pd.DataFrame({"id": [f"S{i}" for i in range(n)], "origin": "synthetic"})
    table["source"] = [f"synthetic {i % 50}" for i in range(n)]
    table["D (mm)"], table["t (mm)"], table["L (mm)"] = D, D / rng.uniform(15, 140, n), 3 * D
    table["fy (MPa)"], table["fc (MPa)"] = rng.uniform(200, 800, n), rng.uniform(22, 110, n)
    table["N_test (kN)"] = calib.predict(MODEL, table).predicted * rng.lognormal(0, 0.1, n)
    table.round(5).to_csv(path, index=False)


def measure(small, path):
    import calib

    def job(file):
        start = time.process_time()
        data = calib.load_data(file)
        read = time.process_time() - start
        assert calib.evaluate(MODEL, data).to_dict()["n"] == data.n
        assert calib.calibrate(MODEL, data, method="annex-d", allow_simulated=True).failure is None
        return time.process_time() - start, read

    job(small)
    total, read = min(job(path) for _ in range(RUNS))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([total, read, peak / 1e6]))


def main():
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"{n}.csv") for n in (100, *SIZES)]
        for path in paths:
            write(path, int(path.stem))
        few, many = (
            json.loads(subprocess.check_output([sys.executable, __file__, paths[0], path]))
            for path in paths[1:]
        )
    ratio, peak = many[0] / few[0], many[2]
    print("| Measure | Result | Target | |\n|---|---|---|---|")
    for n, (total, read, _) in zip(SIZES, (few, many), strict=True):
        print(
            f"| {n:,} rows read, evaluated and calibrated | {total:.2f} s, of which reading {read:.2f} s "
            "| | |"
        )
    print(f"| Ratio of the times | {ratio:.1f} | at most 12 | {'met' if ratio <= 12 else 'missed'} |")
    print(
        f"| Peak memory, 100,000 rows | {peak:.0f} MB | under 1,000 MB | "
        f"{'met' if peak < 1000 else 'missed'} |"
    )


if __name__ == "__main__":
    measure(*sys.argv[1:]) if len(sys.argv) > 1 else main()
