"""Figures, tables and the HTML report; and `run`, which takes a study file to its output folder."""

import os
from pathlib import Path

from calib.report.folder import Folder
from calib.study import Study, load_study, run_cells


def run(
    study: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> Study:
    """Run a study file or a bundled study, and write its report and results to `out` (results/NAME).

    A cell that fails does not raise: it stays in the result, whose `failure` says so.
    """
    from calib.report import building

    plan = load_study(study)
    folder = Folder(Path("results", plan.path.stem) if out is None else Path(out))
    folder.check(["report.html", "results.json"])
    finished = run_cells(plan, folder.path, workers, scheduler, fresh)
    folder.write(building.numbers(finished))
    folder.remove_stale()  # so that an old report never stands beside new numbers
    folder.write(building.report(finished))
    return finished
