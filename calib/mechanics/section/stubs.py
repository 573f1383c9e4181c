"""Many stubs, each compressed to the strain limit."""

import numpy as np

from calib.core.progress import track
from calib.mechanics.definitions import MICRO, SOLVED, STRAIN_LIMIT, Solution, first_peak, stiffness
from calib.mechanics.section.equilibrium import load_paths
from calib.models import Cases

BATCH_POINTS = 2_000_000  # specimens × steps held at once
CURVE_POINTS = 101  # kept of each load-strain curve


def solve_stubs(cases: Cases, steps: int) -> Solution:
    """The results at the ultimate load, and the load-strain curves at fewer points."""
    cases.predict(positive=False)  # names the row and the equation where a law is undefined
    strains = np.linspace(0, STRAIN_LIMIT, steps + 1)
    kept = np.unique(np.linspace(0, steps, CURVE_POINTS).round().astype(int))
    batches = np.array_split(np.arange(cases.n), -(-cases.n * steps // BATCH_POINTS))
    results, curves = [], []
    for rows in track(batches, len(batches), "Simulating, batch"):
        paths = load_paths(cases.take(rows), strains)
        peak = first_peak(paths["N"])
        Na, Nc = (paths[name][np.arange(len(rows)), peak] for name in ("N_steel", "N_concrete"))
        results.append([Na, Nc, stiffness(strains, paths["N"], Na + Nc), (strains[peak] * MICRO).round(6)])
        curves.append(paths["N"][:, kept])
    return Solution(dict(zip(SOLVED, np.hstack(results), strict=True)), strains[kept], np.vstack(curves))
