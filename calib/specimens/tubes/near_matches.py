"""Rows that describe nearly the same tube and load."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.specimens.dataset import Dataset
from calib.specimens.programmes.pattern import Pattern
from calib.specimens.tubes.plausibility import kinds

# Relative differences that rounding and a change of units can explain.
LOAD, LOAD_IN_ONE_FILE, SECTION, OTHER = 0.0025, 0.001, 0.01, 0.02
_NEIGHBOURS = 12
MEASURED = ("D", "H", "B", "t", "L", "e", "fy", "fc", "N_test")


def close_pairs(data: Dataset, copy: Indices) -> Iterable[tuple[int, int, bool]]:
    """Pairs with nearly the same tube and load, closest first; and whether their concrete agrees."""
    from scipy.spatial import KDTree

    D, H, B, t, L, e, fy, fc, N = map(data.optional, MEASURED)
    circular, file = data.text("shape") == "circular", data.origin.file[data.keys]
    with np.errstate(all="ignore"):
        logs = np.log([np.where(circular, D, H), np.where(circular, D, B), t, fy, N]).T
    points = np.column_stack([logs / [SECTION, SECTION, SECTION, SECTION, LOAD], 9.0 * circular])
    rows = np.flatnonzero(np.isfinite(points).all(axis=1) & (copy < _NEIGHBOURS // 2))
    distance, near = KDTree(points[rows]).query(points[rows], _NEIGHBOURS, p=np.inf, distance_upper_bound=1)
    i, k = np.nonzero(near < np.arange(len(rows))[:, None])
    load_gap = np.abs(points[rows[i], 4] - points[rows[near[i, k]], 4])
    order = np.argsort(distance[i, k] + load_gap, kind="stable")
    late, early = rows[i][order], rows[near[i, k]][order]

    def differ(a: Array, b: Array, tolerance: float) -> Mask:
        return np.abs(a[early] - b[late]) > tolerance * np.fmax(a[early], b[late])

    strengths = (fc, np.where(np.isnan(reported := data.optional("fc_reported")), fc, reported))
    agree = ~np.all([differ(a, b, OTHER) for a in strengths for b in strengths], axis=0)
    other_load = (file[early] == file[late]) & differ(N, N, LOAD_IN_ONE_FILE)
    # Compilers label the bending in different ways, so only within one file does it tell tests apart.
    ratio = np.nan_to_num(data.optional("end_ratio"), nan=1.0)
    axis = data.text("axis") if "axis" in data.columns else np.zeros(data.n)
    other_bending = (np.abs(ratio[early] - ratio[late]) > OTHER) | (axis[early] != axis[late])
    apart = differ(L, L, OTHER) | differ(e, e, OTHER) | other_load
    apart |= other_bending & (file[early] == file[late])
    return zip(early[~apart], late[~apart], agree[~apart], strict=True)


def pattern(data: Dataset) -> Pattern:
    """The tolerances are relative, with an allowance added for values rounded to 1 mm or 0.1 mm."""
    D, H, B, t, L, e, fy, fc, N = map(data.optional, ("D", "H", "B", "t", "L", "e", "fy", "fc", "N_test"))
    circular = data.text("shape") == "circular"
    depth, width = np.where(circular, D, H), np.where(circular, D, B)
    sort = 9.0 * (circular + 2 * pd.factorize(kinds(data))[0])  # far apart for other shapes and kinds
    with np.errstate(all="ignore"):
        section = [np.log(depth + 20) / 0.012, np.log(width + 20) / 0.012, np.log(t + 2) / 0.02]
        setting = [np.log(L) / 0.03, np.log(e + 25) / 0.025, np.log(fy) / OTHER]
        concrete = np.log([fc, data.optional("fc_reported")]) / OTHER
        tubes = [sort, np.round(np.log(depth) / 0.05), np.round(fy, 1)]
        log_load = np.where(N > 0, np.log(N), np.nan)
    batch = pd.Series(fy).groupby(tubes, dropna=False).ngroup().to_numpy(np.intp)
    return Pattern(np.column_stack([*section, sort]), np.column_stack(setting), concrete.T, log_load, batch)
