"""A limit state with kinks and jumps, as smooth pieces.

Every min, max, abs and comparison that depends on a random variable is a switch: it turns where a smooth
function, its margin, changes sign. Holding each switch on one side gives a smooth formula, which is the
limit state wherever the margins agree with the sides. A design point on a kink or a jump is then an
ordinary constrained minimum. Switches that depend on the unknown of an implicit equation stay inside it.
"""

from functools import lru_cache

import numpy as np

from calib.core.arrays import Array, Mask
from calib.expressions import Graph, Program, differentiate
from calib.reliability.limit_state import LimitState


class Pieces:
    """Arrays have a row per case: u is (cases, variables), and sides and margins are (cases, switches)."""

    def __init__(self, program: Program, names: tuple[str, ...]) -> None:
        graph = self._graph = Graph()
        (root,) = graph.graft(program.graph, program.roots, {})
        symbols = [graph.symbol(name) for name in names]
        order, random = graph.needed([root]), graph.dependents([root], symbols)
        tests = {i: test for i in order if i in random and (test := self._test(i))}
        pairs = list(dict.fromkeys(tests.values()))
        self.count = len(pairs)
        self._sides = [f"side {k}" for k in range(self.count)]
        side = {pair: graph.symbol(name) for pair, name in zip(pairs, self._sides, strict=True)}
        held = {graph.zero: graph.zero}
        for i in order:
            step = graph.steps[i]
            args = tuple(held[arg] for arg in step.args)
            if i in tests:
                held[i] = self._hold(step.op, side[tests[i]], args)
            else:
                held[i] = graph.add(step._replace(args=args))
        roots = [held[root], *(graph.apply("sub", held[b], held[a]) for a, b in pairs)]
        used = self._used(order, held)
        in_use = dict.fromkeys(pairs, graph.zero)
        for i, pair in tests.items():
            in_use[pair] = graph.apply("max", in_use[pair], used[i])
        self.natural = Program(graph, [root, *(graph.apply("sub", b, a) for a, b in pairs)])
        self._in_use = Program(graph, [*in_use.values()])
        self._values = Program(graph, roots)
        self._slopes = Program(graph, roots + [d for s in symbols for d in differentiate(graph, roots, s)])

    def _test(self, index: int) -> tuple[int, int] | None:
        """The steps a and b if this one switches on a <= b."""
        op, args, _ = self._graph.steps[index]
        if op in ("le", "min", "max"):
            return args[0], args[1]
        if op == "lt":
            return args[1], args[0]
        return (self._graph.zero, args[0]) if op == "abs" else None

    def _hold(self, op: str, side: int, args: tuple[int, ...]) -> int:
        apply = self._graph.apply
        if op in ("le", "lt"):
            return side if op == "le" else apply("not", side)
        if op == "abs":
            return apply("where", side, args[0], apply("neg", args[0]))
        return apply("where", side, *(args if op == "min" else args[::-1]))

    def _used(self, order: list[int], held: dict[int, int]) -> dict[int, int]:
        """For each step, one that is 0 where it lies only in branches that are not taken."""
        graph = self._graph
        used = {order[-1]: graph.one}
        for i in reversed(order):
            op, args, _ = graph.steps[i]
            needs = [used[i]] * len(args)
            if op == "where":
                otherwise = graph.apply("not", held[args[0]])
                branches = graph.apply("not", otherwise), otherwise
                needs[1:] = [graph.apply("and", used[i], taken) for taken in branches]
            for arg, need in zip(args, needs, strict=True):
                both = (used.get(arg, need), need)
                used[arg] = (
                    graph.one if graph.one in both else graph.apply("max", *both) if arg in used else need
                )
        return used

    def locate(self, state: LimitState, u: Array) -> Array:
        """The piece that u lies in: each switch's side as ±1, or 0 if it has no effect there."""
        values = _columns(state.run(self.natural, u.T), len(u))
        sides = np.where(values[:, 1:] >= 0, 1.0, -1.0)
        in_use = _columns(state.run(self._in_use, u.T, **self._held(sides)), len(u))
        return np.where(in_use > 0, sides, 0.0)

    def values(self, state: LimitState, u: Array, sides: Array) -> Array:
        """(cases, 1 + switches): the piece's output, then its margins."""
        return _columns(state.run(self._values, u.T, **self._held(sides)), len(u))

    def linearise(self, state: LimitState, u: Array, sides: Array) -> tuple[Array, Array]:
        """The `values` and their gradients, (cases, 1 + switches, variables)."""
        values, gradients = state.linearise(self._slopes, u.T, **self._held(sides))
        return values.T.copy(), gradients.T.copy()

    def _held(self, sides: Array) -> dict[str, Mask]:
        return dict(zip(self._sides, sides.T > 0, strict=True))


def pieces_of(state: LimitState) -> Pieces:
    return _pieces(state.system.program([state.output]), state.names)


_pieces = lru_cache(maxsize=32)(Pieces)


def _columns(results: list[Array], rows: int) -> Array:
    table = np.empty((rows, len(results)))
    for k, result in enumerate(results):
        table[:, k] = result
    return table
