import itertools
import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
import tomli_w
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


@pytest.fixture(scope="session")
def us_model():
    """The path of a tube model in inches, ksi and kips."""
    return Path(__file__).with_name("us-units.toml")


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


@pytest.fixture
def curve(write):
    """curve("a*x + b", {"a": 1, "b": 0}) writes a model of y from x, and returns its path."""
    numbers = itertools.count(1)

    def curve(formula, parameters, inputs=("x",), **equations):
        content = {"format": 1, "output": "f", "observed": "y", "inputs": dict.fromkeys(inputs, "")}
        content |= {"parameters": parameters, "equations": {"f": formula, **equations}}
        return write(f"curve{next(numbers)}.toml", tomli_w.dumps(content))

    return curve


@pytest.fixture
def programmes():
    """Synthetic tests of y = 2 x^0.7, with lognormal errors between and within sources."""
    import numpy as np
    import pandas as pd

    def programmes(sources=12, each=6, between=0.1, within=0.05, seed=0):
        rng = np.random.default_rng(seed)
        group = np.repeat(np.arange(sources), each)
        x = np.exp(rng.uniform(0, 2, sources)[group] + rng.uniform(0, 1, len(group)))
        error = rng.normal(0, between, sources)[group] + rng.normal(0, within, len(group))
        names = [f"Programme {seed}-{i}" for i in group]
        return pd.DataFrame({"source": names, "x": x, "y": 2 * x**0.7 * np.exp(error)})

    return programmes


@pytest.fixture
def power(curve):
    return curve("a * x**b", {"a": 1.5, "b": 1.0})
