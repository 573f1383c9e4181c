"""Working out jobs on local cores or on a Dask cluster, in whatever order they finish.

`work` turns a job into its outcome. `lost` makes the outcome of a job that gave none, from the reason.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from calib.core.errors import InputError
from calib.core.memory import keeping_imports, uncollected
from calib.core.wording import option

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

MOST_GROWTH = 1_000_000_000  # bytes, after which a worker is replaced; PyMC alone takes loky's usual limit

_DIED = "The worker process died each time it ran this {}, perhaps for lack of memory."


def _numbered(work: Callable[[Job], Outcome], number: int, job: Job) -> tuple[int, Outcome]:
    return number, work(job)


def start(
    function: Callable[..., Outcome], calls: Sequence[tuple[Any, ...]], workers: int
) -> Iterator[Outcome]:
    """Begin the calls on the workers, which every part of a run shares. Outcomes come as they finish."""
    from joblib import Parallel, delayed

    pool = Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    task = function if workers == 1 else partial(_in_worker, function)
    return pool(delayed(task)(*arguments) for arguments in calls)


def _in_worker(function: Callable[..., Outcome], *arguments: Any) -> Outcome:
    from joblib.externals.loky import process_executor

    process_executor._MAX_MEMORY_LEAK_SIZE = MOST_GROWTH  # loky has no public setting for it
    with keeping_imports():
        return function(*arguments)


@uncollected()
def _load(module: str) -> None:
    import_module(module)


def load_together(module: str, of_workers: str, workers: int | None) -> None:
    """Import a module while the workers start and import theirs, which they would otherwise do after it."""
    from joblib import cpu_count
    from joblib.externals.loky import BrokenProcessPool

    workers = workers or cpu_count()
    if workers > 1 and module not in sys.modules:
        with suppress(BrokenProcessPool):  # the jobs will start others
            loading = start(_load, [(of_workers,)] * workers, workers)
            with keeping_imports():
                _load(module)
            list(loading)


def locally(
    work: Callable[[Job], Outcome],
    lost: Callable[[str], Outcome],
    noun: str,
    jobs: Sequence[Job],
    workers: int | None,
) -> Iterator[tuple[int, Outcome]]:
    """If a worker dies the rest is tried again, and then one job at a time to find any that kills it."""
    from joblib import cpu_count
    from joblib.externals.loky import BrokenProcessPool

    workers = workers or cpu_count()
    left = dict(enumerate(jobs))
    if workers == 1 or len(jobs) < 2:
        yield from (_numbered(work, *item) for item in left.items())
        return
    deaths = 0
    while left:
        batch = list(left.items())[: 1 if deaths > 1 else None]
        try:
            for number, outcome in start(_numbered, [(work, *item) for item in batch], workers):
                del left[number]
                yield number, outcome
        except BrokenProcessPool:
            if deaths > 1:
                del left[batch[0][0]]
                yield batch[0][0], lost(_DIED.format(noun))
            deaths += 1


def connect(scheduler: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError(
            f'{option("scheduler")} needs Dask. Install calib with its extra: pip install ".[dask]"'
        ) from None
    place = option("scheduler", scheduler)
    try:
        get_address_host_port(scheduler)
        client = Client(scheduler, timeout="15s", set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{place}: no Dask scheduler answers there ({error}).") from None
    try:
        client.wait_for_workers(1, timeout=120)
    except TimeoutError:
        client.close()
        raise InputError(f"{place}: no worker joined in two minutes. Start one.") from None
    return client


def on_cluster(
    work: Callable[[Job], Outcome],
    lost: Callable[[str], Outcome],
    noun: str,
    jobs: Sequence[Job],
    client: Any,
) -> Iterator[tuple[int, Outcome]]:
    """Dask itself moves the jobs of a lost worker to the others."""
    from distributed import KilledWorker, as_completed

    futures = {client.submit(work, job, pure=False): number for number, job in enumerate(jobs)}
    for future in as_completed(futures, loop=client.loop):
        try:
            yield futures[future], future.result()
        except KilledWorker:
            yield futures[future], lost(_DIED.format(noun))
        except Exception as error:
            yield futures[future], lost(f"The cluster could not run this {noun}: {error!r}")
