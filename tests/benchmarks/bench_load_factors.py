"""The Eurocodes' load factors by FORM, against a separate NumPy script, and over ten times the situations.

Each side finds β at the present factors, calibrates γ_G and γ_Q, and finds β again; calib also finds it for
the rounded factors. calib's time is the bundled study's one cell without its check by sampling, and
includes reading each group's space, statistics and load file. The script is `trials/eurocode.py` in the
folder CALIB_REFERENCE_DIR; without it only the growth is measured. Times are the least process CPU time of
three runs on one thread, after the imports. The answers agree if the factors differ by under 0.003.
"""

import contextlib
import io
import os
import runpy
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from calib.core.files import bundled
from calib.study import load_study
from calib.study.inputs import read_inputs
from calib.study.jobs import work
from calib.study.running import job_of

TARGET, MOST_GROWTH = 5, 12


def timed(function):
    times = []
    for _ in range(3):
        start = time.process_time()
        result = function()
        times.append(time.process_time() - start)
    return min(times), result


def ours(steps):
    """With this many values of a_Q over each range."""
    with tempfile.TemporaryDirectory() as folder:
        files = shutil.copytree(bundled("studies", "eurocode-loads"), Path(folder, "eurocode-loads"))
        for path in files.glob("*-loads.toml"):
            text = path.read_text(encoding="utf-8").replace(str(list(range(10))), str(list(range(steps))))
            path.write_text(text.replace("step / 9", f"step / {steps - 1}"), encoding="utf-8")
        text = bundled("studies", "eurocode-loads.toml").read_text(encoding="utf-8")
        study = Path(folder, "study.toml")
        study.write_text(text.replace("[[joint]]", "[[joint]]\nchecks = false"), encoding="utf-8")
        plan = load_study(study)
        inputs = read_inputs(plan)
    job = job_of(plan.cells[0], inputs, inputs.models, 0)
    seconds, outcome = timed(lambda: work(job))
    assert outcome.failure is None, outcome.failure
    assert outcome.result.n == 81 * steps
    return seconds, np.array(list(outcome.result.load_factors.values()))


def main():
    seconds, factors = ours(10)
    tenfold, _ = ours(100)
    print(f"calib, 810 situations: {seconds:.2f} s, factors {factors.round(4)}")
    print(f"8,100 situations: {tenfold:.2f} s, {tenfold / seconds:.1f} times as long (at most {MOST_GROWTH})")
    grows_little = tenfold <= MOST_GROWTH * seconds
    script = Path(os.environ.get("CALIB_REFERENCE_DIR", ""), "trials", "eurocode.py")
    if not script.is_file():
        print("CALIB_REFERENCE_DIR has no trials/eurocode.py, so there is no ratio to it.")
        return 0 if grows_little else 1
    with threadpool_limits(1), contextlib.redirect_stdout(io.StringIO()):
        theirs, names = timed(lambda: runpy.run_path(str(script)))
    print(f"The script: {theirs:.2f} s, factors {names['r'].x.round(4)}")
    print(f"calib is {theirs / seconds:.1f} times as fast (target {TARGET})")
    assert np.abs(factors - names["r"].x).max() < 0.003
    return 0 if grows_little and theirs >= TARGET * seconds else 1


if __name__ == "__main__":
    sys.exit(main())
