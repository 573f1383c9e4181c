"""All that the panel holds for one model on one set of cases."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from calib.core import symbols
from calib.core.arrays import Array, Indices
from calib.factors import Achieved, Designs, Integrated
from calib.factors.assumptions.loads import DESIGN_LOAD
from calib.factors.checks import _sample_of
from calib.factors.objectives.equation import exponents
from calib.factors.results.assessment import Assessment
from calib.report.panel.curves import Curves, sampler_behind
from calib.report.panel.grids import Axis, Grids, Untabulated, tabulate
from calib.report.panel.groupings import groupings

MOST_CASES, LEAST_DESIGNS = 3000, 60
MOST_FOR_BOTH = 1000  # cases, for a second yardstick
GRID_TOLERANCE = 0.005  # in β, halfway between nodes; a corner in the formula may double it
MOST_LOAD_VALUES = 100_000
MARGIN, STEP = 0.2, 0.05  # a slider reaches this share beyond every set of factors, to a multiple of the step
AT_ONCE = 20_000  # values of the design equation

Sets = Mapping[str, Mapping[str, float]]


def trial(result: Assessment, sets: Sets, by: Sequence[str] = ()) -> dict[str, Any]:
    """`sets` are factors by name, the first to start from. They may leave out the load factors."""
    judged = result.new_programme.achieved_beta if result.new_programme else result.sampled_beta
    assert judged is not None
    most = max(MOST_CASES * len(np.unique(judged.designs.rows)) // judged.designs.n, LEAST_DESIGNS)
    positions, designs = _sample_of(judged, most, result.seed)
    demand, samplers = judged.resistance[positions], _yardsticks(result, designs.n)
    near = np.array([-0.05, 0.05])
    tolerance = GRID_TOLERANCE / max(
        1, *(Curves.at(s, designs, demand, near).steepest() for *_, s in samplers)
    )

    sets = {name: {**(result.load_factors or {}), **factors} for name, factors in sets.items()}
    bare, design = designs.unloaded()
    resistance = _resistances(bare, judged, sets, tolerance)
    load = _loads(designs, sets, getattr(result.options, "free", ()), tolerance)
    ends = resistance.ends - load.ends[::-1]
    moved = [axis.name for axis in (*resistance.axes, *load.axes)]
    held = {name: value for name, value in (result.load_factors or {}).items() if name not in moved}
    return {
        "target": judged.target,
        "symbols": {name: list(symbols.pieces(name, moved)) for name in moved},
        "sets": [
            {"name": symbols.plain(name), "factors": {key: factors[key] for key in moved}}
            for name, factors in sets.items()
            if all(factors[key] == value for key, value in held.items())
        ],
        "resistance": resistance.to_dict(),
        "load": load.to_dict(),
        "design": design.tolist(),
        "situation": designs.situation.tolist(),
        "weights": [float(f"{weight:.5g}") for weight in designs.weights / designs.weights.mean()],
        "yardsticks": [
            {"name": name, "note": note, **Curves.between(sampler, designs, demand, ends).to_dict()}
            for name, note, sampler in samplers
        ],
        "groupings": groupings(designs, result.cases, by),
        "note": list(symbols.pieces(_note(result, designs, held))),
    }


def _yardsticks(result: Assessment, cases: int) -> list[tuple[str, str, Integrated]]:
    """The report's own comes first."""
    found, basis, new, sampled = [], result.basis, result.new_programme, result.sampled_beta
    if new:
        sampler = sampler_behind(new.achieved_beta, basis.verifier, new.error.draws, basis.seed)
        note = f"β is for a new test programme, with an SD of {new.between:.2g} between programmes."
        found.append(("A new test programme", note, sampler))
    if sampled and (not new or (result.method not in ("programme", "bayes") and cases <= MOST_FOR_BOTH)):
        sampler = sampler_behind(sampled, basis.verifier, basis.error.draws, basis.seed)
        name = "These tests alone" if result.cases.n else "The given model error"
        found.append(
            (name, f"β is found by sampling, from {name.lower()}, not for a new programme.", sampler)
        )
    return found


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
    """Of each situation, over its present design load. Factors are held if a table of them all is too big."""
    loads = designs.loads
    if loads is None:
        return Grids((), [np.zeros(())])

    def ratios(rows: Indices, points: Mapping[str, Array]) -> Array:
        count = len(next(iter(points.values())))
        values = {name: column[rows].repeat(count) for name, column in loads.columns.items()}
        values |= {**loads.factors, **{name: np.tile(x, len(rows)) for name, x in points.items()}}
        design = loads.system.program([DESIGN_LOAD])(values)[0]
        return design.reshape(len(rows), count) / loads.design()[0][rows, None]

    used = loads.system.needs(DESIGN_LOAD)
    every = [name for name in loads.factors if name in used and name not in designs.model.factors]
    for names in filter(None, (every, [name for name in every if name in free])):
        try:
            grids = tabulate(ratios, len(loads.table), [_axis(name, sets) for name in names], tolerance)
        except Untabulated:
            continue
        if sum(row.size for row in grids.logs) <= MOST_LOAD_VALUES:
            return grids
    return Grids((), [np.zeros(())] * len(loads.table))


def _note(result: Assessment, designs: Designs, held: Mapping[str, float]) -> str:
    sentences = []
    if designs.n < result.designs.n:
        sentences.append(
            f"A seeded sample of {designs.n:,} of the {result.designs.n:,} cases stands for them all; it "
            "includes the least reliable under the study's factors."
        )
    if held:
        values = ", ".join(f"{name} = {value:.3g}" for name, value in held.items())
        sentences.append(f"These load factors are held: {values}.")
    if result.blocking:
        sentences.append(
            "The cautions that stand against the study's own factors here are not lifted by a β."
        )
    return " ".join(sentences)
