"""Speed and memory of the three-dimensional solver. Name `prototype` or `cores` to run only that part.

The peer is a prototype of the same model, with scikit-fem's sparse operators and Numba's material laws. It is
read from trials/stub3d under CALIB_REFERENCE_DIR, and that part is skipped without it. Times are CPU time on
one thread after compiling, with meshing included, summed over three squares (B/t 25, 52 and 100). Memory is
the process's peak after the largest section of Wang's grid.

Two cores are compared with one by wall time, on a tenth of the bundled grid, so the machine must be
idle. The workers' start is included.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import importlib
import resource
import shutil
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pandas as pd

from calib.core.files import bundled
from calib.mechanics import simulate
from calib.mechanics.solid.loading import compress

SQUARES = pd.DataFrame({"t": [400 / 23, 8, 400 / 98], "fy": 400, "fc": 45}).eval("B = 400 + 2*t\nH = B")
LARGEST = pd.DataFrame([{"H": 1200, "B": 600, "t": 100, "fy": 175, "fc": 120}])


def timed(work, clock=time.process_time):
    start = clock()
    result = work()
    return clock() - start, result


def run(sections, workers=1, **options):
    return simulate(sections, solver="3d", workers=workers, fresh=True, **options)


def prototype(folder):
    source = Path(os.environ.get("CALIB_REFERENCE_DIR", folder)) / "trials" / "stub3d"
    if not source.is_dir():
        return [("Against the prototype", "skipped: CALIB_REFERENCE_DIR does not hold it", "", None)]
    run(LARGEST)
    run(SQUARES[:1], mesh=3)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    default, result = timed(lambda: run(SQUARES))
    alike = [replace(stub, cells=6, steps=10_000, grading=1) for stub in result.stubs]
    equal, runs = timed(lambda: [compress(stub) for stub in alike])

    sys.path.insert(
        0, str(shutil.copytree(source, Path(folder) / "prototype", copy_function=shutil.copyfile))
    )
    peer = importlib.import_module("stub")
    peer.run(416, 416, 8, 400, 45, n=2, steps=200)
    theirs, answers = timed(
        lambda: [peer.run(s.H, s.B, s.t, s.fy, s.fc, imp=1e-3) for s in SQUARES.itertuples()]
    )
    gap = max(abs((r.steel + r.concrete)[r.peak] / a["Nu"] - 1) for r, a in zip(runs, answers, strict=True))
    return [
        ("A square at the default mesh", f"{default / 3:.1f} s", "", None),
        (
            "Speed over the prototype, equal mesh and steps",
            f"{theirs / equal:.1f}×",
            "1.5×",
            theirs >= 1.5 * equal,
        ),
        ("Largest difference in Nu from the prototype", f"{gap:.2%}", "under 1%", gap < 0.01),
        (
            "Time at the default over the prototype's",
            f"{default / theirs:.2f}",
            "at most 4",
            default <= 4 * theirs,
        ),
        ("Peak memory", f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1000),
    ]


def cores(_):
    sections = pd.read_csv(bundled("studies", "simulated", "wang2017-sections.csv"))
    sections = sections.iloc[[10 * i + i % 10 for i in range(20)]]  # staggered, to meet every H/t
    run(sections[:2], mesh=3)
    one, two = (timed(lambda n=n: run(sections, n), time.perf_counter)[0] for n in (1, 2))
    return [("Speed on two cores over one, 20 sections", f"{one / two:.2f}×", "1.7×", one >= 1.7 * two)]


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CALIB_CACHE_DIR"] = folder
        parts = [part for part in (prototype, cores) if part.__name__ in sys.argv[1:] or len(sys.argv) == 1]
        rows = [row for part in parts for row in part(folder)]
    print("| 3D solver | Measured | Target | Result |\n|---|---|---|---|")
    for what, measured, target, met in rows:
        print(f"| {what} | {measured} | {target} | {'' if met is None else 'met' if met else 'missed'} |")


if __name__ == "__main__":
    main()
