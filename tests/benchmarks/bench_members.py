"""The study `members` on the merged public databases, against `calib run wang2017` in the first release.

Both write their reports and run in one process, so CPU time and peak memory are those of the whole run.
"""

import json
import os
import resource
import shutil
import sys
import tempfile
from pathlib import Path

from released import RELEASE, ROOT, python, released

SHEETS = ["C_CFST_NM", "C_CFST_Me", "R_CFST_NM", "R_CFST_Me"]
MOST_RATIO, MOST_GB = 3, 2


def main():
    if not (reference := os.environ.get("CALIB_REFERENCE_DIR")):
        print("Skipped: CALIB_REFERENCE_DIR is not set.")
        return 0
    databases = Path(reference).resolve() / "databases"
    with tempfile.TemporaryDirectory() as folder:
        os.environ["CALIB_CACHE_DIR"] = folder
        Path(folder, "denavit").mkdir()
        for file in databases.glob("?CFT_C+PBC.csv"):
            shutil.copy(file, Path(folder, "denavit"))
        files = ["denavit", str(databases / "cfst-3208.xlsx"), str(databases / "1287dataCCFT.csv")]
        data = f"[data.tests]\nsource = {json.dumps(files)}\nsheet = {json.dumps(SHEETS)}\n"
        study = Path(folder, "all.toml")
        study.write_text(f'format = 1\nextend = "members"\n{data}', encoding="utf-8")
        now = python(ROOT, "-m", "calib", "run", study, "--workers", 1)[2]
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        before = python(released(), "-m", "calib", "run", "wang2017", "--workers", 1)[2]
    print(
        f"members: {now:.0f} s against {before:.0f} s for wang2017 at {RELEASE}: {now / before:.1f} times "
        f"(target {MOST_RATIO}), in {gigabytes:.2f} GB (target {MOST_GB})."
    )
    return 0 if now / before <= MOST_RATIO and gigabytes < MOST_GB else 1


if __name__ == "__main__":
    sys.exit(main())
