"""Figures, tables and the HTML report; and `run`, which takes a study file to its output folder."""

import os
from pathlib import Path

from calib.options.keywords import keywords
from calib.options.study import RunOptions
from calib.report.folder import Folder
from calib.study import Study, load_study, run_cells


@keywords(RunOptions)
def run(
    study: str | os.PathLike[str], out: str | os.PathLike[str] | None = None, *, options: RunOptions
) -> Study:
    """Run a study file or a bundled study, and write its report and results to `out` (results/NAME).

    A cell that fails does not raise: it stays in the result, whose `failure` says so.
    """
    from calib.report import building

    plan = load_study(study)
    folder = Folder(Path("results", plan.path.stem) if out is None else Path(out))
    folder.check(["report.html", "results.json"])
    finished = run_cells(plan, folder.path, options.workers, options.scheduler, options.fresh)
    folder.write(building.numbers(finished))
    folder.remove_stale()  # so that an old report never stands beside new numbers
    folder.write(building.report(finished, options.workers))
    return finished
