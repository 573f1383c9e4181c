"""Shortening one stub, and judging whether that was done slowly enough."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from calib.mechanics.definitions import STRAIN_LIMIT
from calib.mechanics.solid.assembly import Assembly, assemble
from calib.mechanics.solid.stub import DYNAMIC, OK, SLOWED, Run, Stub

READINGS = 500  # up to the strain limit
RAMP = 20  # the readings over which the speed rises from rest
PEAK_FALL = 0.005  # the least fall of the load that makes a peak: less may be vibration
LAST_LOAD = 0.85  # of Nu, at which the run stops
MOST_KINETIC, MOST_IMBALANCE = 1e-3, 0.01  # at Nu, in a quasi-static run
SLOWER = 4


def solve(stub: Stub) -> Run:
    """A run that is not quasi-static is repeated once, more slowly."""
    run = compress(stub)
    if run.usable:
        return run
    run = compress(replace(stub, steps=SLOWER * stub.steps))
    return replace(run, status=SLOWED) if run.usable else run


def compress(stub: Stub) -> Run:
    assembly = assemble(stub)
    motion, strain = assembly.motion, np.linspace(0, STRAIN_LIMIT, READINGS + 1)
    forces, doubts = np.zeros((2, READINGS + 1, 2))
    load, peak, passed, at_peak = np.zeros(READINGS + 1), 0, False, _state(assembly)
    for reading, advances in enumerate(_schedule(stub.steps), start=1):
        for advance in advances:
            motion.step(advance)
        middle = np.array([motion.force[places].sum() for places in assembly.middle])
        forces[reading] = middle * assembly.to_whole / 1000
        load[reading] = forces[reading].sum()
        if not np.isfinite(load[reading]):
            return Run.failed(f"The steps became unstable at a strain of {strain[reading]:.2g}.")
        doubts[reading] = motion.kinetic_share(), -motion.force[assembly.end].sum() / middle.sum() - 1
        if not passed and load[reading] > load[peak]:
            peak, at_peak = reading, _state(assembly)
        passed = passed or load[reading] < (1 - PEAK_FALL) * load[peak]
        if load[reading] < LAST_LOAD * load[peak]:
            break
    kinetic, imbalance = doubts[peak].tolist()
    displacement, stress = (np.stack(pair) for pair in zip(at_peak, _state(assembly), strict=True))
    return Run(
        status=OK if kinetic <= MOST_KINETIC and abs(imbalance) <= MOST_IMBALANCE else DYNAMIC,
        steps=stub.steps,
        strain=strain[: reading + 1],
        steel=forces[: reading + 1, 0],
        concrete=forces[: reading + 1, 1],
        peak=peak,
        kinetic=kinetic,
        imbalance=imbalance,
        displacement=displacement,
        stress=stress,
    )


def _schedule(steps: int) -> list[list[float]]:
    """For each reading, the strain that each step before it adds. The speed rises evenly at first."""
    readings = np.arange(READINGS + 1)
    time = np.where(readings < RAMP, 2 * np.sqrt(RAMP * readings), RAMP + readings) * steps / READINGS
    ends, schedule = np.maximum(time.round().astype(int), readings), []
    for start, end in pairwise(ends):
        speed = np.minimum(np.arange(start, end) + 0.5, ends[RAMP])
        schedule.append((STRAIN_LIMIT / READINGS * speed / speed.sum()).tolist())
    return schedule


def _state(assembly: Assembly) -> tuple[np.ndarray, np.ndarray]:
    moved = assembly.motion.displacement
    nodal = np.vstack([moved[assembly.core], moved[assembly.tube[:, :3]]])
    return nodal.astype(np.float32), assembly.concrete.stress.astype(np.float32)
