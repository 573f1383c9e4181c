"""The errors from mesh, loading rate and walls that docs/accuracy.md sums up: about ten CPU minutes.

Name any of `mesh`, `rate`, `thick` and `thin` to run only those. Runs are kept in the cache, so it resumes.
The limit of a mesh is where a straight line in 1 / mesh through the three finest meets zero, and that of the
rate likewise in 1 / steps. First order is the slowest that these elements should converge at.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

from calib.mechanics import simulate
from calib.mechanics.solid.batch import run_all

FORCES = ["Nu", "eta_a", "eta_c"]
# H/t, H/B (0 for a circle), fy and fc, around a core 400 mm wide.
CONVERGING = [(33, 1, 400, 45), (52, 1, 400, 45), (100, 1, 800, 45), (75, 2, 400, 70), (12, 1, 400, 45)]
CONVERGING += [(52, 0, 400, 45)]
THICK = [
    (12, 1, 400, 45),
    (12, 1, 800, 20),
    (12, 2, 400, 45),
    (15, 1, 400, 45),
    (33, 1, 400, 45),
    (12, 0, 400, 45),
]
THIN = [(75, 1, 400, 45), (100, 1, 210, 45), (100, 1, 400, 45), (100, 1, 800, 95)]


def run(sections, **options):
    rows = []
    for slenderness, aspect, fy, fc in sections:
        t = 400 / (slenderness / (aspect or 1) - 2)
        sides = {"B": 400 + 2 * t, "H": aspect * (400 + 2 * t)} if aspect else {"D": 400 + 2 * t}
        rows.append({**sides, "t": t, "fy": fy, "fc": fc})
    return simulate(pd.DataFrame(rows), solver="3d", workers=1, **options)


def forces(sections, **options):
    return run(sections, **options).data.frame[FORCES].to_numpy()


def show(title, sections, **columns):
    table = pd.concat(
        {name: pd.DataFrame(values, columns=FORCES) for name, values in columns.items()}, axis=1
    )
    print(f"\n{title}\n{table.set_axis(list(map(str, sections))).round(3).to_string()}", flush=True)


def converge(option, values):
    found = np.array([forces(CONVERGING, **{option: value}) for value in values])
    limit = np.polyfit(1 / np.array(values), found.reshape(len(values), -1), 1)[1].reshape(-1, len(FORCES))
    columns = {str(value): each for value, each in zip(values, found, strict=True)}
    show(option, CONVERGING, **columns, limit=limit, error_percent=100 * (found[0] / limit - 1))


def mesh():
    converge("mesh", [8, 12, 16])


def rate():
    converge("steps", [20_000, 40_000, 80_000])


def thick():
    shell, solid = (forces(THICK, solid_walls=ratio) for ratio in (0, 35))
    show("Thick walls", THICK, shell=shell, solid=solid, change_percent=100 * (solid / shell - 1))


def thin():
    between = [replace(stub, crest=0.5) for stub in run(THIN).stubs]
    moved = []
    for stub, found, (*_, fy, fc) in zip(between, run_all(between, 1, None, False).runs, THIN, strict=True):
        Na, Nc = (force[found.peak] if found.usable else np.nan for force in (found.steel, found.concrete))
        moved.append([Na + Nc, 1000 * Na / (fy * stub.As), 1000 * Nc / (fc * stub.Ac)])
    sizes = {str(size): forces(THIN, imperfection=size) for size in (0, 0.00025, 0.001, 0.005)}
    slowly = forces(THIN, imperfection=0, steps=80_000)
    show("Thin walls, by imperfection", THIN, **sizes, perfect_and_slow=slowly, between_crests=moved)


if __name__ == "__main__":
    for part in (thin, thick, rate, mesh):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
