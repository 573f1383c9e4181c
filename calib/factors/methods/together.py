"""FORM for several groups of cases in one search.

A search costs nearly the same for ninety cases as for nine hundred. So groups that differ only in their
numbers, such as the materials of one code, are stacked, solved as one, and split again.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.expressions import Expression
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.form import Form
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.reliability import Variable
from calib.reliability.pieces import pieces_of

_Problem = tuple[Any, Designs]  # a method and its cases


def _shape(method: Method, designs: Designs) -> Hashable:
    """Equal for the problems that can be stacked."""
    if type(method) is not Form:
        return object()
    turns, equations = designs.turns(), designs.system.equations.items()
    return (
        method.search,
        designs.model.output,
        tuple((name, e.text if isinstance(e, Expression) else e) for name, e in equations),
        tuple((name, x.distribution, *x.bounds) for turn in turns for name, x in turn.variables.items()),
        tuple(sorted(designs.constants)),
        tuple(designs.correlation.items()),
    )


def _batches(problems: Sequence[_Problem]) -> list[list[int]]:
    """A model with branches stays alone: its search reuses each design's own points."""
    alike: dict[Hashable, list[int]] = {}
    for i, problem in enumerate(problems):
        alike.setdefault(_shape(*problem), []).append(i)
    batches = []
    for batch in alike.values():
        alone = len(batch) > 1 and pieces_of(problems[batch[0]][1].unloaded()[0].limit_state()).count
        batches += [[i] for i in batch] if alone else [batch]
    return batches


def _joined(values: Sequence[Any], sizes: Sequence[int]) -> Any:
    if all(np.ndim(value) == 0 and value == values[0] for value in values):
        return values[0]
    return np.concatenate([np.broadcast_to(value, size) for value, size in zip(values, sizes, strict=True)])


def _stack(parts: Sequence[Designs]) -> Designs:
    first, sizes, variables = parts[0], [part.n for part in parts], {}
    for name, variable in first.variables.items():
        keys = ("mean", "sd", *variable.bounds)
        numbers = {key: _joined([getattr(p.variables[name], key) for p in parts], sizes) for key in keys}
        variables[name] = Variable(variable.distribution, **numbers)
    return replace(
        first,
        rows=np.concatenate([part.rows for part in parts]),
        weights=np.concatenate([part.weights for part in parts]),
        variables=variables,
        constants={name: _joined([p.constants[name] for p in parts], sizes) for name in first.constants},
    )


@dataclass(frozen=True, eq=False)
class _Stacked(Designs):
    """Fit for FORM on a smooth model alone, which reads the turns."""

    stacked_turns: Sequence[Designs] = ()

    def turns(self) -> list[Designs]:
        return list(self.stacked_turns)


def _as_one(problems: Sequence[_Problem]) -> _Problem:
    if len(problems) == 1:
        return problems[0]
    forms, parts = zip(*problems, strict=True)
    sizes = [part.n for part in parts]
    turns = [_stack(turn) for turn in zip(*(part.turns() for part in parts), strict=True)]
    numbers = {key: _joined([getattr(form.error, key) for form in forms], sizes) for key in ("b", "V_delta")}
    whole = _Stacked(**{f.name: getattr(turns[0], f.name) for f in fields(Designs)}, stacked_turns=turns)
    return Form(replace(forms[0].error, **numbers), forms[0].search), whole


@dataclass(frozen=True, eq=False)
class _Batch:
    method: Verifier
    designs: Designs
    ends: Array  # of each part's cases
    known: dict[float, list[Solved]] = field(default_factory=dict)

    @classmethod
    def of(cls, problems: Sequence[_Problem]) -> "_Batch":
        return cls(*_as_one(problems), np.cumsum([designs.n for _, designs in problems]))

    def split(self, solved: Solved) -> list[Solved]:
        if len(self.ends) == 1:
            return [solved]
        values, status = (np.split(x, self.ends[:-1]) for x in (solved.values, solved.status))
        return [Solved(*part) for part in zip(values, status, strict=True)]


@dataclass(frozen=True, eq=False)
class _Part:
    """The method of one group of a batch, for that group's cases alone."""

    batch: _Batch
    position: int

    @property
    def name(self) -> str:
        return self.batch.method.name

    def design_values(self, designs: Designs, beta: float) -> Solved:
        batch = self.batch
        if beta not in batch.known:
            batch.known[beta] = batch.split(batch.method.design_values(batch.designs, beta))
        return batch.known[beta][self.position]


def sharing(problems: Sequence[tuple[Method, Designs]]) -> list[Method]:
    """For each problem, a method that gives the design values of its own cases."""
    methods: dict[int, Method] = {}
    for members in _batches(problems):
        batch = _Batch.of([problems[i] for i in members])
        methods |= {i: _Part(batch, position) for position, i in enumerate(members)}
    return [methods[i] for i in range(len(problems))]


def reliabilities(problems: Sequence[tuple[Verifier, Designs]], demands: Sequence[Array]) -> list[Solved]:
    found: dict[int, Solved] = {}
    for members in _batches(problems):
        batch = _Batch.of([problems[i] for i in members])
        solved = batch.method.reliability(batch.designs, np.concatenate([demands[i] for i in members]))
        found |= zip(members, batch.split(solved), strict=True)
    return [found[i] for i in range(len(problems))]
