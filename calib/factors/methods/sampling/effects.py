"""The distribution of the load effect E in each situation, by convolution.

The actions are independent, so their sum is a convolution on a grid of E, and its product with the
uncertainty of the analysis is another on a grid of ln E. Only positive values are kept: no others cause
failure. Nothing is sampled, and probabilities hold down to about 1e-13, where rounding ends them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from calib.core.arrays import Array
from calib.factors.assumptions.load_files import GeneralFile
from calib.factors.assumptions.loads import Loads
from calib.reliability import VariableSpec

STEP = 0.004  # of the grid of ln E
LOGS = np.arange(-1500, 1501) * STEP
CELLS_PER_SD = 40
FARTHEST = 300  # standard deviations of the sum, beyond which an action's tail is lumped
NOISE = 1e-16  # of a cell's probability, from the transforms

_KEPT: WeakKeyDictionary[object, dict[str | None, "Effects"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Effects:
    units: Array  # by situation: a high value of E
    masses: Array  # (situations, LOGS): the probabilities of ln(E / unit)
    spread: Array  # the SD of E / unit


def effects_of(loads: Loads, leader: str | None) -> Effects:
    """They depend on no load factor, so they are kept with what all versions of the loads share."""
    kept = _KEPT.setdefault(loads.system, {})
    if leader not in kept:
        kept[leader] = _effects(loads, leader)
    return kept[leader]


def _effects(loads: Loads, leader: str | None) -> Effects:
    laws = loads.laws(leader)
    terms = [_nodes(law, model) for law, model in laws.values()]
    sizes = np.column_stack([loads.columns[name] for name in laws])
    means = np.array([masses @ values for values, masses in terms])
    variances = [masses @ (values - mean) ** 2 for (values, masses), mean in zip(terms, means, strict=True)]
    sd = np.maximum(np.sqrt(sizes**2 @ variances), 1e-6 * np.abs(sizes).sum(axis=1))
    units = np.maximum(sizes @ means, 0) + 2 * sd
    sums = (_sum(terms, means, *each) for each in zip(sizes / units[:, None], sd / units, strict=True))
    masses, variance = _times_effect(sums, len(units), loads.file)
    return Effects(units, masses, np.sqrt((sd / units) ** 2 + variance))


@lru_cache(maxsize=64)
def _nodes(law: VariableSpec, model: VariableSpec | None = None) -> tuple[Array, Array]:
    """Values of an action times its model error, close enough to stand for it, and their probabilities."""
    u = np.linspace(-8, 8, 321 if model else 3201)
    values, masses = law.variable().from_normal(u), np.exp(-(u**2) / 2)
    masses /= masses.sum()
    if model is None:
        return values, masses
    values, masses = (
        np.outer(values, model.variable().from_normal(u)).ravel(),
        np.outer(masses, masses).ravel(),
    )
    mean = masses @ values
    sd = max(np.sqrt(masses @ (values - mean) ** 2), 1e-12)
    cells = np.round(200 * np.arcsinh((values - mean) / (4 * sd))).astype(np.intp)
    cells -= cells.min()
    merged, moments = np.bincount(cells, masses).astype(float), np.bincount(cells, masses * values)
    kept = merged > NOISE / 100
    return moments[kept] / merged[kept], merged[kept]


def _onto_grid(places: Array, masses: Array, size: int) -> Array:
    """Each mass shared between its two neighbours on the grid 0, 1, ..., which keeps the mean."""
    left = np.minimum(places.astype(np.intp), size - 2)
    right = masses * (places - left)
    return np.add(np.bincount(left, masses - right, size), np.bincount(left + 1, right, size), dtype=float)


def _sum(terms: list[tuple[Array, Array]], means: Array, sizes: Array, sd: float) -> tuple[Array, Array]:
    """The values and probabilities of Σ size × term."""
    step, parts, start = sd / CELLS_PER_SD, [], sizes @ means
    for (values, masses), mean, size in zip(terms, means, sizes, strict=True):
        if size:
            about_mean = np.clip(size * (values - mean), -FARTHEST * sd, FARTHEST * sd)
            parts.append(((about_mean - about_mean.min()) / step, masses))
            start += about_mean.min()
    cells = next_fast_len(int(sum(places.max() + 2 for places, _ in parts)) + 2, real=True)
    masses = irfft(rfft([_onto_grid(*part, cells) for part in parts]).prod(axis=0), cells)
    kept = np.flatnonzero(masses > NOISE)
    return start + step * kept, masses[kept]


def _logarithm(values: Array, masses: Array) -> Array:
    """The positive values' probabilities on the grid `LOGS`."""
    positive = values > 0
    places = (np.clip(np.log(values[positive]), LOGS[0], LOGS[-1]) - LOGS[0]) / STEP
    return _onto_grid(places, masses[positive], len(LOGS))


def _times_effect(sums: Iterable[tuple[Array, Array]], count: int, file: GeneralFile) -> tuple[Array, float]:
    """The sums times the uncertainty of the analysis, on `LOGS`; and that uncertainty's squared COV."""
    if file.effect is None:
        return np.array([_logarithm(*total) for total in sums]), 0.0
    values, masses = _nodes(file.effect)
    cells, half = next_fast_len(2 * len(LOGS), real=True), len(LOGS) // 2
    signs = {
        sign: rfft(_logarithm(sign * values, masses), cells) for sign in (1, -1) if (sign * values > 0).any()
    }
    table = np.zeros((count, len(LOGS)))
    for row, (totals, shares) in zip(table, sums, strict=True):
        for sign, effect in signs.items():  # two negative values also make a positive one
            product = irfft(rfft(_logarithm(sign * totals, shares), cells) * effect, cells)
            product[product < NOISE] = 0
            row += product[half : half + len(LOGS)]
            row[[0, -1]] += product[:half].sum(), product[half + len(LOGS) :].sum()
    return table, float(1 - (masses @ values) ** 2 / max(float(masses @ values**2), 1e-300))
