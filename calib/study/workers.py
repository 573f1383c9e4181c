"""A study's cells on local cores or on a Dask cluster."""

from functools import partial

from calib.core import workers
from calib.study.jobs import Outcome, work


def _lost(reason: str) -> Outcome:
    return Outcome(error=reason)


locally = partial(workers.locally, work, _lost, "cell")
on_cluster = partial(workers.on_cluster, work, _lost, "cell")
