"""Sparing the garbage collector searches that would find nothing."""

import contextlib
import gc
import sys
from collections.abc import Iterator

MANY_MODULES = 100
SELDOM = 20_000  # new objects between searches; Python's own 700 suits small programs


@contextlib.contextmanager
def uncollected() -> Iterator[None]:
    """For a short step that makes many objects, which the collector would search again and again."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@contextlib.contextmanager
def keeping_imports() -> Iterator[None]:
    """For a process of calib's own. If the step loads a library, what it leaves is never searched again."""
    loaded = len(sys.modules)
    yield
    if len(sys.modules) > loaded + MANY_MODULES:
        gc.freeze()
        gc.set_threshold(SELDOM)
