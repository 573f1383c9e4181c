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
from calib.core.cautions import Caution
from calib.core.result import Result, jsonable
from calib.models.binding import gather, read_for
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.options.keywords import keywords
from calib.specimens import FIELDS, IMPLAUSIBLE, POSSIBLE_DUPLICATES, DataLike, Dataset, Finding

_Row = tuple[str, str, int, str, str]  # of `Audit.findings`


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
        unchecked = "The rows are not steel tubes, so sizes and loads were not checked."
        scope = [unchecked] if self.data.field == "other" else []
        return [f"{self.data.name}: {self.data.n} rows, {found}. Nothing was changed.", *scope]

    def tables(self) -> dict[str, pd.DataFrame]:
        hidden = ["kind", "file"] if len(self.data.origin.files) == 1 else ["kind"]
        kinds = self.findings.groupby("kind", sort=False)
        return {str(kind).capitalize(): rows.drop(columns=hidden) for kind, rows in kinds}


@keywords()
def audit(
    data: DataLike, *, models: ModelLike | Sequence[ModelLike] = (), selection: dict[str, Any]
) -> Audit:
    """Duplicates, impossible values, unit slips, outliers, and rows outside the validity of `models`."""
    loaded = [load_model(m) for m in ([models] if isinstance(models, Model | str | PathLike) else models)]
    options = {**selection, "duplicates": "keep"}
    found = read_for(loaded[0], data, options) if loaded else specimens.load_in(data, None, {}, options)
    checks = [*FIELDS[found.field].findings(found), *_unread(found), *_duplicates(found)]
    rows = [row for check in checks for row in _findings(found, *check)]
    for model in loaded:
        rows += _outside(model, found)
    findings = pd.DataFrame(rows, columns=["kind", "file", "row", "id", "message"])
    listed = (IMPLAUSIBLE.code, POSSIBLE_DUPLICATES.code)  # the findings give these row by row
    return Audit(found, findings, tuple(caution for caution in found.cautions if caution.code not in listed))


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


def _outside(model: Model, data: Dataset) -> Iterator[_Row]:
    cases = gather(model, data, observed=False, censored=True)
    if not cases.n:
        return
    validity = model.file.validity
    limits = {f"{model.name} holds for {validity[name]}.": rows for name, rows in cases.outside.items()}
    limits |= FIELDS[cases.data.field].out_of_scope(model, cases.data)
    for text, rows in limits.items():
        yield from _findings(cases.data, "outside validity", rows, text)
