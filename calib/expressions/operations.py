"""The elementary operations on NumPy arrays.

Conditions have three values: true, false, and NaN where an operand is missing or not a number.
So a NaN never picks a branch of `where` unnoticed.
"""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from calib.core.errors import InputError


def is_text(value: Any) -> bool:
    return isinstance(value, str) or (isinstance(value, np.ndarray) and value.dtype.kind in "OUST")


def _unless(unknown: Any, truth: Any) -> Any:
    return np.where(unknown, np.nan, truth)


def _compare(test: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    return _unless(np.isnan(a) | np.isnan(b), test(a, b))


def _equal(a: Any, b: Any) -> Any:
    if is_text(a) != is_text(b):
        raise InputError("text is compared with a number. Check the quotation marks and the column.")
    return np.asarray(a == b, dtype=float) if is_text(a) else _compare(operator.eq, a, b)


def _contains(part: Any, whole: Any) -> Any:
    if not (is_text(part) and is_text(whole)):
        raise InputError("'in' needs a list on its right, or text on both sides.")
    return (np.strings.find(np.asarray(whole, dtype=str), np.asarray(part, dtype=str)) >= 0).astype(float)


def _not(a: Any) -> Any:
    return _unless(np.isnan(a), a == 0)


def _and(a: Any, b: Any) -> Any:
    return np.where((a == 0) | (b == 0), 0.0, _unless(np.isnan(a) | np.isnan(b), 1.0))


def _where(condition: Any, a: Any, b: Any) -> Any:
    chosen, unknown = np.where(condition, a, b), np.isnan(condition)
    return _unless(unknown, chosen) if np.count_nonzero(unknown) else chosen


def _chain(slope: Any, change: Any) -> Any:
    """slope × change, which is zero where nothing changes even if the slope is infinite."""
    product = slope * change
    return np.where(change == 0, 0.0, product) if np.count_nonzero(np.isnan(product)) else product


def three_halves(base: Any, _exponent: Any) -> Any:
    """Many times faster than a general power."""
    return base * np.sqrt(base)


OPERATIONS: dict[str, Callable[..., Any]] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "pow": np.power,
    "neg": np.negative,
    "square": np.square,
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "abs": np.abs,
    "sign": np.sign,
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "log10": np.log10,
    "lt": partial(_compare, operator.lt),
    "le": partial(_compare, operator.le),
    "eq": _equal,
    "contains": _contains,
    "not": _not,
    "and": _and,
    "where": _where,
    "chain": _chain,
}
