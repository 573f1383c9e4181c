"""With real processes, some of which are killed."""

import dataclasses
import json
import os
import subprocess
import sys
import threading
import time

import psutil
import pytest

from calib.study import load_study
from calib.study.inputs import read_inputs
from calib.study.jobs import Job, versions
from calib.study.workers import locally

SWEEP = """
[[calibration]]
model = "wang2017-circular"
data = "circular"
method = "mc"
beta = [2.0, 2.2, 2.4, 2.6, 2.8, 3.0, 3.2, 3.4]
samples = 32768
"""


def wait_for_a_cell(folder, seconds=90):
    deadline = time.monotonic() + seconds
    while not list(folder.glob(".calib/cells/*.cell")):
        assert time.monotonic() < deadline, "no cell finished"
        time.sleep(0.02)


def start(path, out, workers):
    words = [sys.executable, "-m", "calib", "run", path, "--out", out, "--workers", str(workers)]
    return psutil.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


@pytest.fixture
def path(study):
    return study(SWEEP)


@pytest.fixture
def expected(path, run):
    return run(path, out="one worker").to_dict()


def test_a_killed_run_resumes(path, run, expected, tmp_path):
    process = start(path, tmp_path / "out", 1)
    wait_for_a_cell(tmp_path / "out")
    process.kill()
    process.communicate()
    assert not (tmp_path / "out/results.json").exists()
    resumed = run(path)
    assert 0 < sum(finished.reused for finished in resumed.cells) < len(resumed.cells)
    assert resumed.to_dict() == expected


@pytest.mark.slow
def test_a_killed_worker_loses_nothing_and_workers_change_no_number(path, expected, tmp_path):
    process = start(path, tmp_path / "out", 2)
    wait_for_a_cell(tmp_path / "out")
    next(child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())).kill()
    _, errors = process.communicate()
    assert process.returncode == 0, errors
    assert json.loads((tmp_path / "out/results.json").read_text()) == expected


class EndsItsProcess:
    """Stands for a cell that runs out of memory."""

    def __reduce__(self):
        return os._exit, (1,)


@pytest.mark.slow
def test_a_cell_that_always_kills_its_worker_fails_alone(path):
    plan = load_study(path)
    inputs, cell = read_inputs(plan), plan.cells[-1]
    job = Job(cell.kind, cell.task, [*inputs.models.values()], inputs.sources["circular"], {}, 0, versions())
    outcomes = dict(locally([job, dataclasses.replace(job, seed=EndsItsProcess()), job], workers=2))
    assert [outcomes[i].failure is None for i in range(3)] == [True, False, True]
    assert "worker process died" in outcomes[1].failure


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_although_a_worker_is_killed(path, run, expected, tmp_path):
    from distributed import LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(
        n_workers=2, threads_per_worker=1, local_directory=str(tmp_path), **settings
    ) as cluster:
        victim = psutil.Process(cluster.workers[0].pid)
        killer = threading.Thread(target=lambda: (wait_for_a_cell(tmp_path / "out"), victim.kill()))
        killer.start()
        found = run(path, workers=None, scheduler=cluster.scheduler_address)
        assert found.failure is None
        killer.join()
        assert not victim.is_running() or victim.status() == psutil.STATUS_ZOMBIE
    assert found.to_dict() == expected
