import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

# Two test processes with a thread each are faster than two that fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's reference files, which the repository does not hold."""
    folder = os.environ.get("CALIB_REFERENCE_DIR")
    if not folder:
        pytest.skip("CALIB_REFERENCE_DIR is not set, so the reference files are not at hand")
    return Path(folder).resolve()


@pytest.fixture
def write(tmp_path):
    """write(name, text) makes a file and returns its path."""

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


@pytest.fixture
def cli(capsys):
    """cli("fit", model, ...) runs the command line in this process."""
    from calib.cli import main

    def cli(*words):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return cli


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    """No test reads or writes the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CALIB_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
