"""`calib run wang2017` against the first release, on two cores. Run it on an otherwise idle machine.

The two take turns, and the fastest of three runs counts, so neither pays for PyTensor's first compilation.
Today's study has more cells, and checks by sampling that the release did not make.
"""

import os
import sys
import tempfile
from collections import Counter
from pathlib import Path

from released import RELEASE, ROOT, python, released

MOST_RATIO = 0.5


def run(tree):
    """Wall seconds, CPU seconds, and the number of files by folder and extension."""
    with tempfile.TemporaryDirectory() as out:
        _, wall, cpu = python(tree, "-m", "calib", "run", "wang2017", "--out", out, "--workers", 2)
        paths = [path.relative_to(out) for path in Path(out).rglob("*.*") if ".calib" not in path.parts]
        return wall, cpu, Counter(str(path.with_stem("*")) for path in paths)


def main():
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
    found, runs = {}, [run(tree) for tree in (released(), ROOT) * 3]
    for name, own in {RELEASE: runs[::2], "now": runs[1::2]}.items():
        wall, cpu, files = found[name] = min(own, key=lambda each: each[0])
        print(f"{name}: {wall:.1f} s of wall time, {cpu:.1f} s of CPU time; {dict(sorted(files.items()))}")
    (old_wall, old_cpu, old_files), (wall, cpu, files) = found.values()
    figures = {files[str(Path("figures", f"*.{extension}"))] for extension in ("svg", "png", "pdf")}
    whole = len(figures) == 1 and old_files.keys() <= files.keys()
    print(
        f"Ratio of wall times {wall / old_wall:.2f} (at most {MOST_RATIO}), of CPU times {cpu / old_cpu:.2f}."
    )
    print("Every kind of file is still written." if whole else "Some files are missing.")
    return 0 if whole and wall <= MOST_RATIO * old_wall else 1


if __name__ == "__main__":
    sys.exit(main())
