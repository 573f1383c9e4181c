"""Finding one test in two rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.reading.labels import is_label

# Relative differences that rounding and a change of units can explain.
LOAD, LOAD_IN_ONE_FILE, SECTION, OTHER = 0.0025, 0.001, 0.01, 0.02
_NEIGHBOURS = 12
_MEASURED = ("D", "H", "B", "t", "L", "e", "fy", "fc", "N_test")


@dataclass(frozen=True, eq=False)
class Repeats:
    """For each row, the position of the earlier row that it repeats, or -1."""

    within: Indices  # the same values in the same file
    across: Indices  # the same test in an earlier file
    possible: Indices  # too close to be sure that it is another test


def _signature(data: Dataset) -> Indices:
    """One number for all rows with the same values."""
    if data.tubes:
        names = [name for name in (*_MEASURED, "kind") if name in data.frame]
    else:
        names = [name for name in data.frame.select_dtypes("float").columns if not is_label(name)]
    table = data.frame[names or ["id"]]
    numeric = [name for name, cells in table.items() if cells.dtype.kind == "f"]
    with np.errstate(over="ignore"):  # single precision hides the last digits of a conversion
        table = table.astype(dict.fromkeys(numeric, "float32"))
    return table.groupby(list(table), dropna=False, sort=False).ngroup().to_numpy(np.intp)


def _earlier(*groups: Indices) -> Indices:
    positions = pd.Series(np.arange(len(groups[0])))
    first = positions.groupby(list(groups)).transform("first")
    return np.where(first < positions, first, -1)


def repeats_within(data: Dataset) -> Indices:
    return _earlier(data.origin.file[data.keys], _signature(data))


def find_repeats(data: Dataset) -> Repeats:
    file, signature = data.origin.file[data.keys], _signature(data)
    copy = pd.Series(signature).groupby([file, signature]).cumcount().to_numpy(np.intp)
    within, across, possible = _earlier(file, signature), _earlier(signature, copy), np.full(data.n, -1)
    if data.tubes:
        # A row stands for at most one row of each later file, so that twin specimens both survive.
        taken = set(zip(across[across >= 0], file[across >= 0], strict=True))
        for early, late, agree in zip(*_close_pairs(data, copy < _NEIGHBOURS // 2), strict=True):
            if file[early] == file[late]:
                possible[late] = early if agree else possible[late]
            elif across[late] < 0 and (early, file[late]) not in taken:
                (across if agree else possible)[late] = early
                taken |= {(early, file[late])} if agree else set()
    return Repeats(within, across, np.where((within < 0) & (across < 0), possible, -1))


def _close_pairs(data: Dataset, searched: Mask) -> tuple[Indices, Indices, Mask]:
    """Pairs with nearly the same tube and load, closest first; and whether their concrete agrees."""
    from scipy.spatial import KDTree

    D, H, B, t, L, e, fy, fc, N = map(data.optional, _MEASURED)
    circular, file = data.text("shape") == "circular", data.origin.file[data.keys]
    with np.errstate(all="ignore"):
        logs = np.log([np.where(circular, D, H), np.where(circular, D, B), t, fy, N]).T
    points = np.column_stack([logs / [SECTION, SECTION, SECTION, SECTION, LOAD], 9.0 * circular])
    rows = np.flatnonzero(np.isfinite(points).all(axis=1) & searched)
    distance, near = KDTree(points[rows]).query(points[rows], _NEIGHBOURS, p=np.inf, distance_upper_bound=1)
    i, k = np.nonzero(near < np.arange(len(rows))[:, None])
    order = np.argsort(
        distance[i, k] + np.abs(points[rows[i], 4] - points[rows[near[i, k]], 4]), kind="stable"
    )
    late, early = rows[i][order], rows[near[i, k]][order]

    def differ(a: Array, b: Array, tolerance: float) -> Mask:
        return np.abs(a[early] - b[late]) > tolerance * np.fmax(a[early], b[late])

    strengths = (fc, np.where(np.isnan(reported := data.optional("fc_reported")), fc, reported))
    agree = ~np.all([differ(a, b, OTHER) for a in strengths for b in strengths], axis=0)
    apart = (
        differ(L, L, OTHER)
        | differ(e, e, OTHER)
        | ((file[early] == file[late]) & differ(N, N, LOAD_IN_ONE_FILE))
    )
    return early[~apart], late[~apart], agree[~apart]


def resolve(data: Dataset, rule: str) -> Dataset:
    """Keep the first listing of a test: `across` files only, or within them too (`first`)."""
    repeats = find_repeats(data)
    earlier = np.where((repeats.across < 0) & (rule == "first"), repeats.within, repeats.across)
    file = data.origin.file[data.keys]
    unsure = (repeats.possible >= 0) & (file != file[repeats.possible])
    text = "match a test of an earlier file in all but concrete strength, and were kept; see calib data audit"
    remarks = [Remark(text, None, data.keys[unsure], loud=True, lasting=True)]
    if (dropped := earlier >= 0).any():
        remarks.append(
            Remark(
                f"{dropped.sum()} duplicates were left out by rule {rule}: the first listing is kept.",
                lasting=True,
            )
        )
    detail = np.where(
        dropped,
        "repeats " + data.files[earlier] + ", row " + data.rows[earlier].astype(str).astype(object),
        "",
    )
    return data.remark(remarks).exclude(dropped, "duplicate", detail)
