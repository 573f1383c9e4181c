"""The Nataf model: the correlation of normal variables that gives the physical ones theirs."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import InputError, suggest
from calib.reliability.variables import Variable

NODES, TERMS = 96, 48
ROUNDING = 1e-9


def mixing_matrix(variables: Mapping[str, Variable], correlation: Mapping[tuple[str, str], float]) -> Array:
    """M of shape (cases or 1, n, n), so that z = M u has the Nataf correlation.

    M is the symmetric root. Unlike Cholesky's it exists at a correlation of ±1,
    and gives the same u whatever the order of the variables.
    """
    names = list(variables)
    entries: dict[tuple[int, ...], Array] = {}
    for (first, second), rho in correlation.items():
        place = f"correlation of {first} and {second}"
        for name in (first, second):
            if name not in variables:
                raise InputError(f"{place}: {name!r} is not a random variable. {suggest(name, names)}")
        pair = tuple(sorted((names.index(first), names.index(second))))
        if first == second or pair in entries:
            raise InputError(f"{place}: name two different variables, and each pair once.")
        entries[pair] = _normal_correlation(variables[first], variables[second], rho, place)
    matrix = np.tile(np.eye(len(names)), (max(map(len, entries.values())), 1, 1))
    for (i, j), normal in entries.items():
        matrix[:, i, j] = matrix[:, j, i] = normal
    values, vectors = np.linalg.eigh(matrix)
    if values.min() < -ROUNDING:
        raise InputError(
            "correlation: these coefficients contradict one another (their matrix has the negative "
            f"eigenvalue {values.min():.3g}). Pairs that are not listed count as 0: add them, or lower "
            "the others."
        )
    return (vectors * np.sqrt(np.maximum(values, 0))[:, None, :]) @ vectors.mT


def _normal_correlation(first: Variable, second: Variable, rho: float, place: str) -> Array:
    """Invert Mehler's series, rho = Σ a_k b_k r^k, which holds up to r = ±1."""
    series = np.pad(_hermite_terms(first) * _hermite_terms(second), ((0, 0), (1, 0))).T

    def physical(r: Array) -> Array:
        return np.asarray(np.polynomial.polynomial.polyval(r, series, tensor=False), dtype=float)

    low, high = np.full(series.shape[1], -1.0), np.full(series.shape[1], 1.0)
    least, most = physical(low).max(), physical(high).min()
    if not least - ROUNDING <= rho <= most + ROUNDING:
        raise InputError(
            f"{place}: {rho:g} is impossible for these two distributions, "
            f"which allow {least:.6g} to {most:.6g}."
        )
    for _ in range(52):
        middle = (low + high) / 2
        below = physical(middle) < rho
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def _hermite_terms(variable: Variable) -> Array:
    """(cases or 1, TERMS): the standardised variable in orthonormal Hermite polynomials of u."""
    nodes, projection = _quadrature()
    terms = (variable.from_normal(nodes[None, :]) - variable.mean.reshape(-1, 1)) @ projection
    terms[np.broadcast_to(variable.sd == 0, len(terms))] = np.eye(TERMS)[0]  # a constant: any value serves
    return terms / np.linalg.norm(terms, axis=1, keepdims=True)


@cache
def _quadrature() -> tuple[Array, Array]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(NODES)
    norms = np.sqrt(np.cumprod(np.arange(1.0, TERMS + 1)))
    return nodes, weights[:, None] * np.polynomial.hermite_e.hermevander(nodes, TERMS)[:, 1:] / norms
