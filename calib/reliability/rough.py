"""A limit state in single precision, rewritten for speed.

Most of the time goes into powers and logarithms. Fractional powers are faster as exp and log, and the
logarithm of a product of lognormal variables is a sum of the normal variables that they were made from.
"""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Array, Indices
from calib.expressions import Graph, Program
from calib.reliability.limit_state import LimitState
from calib.reliability.variables import along_cases, take_cases


@dataclass(frozen=True, eq=False)
class Rough:
    program: Program  # in which a lognormal variable's name stands for its normal variable
    fixed: dict[str, Array]

    @classmethod
    def of(cls, state: LimitState) -> "Rough | None":
        """None if an equation is implicit."""
        source, fixed = state.system.program([state.output]), dict(state.constants)
        rewriter = _Rewriter()
        graph, new = rewriter.graph, {}
        for name, value in fixed.items():
            if value.dtype.kind in "fiu" and (value > 0).all():
                rewriter.positive(graph.symbol(name))
        lognormal = {name for name, x in state.variables.items() if x.distribution == "lognormal"}
        for i in source.graph.needed(source.roots):
            op, args, name = step = source.graph.steps[i]
            if op == "solve":
                return None
            if op == "symbol" and name in lognormal:
                median, above = (state.variables[name].from_normal(at) for at in (0, 1))
                fixed |= {f"`median`{name}": median, f"`spread`{name}": np.log(above / median)}
                new[i] = rewriter.lognormal(*map(graph.symbol, (f"`median`{name}", f"`spread`{name}", name)))
            else:
                new[i] = rewriter.apply(op, *(new[arg] for arg in args)) if args else graph.add(step)
        return cls(Program(graph, [new[source.roots[0]]]), fixed)

    def output(self, part: LimitState, cases: Indices, u: Array) -> Array:
        """`part` holds these `cases`, and u has the shape (variables, 1, points)."""
        values = {name: along_cases(take_cases(value, cases), 2) for name, value in self.fixed.items()}
        for z, (name, variable) in zip(part.mix(u), part.variables.items(), strict=True):
            values[name] = z if variable.distribution == "lognormal" else variable.from_normal(z)
        return self.program(values, np.float32)[0]


class _Rewriter:
    def __init__(self) -> None:
        self.graph = Graph()
        self._logs: dict[int, int] = {}  # of steps that are known to be positive

    def positive(self, step: int) -> None:
        self._logs[step] = self.graph.apply("log", step)

    def lognormal(self, median: int, spread: int, z: int) -> int:
        self.positive(median)
        return self.apply("mul", median, self.apply("exp", self.graph.apply("mul", spread, z)))

    def apply(self, op: str, *args: int) -> int:
        graph, logs = self.graph, self._logs
        power = graph.number(args[1]) if op == "pow" else None
        if op == "pow" and (power is None or not power.is_integer()):
            return self.apply("exp", graph.apply("mul", args[1], self.apply("log", args[0])))
        if op == "log" and args[0] in logs:
            return logs[args[0]]
        step = graph.apply(op, *args)
        for arg in args:
            if (graph.number(arg) or 0) > 0:
                self.positive(arg)
        if op == "exp":
            logs[step] = args[0]
        elif op in ("mul", "div") and all(arg in logs for arg in args):
            logs[step] = graph.apply("add" if op == "mul" else "sub", logs[args[0]], logs[args[1]])
        return step
