"""Finding one test in two rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Indices
from calib.core.cautions import Kind
from calib.core.wording import command, option
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.known_fields import FIELDS

POSSIBLE_DUPLICATES = Kind(
    "possible-duplicates", "matters", "Tests in two files nearly match, and both were kept."
)


@dataclass(frozen=True, eq=False)
class Repeats:
    """For each row, the position of the earlier row that it repeats, or -1."""

    within: Indices  # the same values in the same file
    across: Indices  # the same test in an earlier file
    possible: Indices  # too close to be sure that it is another test


def _signature(data: Dataset) -> Indices:
    """One number for all rows with the same values."""
    names = FIELDS[data.field].measured(data)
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
    # A row stands for at most one row of each later file, so that twin specimens both survive.
    taken = set(zip(across[across >= 0], file[across >= 0], strict=True))
    for early, late, agree in FIELDS[data.field].close_pairs(data, copy):
        if file[early] == file[late]:
            possible[late] = early if agree else possible[late]
        elif across[late] < 0 and (early, file[late]) not in taken:
            (across if agree else possible)[late] = early
            taken |= {(early, file[late])} if agree else set()
    return Repeats(within, across, np.where((within < 0) & (across < 0), possible, -1))


def resolve(data: Dataset, rule: str) -> Dataset:
    """Keep the first listing of a test: `across` files only, or within them too (`first`)."""
    repeats = find_repeats(data)
    earlier = np.where((repeats.across < 0) & (rule == "first"), repeats.within, repeats.across)
    file = data.origin.file[data.keys]
    unsure = (repeats.possible >= 0) & (file != file[repeats.possible])
    text = f"nearly match a test of an earlier file, and were kept; see {command('data audit')}"
    text += f", or use {option('duplicates', 'programmes')}"
    remarks = [Remark(text, None, data.keys[unsure], lasting=True, kind=POSSIBLE_DUPLICATES)]
    if len(set(file.tolist())) > 1 and FIELDS[data.field].has_unique_tests(data):
        advice = f"{option('duplicates', 'programmes')} also finds copies that differ in strength or rounding"
        remarks.append(Remark(f"The files were merged row by row; {advice}.", lasting=True))
    if (dropped := earlier >= 0).any():
        text = f"{dropped.sum()} duplicates were left out by rule {rule}: the first listing is kept."
        remarks.append(Remark(text, lasting=True))
    detail = "repeats " + data.files[earlier] + ", row " + data.rows[earlier].astype(str).astype(object)
    return data.remark(remarks).exclude(dropped, "duplicate", detail)
