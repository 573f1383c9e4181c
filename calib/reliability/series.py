"""FORM for a series system of many modes, one mode at a time.

The general search treats a min of n modes as a surface with some 2ⁿ pieces. But a series system fails where
any mode does, so its design points are those of its modes, and each of those is a small, quick problem.
"""

from dataclasses import replace

import numpy as np

from calib.expressions import Expression, System
from calib.expressions.tree import Node
from calib.reliability.first_order import DISTINCT, NONE_FOUND, FormResult, form
from calib.reliability.limit_state import LimitState

MANY_MODES = 12  # with fewer, the general search is quick


def every_design_point(state: LimitState) -> FormResult:
    """`form(state, search="full")` for a single case."""
    modes = _modes(state)
    by_modes = _combined(state, modes) if modes else None
    return by_modes or form(state, search="full")


def _modes(state: LimitState) -> list[LimitState]:
    """The limit state with its widest min or max replaced by each argument, if it is the least of those."""
    equations = {name: e for name, e in state.system.equations.items() if isinstance(e, Expression)}
    calls = [
        (name, node, _arguments(node, node.value, equations))
        for name in _used(state.output, equations)
        for node in equations[name].root.walk()
        if node.kind == "call" and node.value in ("min", "max")
    ]
    if not calls or len(equations) < len(state.system.equations):
        return []
    name, call, arguments = max(calls, key=lambda found: len(found[2]))
    if len(arguments) < MANY_MODES:
        return []
    modes = []
    for argument in arguments:
        own = equations | {name: replace(equations[name], root=_with(equations[name].root, call, argument))}
        modes.append(state.narrowed(System({used: own[used] for used in _used(state.output, own)})))
    u = np.random.default_rng(0).normal(size=(1, 512, len(state.names))) * np.linspace(0, 4, 512)[:, None]
    u[0, 0] = 0
    with np.errstate(all="ignore"):
        least = np.min([mode.evaluate(u[..., _places(state, mode)]) for mode in modes], axis=0)
        is_series = least[0, 0] > 0 and np.allclose(least, state.evaluate(u), 1e-12, 0, equal_nan=True)
    return modes if is_series else []


def _used(output: str, equations: dict[str, Expression]) -> list[str]:
    found = [output]
    for name in found:
        found += [other for other in equations[name].names if other in equations and other not in found]
    return found


def _arguments(node: Node, function: str, equations: dict[str, Expression]) -> list[Node]:
    """Those of a call, and of the calls of the same function within it."""
    found, pending, opened = [], [node], set()
    while pending:
        node = pending.pop()
        if node.kind == "name" and node.value in equations:
            if node.value not in opened:
                opened.add(node.value)
                pending.append(equations[node.value].root)
        elif node.kind == "call" and node.value == function:
            pending += reversed(node.args)
        else:
            found.append(node)
    return found


def _with(node: Node, old: Node, new: Node) -> Node:
    return new if node is old else replace(node, args=tuple(_with(arg, old, new) for arg in node.args))


def _places(state: LimitState, mode: LimitState) -> list[int]:
    return [state.names.index(name) for name in mode.names]


def _combined(state: LimitState, modes: list[LimitState]) -> FormResult | None:
    """The nearest mode's result with the others' points; None if any mode leaves doubt."""
    results, points = [], []
    for mode in modes:
        found = form(mode, search="full" if len(mode.names) < MANY_MODES else "wide")
        if found.converged[0]:
            u = np.zeros((1 + len(found.other_u), len(state.names)))
            u[:, _places(state, mode)] = np.vstack([found.u, found.other_u])
            results += [found] * len(u)
            points += list(u)
        elif found.status[0] != NONE_FOUND:
            return None
    if not points:
        return None
    order = np.argsort(np.linalg.norm(points, axis=1), kind="stable")
    nearest, u = results[order[0]], np.array(points)[order]
    # A point that lies inside another mode's failure region is none of the system's.
    outside = state.evaluate(0.999 * u[None])[0] > 0
    kept = [0]
    for i in np.flatnonzero(outside):
        if np.linalg.norm(u[kept] - u[i], axis=1).min() > DISTINCT:
            kept.append(int(i))
    return replace(
        nearest,
        u=u[:1],
        alpha=u[:1] / nearest.beta,
        design_point=state.physical(u[:1].T),
        other_case=np.zeros(len(kept) - 1, np.intp),
        other_u=u[kept[1:]],
    )
