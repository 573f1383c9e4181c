"""What follows from matched programmes: one name for each, the conflicts, and which rows go."""

from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Kind
from calib.core.wording import command
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.known_fields import FIELDS
from calib.specimens.programmes.matching import Matches
from calib.specimens.programmes.names import listed_sources, name_keys

CONFLICTING_COPIES = Kind(
    "conflicting-copies", "matters", "Two listings of a test disagree, and the first was trusted."
)
CONFLICT = 0.02  # a relative difference that rounding seldom explains


def shared_names(data: Dataset, matches: Matches) -> Any:
    """Each row's source, where programmes that share a test all take the name that is listed first."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    source = pd.Series(data.text("source")).replace("", None)
    # A row without a source takes that of its copy, or else the only one that tested such tubes.
    copied = source.fillna(source.groupby(matches.original).transform("first"))
    number, spellings = pd.factorize(pd.Series(name_keys(copied.fillna(""))).where(copied.notna()))
    named = number >= 0
    if not named.any():
        return data.text("source")
    links = (np.ones(named.sum()), (number[named], number[matches.original[named]]))
    programme = connected_components(coo_array(links, (len(spellings),) * 2), directed=False)[1]
    shared = copied.groupby(np.where(named, programme[number], -1)).transform("first")
    batches = shared.where(source.isna()).groupby([data.origin.file[data.keys], matches.batch])
    guessed = batches.transform("first").where(batches.transform("nunique") == 1)
    return shared.fillna(guessed).fillna("").to_numpy(dtype=object)


def conflicts(data: Dataset, matches: Matches) -> Any:
    """For each row, how it differs from the first listing of its test, or ""."""
    found = np.full(data.n, "", dtype=object)
    labels = [name for name in ("shape", "axis") if name in data.columns]
    for name in dict.fromkeys([*labels, *FIELDS[data.field].measured(data)]):
        if data.is_numeric(name):
            here = data.optional(name)
            there = here[matches.original]
            rows = np.abs(here - there) > CONFLICT * np.fmax(np.abs(here), np.abs(there))
            said = [f"{a:.5g} against {b:.5g}" for a, b in zip(here[rows], there[rows], strict=True)]
        else:
            here = data.text(name)
            there = here[matches.original]
            rows = (here != there) & (here != "") & (there != "")
            said = here[rows] + " against " + there[rows]
        found[rows] += np.where(found[rows] == "", f"{name} ", f", {name} ") + np.array(said, dtype=object)
    return found


def drop_copies(data: Dataset, matches: Matches) -> Dataset:
    """Keep the first listing of each test. The rows are under their `shared_names` already."""
    copies, original = matches.copies, matches.original
    differences = conflicts(data, matches)
    dropped = f"{copies.sum()} duplicates were left out by rule programmes: the first listing is kept."
    moved = "take the source of a programme that they match; source_listed has their own"
    doubted = f"have a later copy with other values, which was not used; {command('data audit')} lists them"
    in_conflict = data.keys[np.unique(original[differences != ""])]
    remarks = [
        Remark(dropped, lasting=True),
        Remark(moved, None, data.keys[listed_sources(data) != data.text("source")], lasting=True),
        Remark(doubted, None, in_conflict, lasting=True, kind=CONFLICTING_COPIES),
    ]
    detail = "repeats " + data.files[original] + ", row " + data.rows[original].astype(str).astype(object)
    detail += np.where(differences == "", "", ", but has " + differences)
    return data.remark(remarks).exclude(copies, "duplicate", detail)
