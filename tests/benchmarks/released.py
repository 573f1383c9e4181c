"""A released commit's code, as the peer of a benchmark."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "0281018"
_FOLDER = tempfile.TemporaryDirectory()


@cache
def released():
    """A folder that holds the release's package, data and studies."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(_FOLDER.name, filter="data")
    return Path(_FOLDER.name)


def python(tree, *arguments):
    """Run Python on the code in `tree`, from an empty folder: its output, wall seconds and CPU seconds."""
    environment = os.environ | {"PYTHONPATH": str(tree)}
    with tempfile.TemporaryDirectory() as folder:
        start, before = time.perf_counter(), sum(os.times()[2:4])
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        wall, cpu = time.perf_counter() - start, sum(os.times()[2:4]) - before
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout, wall, cpu
