"""The tables of one model on one set of cases: a whole trial, or one group of a joint calibration."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices
from calib.expressions import parse
from calib.factors import Achieved, Designs, Integrated
from calib.factors.assumptions.loads import DESIGN_LOAD
from calib.factors.checks import sample_of
from calib.factors.objectives.equation import exponents
from calib.report.panel.curves import Curves
from calib.report.panel.grids import Axis, Grids, Untabulated, tabulate

LEAST_DESIGNS = 60  # of a sample
GRID_TOLERANCE = 0.005  # in β, halfway between nodes; a corner in the formula may double it
MOST_LOAD_VALUES = 100_000
WIDEST_LOADS = 3.0  # of the range of ln E_d, which the curves must span
MARGIN, STEP = 0.2, 0.05  # a slider reaches this share beyond every set of factors, to a multiple of the step
AT_ONCE = 20_000  # values of the design equation

Sets = Mapping[str, Mapping[str, float]]  # by name; each has all the factors of the model and the loads


@dataclass(frozen=True, eq=False)
class Part:
    designs: Designs
    resistance: Grids
    load: Grids
    curves: Sequence[Curves]  # by yardstick

    @classmethod
    def of(
        cls, judged: Achieved, samplers: Sequence[Integrated], sets: Sets, free: Sequence[str], most: int
    ) -> "Part":
        """Of more than `most` cases it takes a sample. The `free` load factors are the last to be held."""
        count = max(most * len(np.unique(judged.designs.rows)) // judged.designs.n, LEAST_DESIGNS)
        positions, designs = sample_of(judged, count, samplers[0].seed)
        demand, near = judged.resistance[positions], np.array([-0.05, 0.05])
        steepest = max(Curves.at(sampler, designs, demand, near).steepest() for sampler in samplers)
        tolerance = GRID_TOLERANCE / max(steepest, 1)
        resistance = _resistances(designs.unloaded()[0], judged, sets, tolerance)
        load = _loads(designs, sets, free, tolerance)
        ends = resistance.ends - load.ends[::-1]
        return cls(designs, resistance, load, [Curves.between(s, designs, demand, ends) for s in samplers])

    @property
    def moved(self) -> list[str]:
        return [axis.name for axis in (*self.load.axes, *self.resistance.axes)]

    @property
    def held(self) -> dict[str, float]:
        """The load factors that act but cannot be moved."""
        loads = self.designs.loads
        return {
            name: loads.factors[name] for name in _acting(self.designs) if loads and name not in self.moved
        }

    def to_dict(self, keys: Mapping[str, str], share: float) -> dict[str, Any]:
        """`keys` name the slider of each factor; the weights add to `share`."""
        designs = self.designs
        return {
            "resistance": self.resistance.to_dict(keys),
            "load": self.load.to_dict(keys),
            "curves": [curves.to_dict() for curves in self.curves],
            "design": designs.unloaded()[1].tolist(),
            "situation": designs.situation.tolist(),
            "weights": [float(f"{x:.4g}") for x in share * designs.weights / designs.weights.sum()],
        }


def _acting(designs: Designs) -> list[str]:
    if designs.loads is None:
        return []
    used = designs.loads.system.needs(DESIGN_LOAD)
    return [name for name in designs.loads.factors if name in used]


def _axis(name: str, sets: Sets, power: float = 1.0, *also: float) -> Axis:
    values = [factors[name] for factors in sets.values()]
    low, high = min((1 - MARGIN) * min(values), *also, math.inf), max((1 + MARGIN) * max(values), *also, STEP)
    rounded = round(math.floor(low / STEP + 1e-9) * STEP, 2)
    return Axis(name, rounded or low, round(math.ceil(high / STEP - 1e-9) * STEP, 2), power)


def _resistances(bare: Designs, judged: Achieved, sets: Sets, tolerance: float) -> Grids:
    """Of each design, over its resistance with the factors that were judged."""
    present = bare.factored(judged.factors)[0]

    def ratios(rows: Indices, points: Mapping[str, Array]) -> Array:
        count, parts = len(next(iter(points.values()))), []
        for part in np.array_split(rows, min(math.ceil(len(rows) * count / AT_ONCE), len(rows))):
            factors: dict[str, Any] = {name: np.tile(x, len(part)) for name, x in points.items()}
            parts.append(bare.take(part.repeat(count)).factored(factors)[0])
        return np.concatenate(parts).reshape(len(rows), count) / present[rows, None]

    axes = [_axis(name, sets, power, 1.0) for name, power in exponents(bare).items()]
    return tabulate(ratios, bare.n, axes, tolerance)


def _loads(designs: Designs, sets: Sets, free: Sequence[str], tolerance: float) -> Grids:
    """Of each situation, over its present design load. Factors are held if a table of them all is too big.

    The combinations of a `max` are tabulated apart: each is straight, where the greatest has corners.
    """
    loads = designs.loads
    if loads is None:
        return Grids((), [np.ones(())])
    design = parse(loads.file.design)
    roots = design.root.args if (design.root.kind, design.root.value) == ("call", "max") else [design.root]
    combinations = {f"combination {i}": replace(design, root=root) for i, root in enumerate(roots)}
    program, run = loads.system.extend(combinations).program(list(combinations)), len(roots)

    def ratios(rows: Indices, points: Mapping[str, Array]) -> Array:
        count, (situation, combination) = len(next(iter(points.values()))), np.divmod(rows, run)
        values = {name: column[situation].repeat(count) for name, column in loads.columns.items()}
        values |= {**loads.factors, **{name: np.tile(x, len(rows)) for name, x in points.items()}}
        every = np.array([np.broadcast_to(x, len(rows) * count).reshape(-1, count) for x in program(values)])
        return every[combination, np.arange(len(rows))] / loads.design()[0][situation, None]

    acting = [name for name in _acting(designs) if name not in designs.model.factors]
    for names in filter(None, (acting, [name for name in acting if name in free])):
        with suppress(Untabulated):
            grids = tabulate(ratios, len(loads.table) * run, [_axis(n, sets) for n in names], tolerance, run)
            if sum(row.size for row in grids.rows) <= MOST_LOAD_VALUES and np.ptp(grids.ends) < WIDEST_LOADS:
                return grids
    return Grids((), [np.ones(())] * len(loads.table))
