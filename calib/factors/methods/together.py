"""FORM for several groups of cases in one search.

A search costs nearly the same for ninety cases as for nine hundred. So groups that differ only in their
numbers, such as the materials of one code, are stacked, solved as one, and split again.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.expressions import Expression
from calib.factors.assumptions.designs import Designs
from calib.factors.methods.form import Form
from calib.factors.methods.solved import Method, Solved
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


class Together:
    """The methods of several groups, each with its cases."""

    def __init__(self, problems: Sequence[_Problem]) -> None:
        self._problems = problems
        self._batches = [
            (members, *_as_one([problems[i] for i in members])) for members in _batches(problems)
        ]
        self._design_values: dict[tuple[int, float], Solved] = {}

    def _split(self, members: Sequence[int], solved: Solved) -> dict[int, Solved]:
        if len(members) == 1:
            return {members[0]: solved}
        ends = np.cumsum([self._problems[i][1].n for i in members])[:-1]
        parts = zip(members, np.split(solved.values, ends), np.split(solved.status, ends), strict=True)
        return {i: Solved(values, status) for i, values, status in parts}

    def design_values(self, group: int, beta: float) -> Solved:
        if (group, beta) not in self._design_values:
            members, method, designs = next(batch for batch in self._batches if group in batch[0])
            found = self._split(members, method.design_values(designs, beta))
            self._design_values |= {(i, beta): solved for i, solved in found.items()}
        return self._design_values[group, beta]

    def reliabilities(self, demands: Sequence[Array]) -> list[Solved]:
        found: dict[int, Solved] = {}
        for members, verifier, designs in self._batches:
            demand = np.concatenate([demands[i] for i in members])
            found |= self._split(members, verifier.reliability(designs, demand))
        return [found[i] for i in range(len(demands))]

    def method(self, group: int) -> Method:
        """For that group's cases alone."""
        return _Part(self, group, self._problems[group][0].name)


@dataclass(frozen=True, eq=False)
class _Part:
    whole: Together
    group: int
    name: str

    def design_values(self, designs: Designs, beta: float) -> Solved:
        return self.whole.design_values(self.group, beta)
