"""Progress of long runs, on standard error."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

QUIET_SECONDS = 3.0


def track(items: Iterable[T], total: int, label: str) -> Iterator[T]:
    """Yield the items, printing a count every few seconds. A short run prints nothing."""
    last, shown = time.monotonic(), False
    for done, item in enumerate(items, start=1):
        yield item
        if time.monotonic() - last >= QUIET_SECONDS or (shown and done == total):
            print(f"{label}: {done} of {total}", file=sys.stderr, flush=True)
            last, shown = time.monotonic(), True
