"""Finding a programme that is listed twice.

Two copies of a test may differ in their concrete strength, their rounding and the name of their source, and
two different tests may agree in nearly everything. One row cannot tell these cases apart; a programme can.
Among specimens of like section, a load agrees closely with another only by chance, and a run of such
agreements is no chance. Once two listings are known to be one programme, their rows are paired one to one,
best first, and the rows left over may pair in spite of a value that one compiler got wrong.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Indices, Mask
from calib.specimens.dataset import Dataset
from calib.specimens.duplicates import find_repeats
from calib.specimens.known_fields import FIELDS
from calib.specimens.programmes.names import name_keys
from calib.specimens.programmes.pattern import Pattern

# Relative differences between two loads.
EXACT, CLOSE, ROUNDED, LOOSE = 0.001, 0.0025, 0.006, 0.03
SCATTER = 0.05  # the loads of different tests on like specimens are taken to spread evenly over ± this
FINEST = 0.0002  # loads are printed to about four figures, so a closer agreement proves no more
CHANCE = 1e-4  # two listings are one programme if chance explains their agreement less often
_NEIGHBOURS, _SHORTEST_RUN, _MOST_PAIRS = 48, 3, 1_000_000
_LISTINGS = ["first", "second"]


@dataclass(frozen=True, eq=False)
class Matches:
    original: Indices  # for each row, the position of the first listing of its test: its own, if it is that
    batch: Indices  # equal for rows of one section and steel

    @property
    def copies(self) -> Mask:
        return self.original != np.arange(len(self.original))


def match_programmes(data: Dataset) -> Matches:
    tests = _Tests(_listings(data), data.text("source") != "")
    pattern = FIELDS[data.field].pattern(data) if data.n else None
    known = np.zeros(data.n, dtype=bool)
    batch = np.arange(data.n)
    if pattern is not None:
        known = np.isfinite(pattern.section).all(axis=1) & np.isfinite(pattern.log_load)
        batch = pattern.batch
    if not known.all():  # these rows have no pattern, so only equal values tell
        earlier = find_repeats(data).across
        late = np.flatnonzero((earlier >= 0) & ~known)
        tests.join(pd.DataFrame({"early": earlier[late], "late": late}))
    if pattern is not None and known.sum() > 1 and tests.listing.any():
        labels, rows = _labels(data, tests.listing), np.flatnonzero(known)
        pairs = _judge(_describe(_like_pairs(pattern, rows), labels), batch)
        accepted, unnamed = pairs["accepted"], pairs["unnamed"] > 0
        _pair_off(pairs[accepted & ~unnamed], pattern, labels, tests)
        tests.join(_best_first(_namesakes(pattern, labels.iloc[rows])))
        _pair_off(pairs[accepted & unnamed], pattern, labels, tests)
    return Matches(tests.original, batch)


def _listings(data: Dataset) -> Indices:
    """A number for each source of each table. A source that starts again further down is listed again."""
    file, source = data.origin.file[data.keys], pd.factorize(data.text("source"))[0]
    run = np.cumsum((np.diff(file, prepend=-1) != 0) | (np.diff(source, prepend=-1) != 0))
    apart = (np.bincount(run)[run] >= _SHORTEST_RUN) & (data.text("source") != "")
    return pd.Series(run).groupby([file, source, run * apart], sort=False).ngroup().to_numpy(np.intp)


class _Tests:
    """Rows gathered into tests. A test has at most one row in each listing, so twin specimens stay two."""

    def __init__(self, listing: Indices, named: Mask) -> None:
        self.listing, self.named = listing, named
        self.original = np.arange(len(listing))
        self._rows: dict[int, list[int]] = {}

    def join(self, pairs: pd.DataFrame) -> pd.DataFrame:
        """Take the pairs in turn, and return those that are now of one test."""
        for pair in pairs[["early", "late"]].to_numpy():
            first, second = sorted(self.original[pair].tolist())
            ours, theirs = self._rows.get(first, [first]), self._rows.get(second, [second])
            rows = ours + theirs
            # A row without a source is too weak a link between two that have one.
            bridge = not self.named[pair].all() and self.named[ours].any() and self.named[theirs].any()
            if not bridge and len(set(self.listing[rows].tolist())) == len(rows):
                self._rows[first], self.original[rows] = rows, first
        return pairs[self.original[pairs["early"]] == self.original[pairs["late"]]]

    def unpaired(self, listing: int, other: int) -> Indices:
        """The rows of one listing that have no copy in the other."""
        rows = np.flatnonzero(self.listing == listing)
        return rows[~np.isin(self.original[rows], self.original[self.listing == other])]


def _like_pairs(pattern: Pattern, rows: Indices) -> pd.DataFrame:
    """Pairs of the same section, whose loads are within the scatter of like specimens."""
    from scipy.spatial import KDTree

    points = np.column_stack([pattern.section, pattern.log_load / SCATTER])[rows]
    near = KDTree(points).query(points, _NEIGHBOURS, p=np.inf, distance_upper_bound=1)[1]
    late, k = np.nonzero(near < np.arange(len(rows))[:, None])
    pairs = pattern.compare(rows[near[late, k]], rows[late])
    return pairs[pairs["setting"] <= 2]


def _labels(data: Dataset, listing: Indices) -> pd.DataFrame:
    """For each row, numbers for its listing, file, source (-1 for none) and specimen's label."""
    source, label = pd.Series(name_keys(data.text("source"))), pd.Series(name_keys(data.text("id")))
    return pd.DataFrame(
        {
            "listing": listing,
            "file": data.origin.file[data.keys],
            "source": pd.factorize(source.where(source != ""))[0],
            "label": pd.factorize(label)[0],
            "is_name": label.str.contains(r"\D"),  # a bare number says little
        }
    )


def _describe(pairs: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """The pairs that span two listings, with what their labels say."""
    early, late = (labels.loc[pairs[side]].set_axis(pairs.index) for side in ("early", "late"))
    same = early == late
    described = pairs.assign(
        first=np.minimum(early["listing"], late["listing"]),
        second=np.maximum(early["listing"], late["listing"]),
        unnamed=(early["source"] < 0).astype(int) + (late["source"] < 0),
        late_unnamed=late["source"] < 0,
        same_file=same["file"],
        same_source=same["source"] & (early["source"] >= 0),
        same_label=same["label"],
        same_name=same["label"] & early["is_name"],
    )
    return described[~same["listing"]]


def _beyond_chance(pairs: pd.DataFrame) -> pd.Series:
    """The groups in which too many loads agree for chance. Each row on the side `trial` is one trial."""
    from scipy.special import bdtrc

    rivals = pairs.groupby(["group", "trial"])["gap"].transform("size")
    pairs = pairs.assign(chance=1 - (1 - pairs["gap"].clip(FINEST, SCATTER) / SCATTER) ** rivals)
    trials = pairs.sort_values("chance", kind="stable").drop_duplicates(["group", "trial"])
    trials = trials.assign(count=trials.groupby("group")["gap"].transform("size"))
    hits = trials[trials["gap"] <= ROUNDED].drop_duplicates(["group", "rival"])
    # How likely is it that so many of the trials come out as well as this one?
    tail = bdtrc(hits.groupby("group").cumcount(), hits["count"], hits["chance"])
    return hits["group"][np.asarray(tail) < CHANCE]


def _judge(pairs: pd.DataFrame, batch: Indices) -> pd.DataFrame:
    """Mark the pairs whose listings match as a `whole`, and those `accepted` for that or on their own."""
    # A file without sources holds many programmes, so the trials are the other side's rows.
    turned = pairs["late_unnamed"] & (pairs["unnamed"] == 1)
    trial, rival = pairs["late"].mask(turned, pairs["early"]), pairs["early"].mask(turned, pairs["late"])
    pairs = pairs.assign(trial=trial, rival=rival)

    def grouped(by_batch: pd.Series) -> pd.DataFrame:
        part = np.where(by_batch, batch[rival], -1)
        return pairs.assign(group=pairs.groupby([pairs["first"], pairs["second"], part]).ngroup())

    # Its batches of tubes stand in for programmes; against named sources, the whole file is tried too.
    by_batch, by_listing = grouped(pairs["unnamed"] > 0), grouped(pairs["unnamed"] == 2)
    whole = pairs["same_source"] & ~pairs["same_file"]
    for tried in (by_batch, by_listing):
        for most in (0, 1, 2):  # strangers that differ in more would dilute a faithful copy
            matched = tried["group"].isin(_beyond_chance(tried[tried["setting"] <= most]))
            whole |= matched & ((tried["setting"] <= most) | (tried["unnamed"] == 0))
    pairs = by_batch.assign(whole=whole)

    # A programme of one or two tests has no pattern, so its rows must agree all the better.
    alike = (pairs["setting"] == 0) & ~(pairs["same_source"] & pairs["same_file"])
    same = alike & ~pairs["material"] & (pairs["gap"] <= np.where(pairs["same_file"], EXACT, CLOSE))
    exact = alike & (pairs["gap"] <= EXACT) & ~pairs["same_file"]
    trials = pairs["trial"].where(alike).groupby(pairs["group"]).transform("nunique")
    mostly = 2 * exact.groupby(pairs["group"]).transform("sum") > trials
    called = pairs["same_name"] & (pairs["gap"] <= EXACT) & ~(pairs["same_source"] & pairs["same_file"])
    return pairs.assign(
        accepted=(pairs["whole"] & (pairs["gap"] <= ROUNDED)) | same | (exact & mostly) | called
    )


def _namesakes(pattern: Pattern, labels: pd.DataFrame) -> pd.DataFrame:
    """Pairs with the same source, specimen name and load in two files, however else they differ."""
    keys = ["source", "label"]
    rows = labels[labels["is_name"] & (labels["source"] >= 0)]
    rows = rows[rows.groupby(keys)["file"].transform("size") <= _NEIGHBOURS].reset_index(names="row")
    both = rows.merge(rows, on=keys)
    both = both[both["file_x"] < both["file_y"]]
    pairs = pattern.compare(both["row_x"].to_numpy(), both["row_y"].to_numpy())
    return pairs[pairs["gap"] <= CLOSE].assign(same_label=True)


def _pair_off(accepted: pd.DataFrame, pattern: Pattern, labels: pd.DataFrame, tests: _Tests) -> None:
    firm = tests.join(_best_first(accepted))
    for _, paired in firm[firm["whole"]].groupby(_LISTINGS):
        tests.join(_best_first(_leftovers(paired, pattern, labels, tests)))


def _best_first(pairs: pd.DataFrame) -> pd.DataFrame:
    cost = np.minimum(pairs["gap"], LOOSE) / EXACT + pairs["distance"] - pairs["same_label"]
    return pairs.iloc[np.lexsort([pairs["early"], pairs["late"], cost])]


def _leftovers(paired: pd.DataFrame, pattern: Pattern, labels: pd.DataFrame, tests: _Tests) -> pd.DataFrame:
    """Further pairs between two listings of one programme, in which a value is in conflict."""
    first, second = paired[_LISTINGS].iloc[0]
    ours, theirs = tests.unpaired(first, second), tests.unpaired(second, first)
    if not 0 < len(ours) * len(theirs) <= _MOST_PAIRS:
        return paired.iloc[:0]
    pairs = pattern.compare(np.repeat(ours, len(theirs)), np.tile(theirs, len(ours)))
    pairs = _describe(pairs, labels)
    differences = pairs["section"] + pairs["setting"]
    other_value = (differences <= 1) & (pairs["gap"] <= EXACT) & ~pairs["material"]
    if paired["unnamed"].any():  # the rows left over are mostly of other programmes
        return pairs[other_value]
    other_values = (differences <= 2) & (pairs["gap"] <= CLOSE)
    if paired["same_label"].mean() > 0.5:  # the copy keeps the specimens' names
        other_load = pairs["same_label"] & (differences <= (pairs["gap"] <= LOOSE))
    else:
        other_load = (differences == 0) & (~pairs["material"] | (pairs["gap"] <= LOOSE))
    return pairs[other_values | other_load]
