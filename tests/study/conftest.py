import pytest

from calib.study import load_study, run_cells


@pytest.fixture
def study(write):
    """study(text) writes a study file."""
    return lambda text, name="study.toml": write(name, f"format = 1\n{text}")


@pytest.fixture
def run(tmp_path):
    """The cells of a study, without its report."""

    def run(path, workers=1, scheduler=None, fresh=False, out="out"):
        return run_cells(load_study(path), tmp_path / out, workers, scheduler, fresh)

    return run
