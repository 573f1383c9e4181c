"""What looks wrong in a data set. An audit reports; it never removes a row."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from calib import specimens
from calib.core.arrays import Indices, Mask
from calib.core.cautions import Caution, Kind
from calib.core.result import Result, jsonable
from calib.core.wording import option
from calib.models import suspects
from calib.models.binding import gather, read_for
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.options.keywords import keywords
from calib.specimens import FIELDS, IMPLAUSIBLE, POSSIBLE_DUPLICATES, DataLike, Dataset, Finding
from calib.specimens.programmes.copies import conflicts, shared_names
from calib.specimens.programmes.matching import Matches, match_programmes
from calib.specimens.programmes.names import listed_sources, renamed

_Row = tuple[str, str, int, str, str]  # of `Audit.findings`
_YARDSTICKS = ("en1994-member-circular", "en1994-member-rectangular")  # for tubes, where no model is given

NOT_COMPARED = Kind("programmes-not-compared", "note", "The audit could not compare the programmes.")


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result):
    data: Dataset
    findings: pd.DataFrame  # kind, file, row, id, message
    cautions: tuple[Caution, ...]

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(self.findings["kind"]))

    def to_frame(self) -> pd.DataFrame:
        return self.findings.copy()

    def to_dict(self) -> dict[str, Any]:
        content = {"data": self.data.name, "n": self.data.n, "counts": self.counts, "findings": self.findings}
        content |= {"excluded": self.data.excluded, "notes": self.data.notes}
        return jsonable(content | self.cautions_dict())

    def summary(self) -> list[str]:
        found = ", ".join(f"{count} × {kind}" for kind, count in self.counts.items()) or "no findings"
        unchecked = "The table was not read as one of steel tubes, so sizes and loads were not checked."
        scope = [unchecked] if self.data.field == "other" else []
        if "repeated programme" in self.counts or len(self.data.origin.files) > 1:
            scope.append(
                f"{option('duplicates', 'programmes')} counts a test once, wherever else it is listed."
            )
        return [f"{self.data.name}: {self.data.n} rows, {found}. Nothing was changed.", *scope]

    def tables(self) -> dict[str, pd.DataFrame]:
        hidden = ["kind", "file"] if len(self.data.origin.files) == 1 else ["kind"]
        kinds = self.findings.groupby("kind", sort=False)
        return {str(kind).capitalize(): rows.drop(columns=hidden) for kind, rows in kinds}


@keywords()
def audit(
    data: DataLike, *, models: ModelLike | Sequence[ModelLike] = (), selection: dict[str, Any]
) -> Audit:
    """Duplicates, impossible values, outliers, suspect programmes, and rows outside the `models`' limits."""
    loaded = [load_model(m) for m in ([models] if isinstance(models, Model | str | PathLike) else models)]
    options = {**selection, "duplicates": "keep"}
    found = read_for(loaded[0], data, options) if loaded else specimens.load_in(data, None, {}, options)
    checks = [*FIELDS[found.field].findings(found), *_unread(found), *_duplicates(found)]
    rows = [row for check in checks for row in _findings(found, *check)]
    matches = match_programmes(found)
    rows += _copies(found, matches)
    odd, cautions = _suspects(loaded, renamed(found, shared_names(found, matches)).take(~matches.copies))
    rows += odd
    for model in loaded:
        rows += _outside(model, found)
    findings = pd.DataFrame(rows, columns=["kind", "file", "row", "id", "message"])
    listed = (IMPLAUSIBLE.code, POSSIBLE_DUPLICATES.code)  # the findings give these row by row
    fields = [FIELDS[found.field]] if loaded or selection.get("field") else FIELDS.values()
    skipped = [caution for field in fields for caution in field.skipped_checks(found)]
    return Audit(found, findings, (*(c for c in found.cautions if c.code not in listed), *skipped, *cautions))


def _findings(data: Dataset, kind: str, rows: Mask, message: Callable[[int], str] | str) -> Iterator[_Row]:
    files, numbers, ids = data.files, data.rows, data.text("id")
    for i in np.flatnonzero(rows).tolist():
        yield kind, files[i], numbers[i], ids[i], message if isinstance(message, str) else message(i)


def _unread(data: Dataset) -> Iterator[Finding]:
    def describe(name: str, cells: Any, i: int) -> str:
        return f"{name} is {cells[i]!r:.60}."

    for name in (name for name in data.unread if not specimens.is_label(name)):
        cells = data.unread_cells(name)
        yield "not a number", cells != "", partial(describe, name, cells)


def _duplicates(data: Dataset) -> Iterator[Finding]:
    def describe(text: str, earlier: Indices, i: int) -> str:
        return f"{text} {data.place(earlier[i])}."

    repeats = specimens.find_repeats(data)
    within = np.where(repeats.across < 0, repeats.within, -1)
    for kind, text, earlier in (
        ("duplicate", "Has the same values as", within),
        ("duplicate", "Is the same test as", repeats.across),
        ("possible duplicate", "Has nearly the same tube and load as", repeats.possible),
    ):
        yield kind, earlier >= 0, partial(describe, text, earlier)


def _copies(data: Dataset, matches: Matches) -> Iterator[_Row]:
    """Each programme that repeats another, at its first such row, and each copy that disagrees."""
    files, sources, copies = data.files, listed_sources(data), np.flatnonzero(matches.copies)
    pairs = pd.DataFrame({"late": copies, "early": matches.original[copies]})
    listings = [column[pairs[side]] for side in ("late", "early") for column in (files, sources)]
    messages = {}
    for (_, source, file, other), rows in pairs.groupby(listings, sort=False):
        if source or other or len(rows) > 1:
            own, earlier = (name or "rows without a source" for name in (source, other))
            messages[rows["late"].iloc[0]] = f"{own}: {len(rows)} tests repeat {earlier} in {file}."
    first_rows = np.isin(np.arange(data.n), list(messages))
    yield from _findings(data, "repeated programme", first_rows, messages.__getitem__)
    differences = conflicts(data, matches)

    def describe(i: int) -> str:
        return f"Has {differences[i]} in {data.place(matches.original[i])}, which is trusted."

    yield from _findings(data, "conflict", differences != "", describe)


def _suspects(models: list[Model], data: Dataset) -> tuple[list[_Row], list[Caution]]:
    """`data` holds each test once."""
    if not len(data.sources()):
        return [], []
    yardsticks = [load_model(name) for name in _YARDSTICKS] if data.tubes else []
    rows = suspects.residuals(models or yardsticks, data)
    turnable = suspects.residuals([m for m in [*models, *yardsticks] if "axis" in m.inputs], data)
    found: list[_Row] = []
    for key, message in [*suspects.far_from_the_rest(rows), *suspects.better_about_the_other_axis(turnable)]:
        found += _findings(data, "suspect programme", data.keys == key, message)
    if suspects.comparable(rows) or len(data.sources()) == 1:
        return found, []
    text = (
        f"Levels and scatter were not compared: that takes {suspects.LEAST_PROGRAMMES} programmes, each with "
        f"{suspects.LEAST_TESTS} tests that a model can predict. Name a model with {option('models')}."
    )
    return found, [NOT_COMPARED(text)]


def _outside(model: Model, data: Dataset) -> Iterator[_Row]:
    cases = gather(model, data, observed=False, censored=True)
    if not cases.n:
        return
    validity = model.file.validity
    limits = {f"{model.name} holds for {validity[name]}.": rows for name, rows in cases.outside.items()}
    limits |= FIELDS[cases.data.field].out_of_scope(model, cases.data)
    for text, rows in limits.items():
        yield from _findings(cases.data, "outside validity", rows, text)
