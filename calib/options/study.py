"""The options of `run`."""

from calib.core.schema import Schema
from calib.options.declaring import Count, declare


class RunOptions(Schema):
    workers: Count | None = declare(None, "N", "Local processes; by default one for each core.")
    scheduler: str | None = declare(None, "ADDRESS", "Run on a Dask cluster.")
    fresh: bool = declare(False, "", "Reuse nothing that an earlier run finished.")
