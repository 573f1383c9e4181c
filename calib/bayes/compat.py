"""PyMC 5 with ArviZ 0 and PyMC 6 with ArviZ 1 behind one face, loaded late and kept quiet."""

import contextlib
import io
import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from importlib.metadata import version
from typing import Any

import numpy as np

from calib.core.arrays import Array

_LOCK = threading.RLock()  # PyTensor's compiler and settings are not safe in threads


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Without the libraries' notices, which calib's own diagnostics replace."""
    with _LOCK, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        disabled = logging.root.manager.disable
        logging.disable(logging.ERROR)
        try:
            yield
        finally:
            logging.disable(disabled)


def load_arviz() -> None:
    """With Numba out of sight, or ArviZ 0 would spend a second compiling for a plot that is not used."""
    if sys.modules.keys() & {"arviz", "numba"} or not version("arviz").startswith("0."):
        return
    sys.modules["numba"] = None  # type: ignore[assignment]
    try:
        import arviz  # noqa: F401
    finally:
        del sys.modules["numba"]


@contextlib.contextmanager
def _without_numba(az: Any) -> Iterator[None]:
    """ArviZ 0 would spend a second compiling a variance."""
    switch = az.Numba if az.__version__.startswith("0.") and az.Numba.numba_flag else None
    if switch:
        switch.disable_numba()
    try:
        yield
    finally:
        if switch:
            switch.enable_numba()


def compiled(build: Callable[..., Any]) -> Any:
    """`build(compile_kwargs=...)` in machine code if possible.

    PyMC 6 brings Numba. PyMC 5 needs a C++ compiler; without one it runs on NumPy, where fused loops would
    be a hundred times slower than plain ones.
    """
    import pytensor
    from pytensor.compile.mode import Mode
    from pytensor.graph.rewriting.db import RewriteDatabaseQuery
    from pytensor.link.c.exceptions import CompileError

    if int(pytensor.__version__.split(".")[0]) >= 3:
        return build()
    if pytensor.config.cxx:
        try:
            with contextlib.redirect_stdout(io.StringIO()):  # where a failed compilation lists its source
                return build()
        except CompileError:  # such as for want of Python's headers
            pytensor.config.cxx = ""
    rewrites = RewriteDatabaseQuery(
        include=["fast_run"], exclude=["fusion", "cxx_only", "inplace", "BlasOpt"]
    )
    return build(compile_kwargs={"mode": Mode("vm", rewrites)})


def chain_statistics(values: Array) -> tuple[Array, Array, Array]:
    """Rank-normalised split R-hat, and bulk and tail ESS, of an array by chain, draw and quantity."""
    with quietly():
        import arviz as az
        import xarray

        draws = xarray.Dataset({"x": (("chain", "draw", "quantity"), values)})
        with _without_numba(az):
            found = (
                az.rhat(draws),
                az.ess(draws, method="bulk"),
                az.ess(draws, method="tail", prob=(0.05, 0.95)),
            )
        r_hat, bulk, tail = (each["x"].to_numpy() for each in found)
        return r_hat, bulk, tail


def smoothed_weights(log_likelihood: Array, efficiency: float) -> tuple[Array, Array]:
    """Pareto-smoothed log weights that leave out each row of a (row, draw) array, and their k."""
    with quietly():
        import arviz as az

        if az.__version__.startswith("0."):
            return az.psislw(-log_likelihood, efficiency)
        from arviz_stats.base import array_stats

        return array_stats.psislw(log_likelihood, efficiency)
