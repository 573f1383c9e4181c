"""What looks wrong in a data set. An audit reports; it never removes a row."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from os import PathLike
from typing import Any, TypeAlias, Unpack

import numpy as np
import pandas as pd

from calib import specimens
from calib.core.arrays import Indices, Mask
from calib.core.result import Result, jsonable
from calib.models.binding import gather, read_for
from calib.models.loading import ModelLike, load_model
from calib.models.model import Model
from calib.specimens import DataLike, Dataset, Selection

# Test load over squash load. Only a filled stub has a lower limit: other columns may fail far below it.
LOW, HIGH = 0.7, 1.8

_Found: TypeAlias = tuple[str, Mask, Callable[[int], str]]  # kind, rows, message for a position


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Result):
    data: Dataset
    findings: pd.DataFrame  # kind, file, row, id, message
    warnings: tuple[str, ...]

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(self.findings["kind"]))

    def to_frame(self) -> pd.DataFrame:
        return self.findings.copy()

    def to_dict(self) -> dict[str, Any]:
        content = {"data": self.data.name, "n": self.data.n, "counts": self.counts, "findings": self.findings}
        return jsonable(
            content | {"excluded": self.data.excluded, "notes": self.data.notes, "warnings": self.warnings}
        )

    def summary(self) -> list[str]:
        found = ", ".join(f"{count} × {kind}" for kind, count in self.counts.items()) or "no findings"
        scope = (
            [] if self.data.tubes else ["The rows are not steel tubes, so sizes and loads were not checked."]
        )
        return [f"{self.data.name}: {self.data.n} rows, {found}. Nothing was changed.", *scope]

    def tables(self) -> dict[str, pd.DataFrame]:
        hidden = ["kind", "file"] if len(self.data.origin.files) == 1 else ["kind"]
        kinds = self.findings.groupby("kind", sort=False)
        return {str(kind).capitalize(): rows.drop(columns=hidden) for kind, rows in kinds}


def audit(
    data: DataLike, *, models: ModelLike | Sequence[ModelLike] = (), **selection: Unpack[Selection]
) -> Audit:
    """Duplicates, impossible values, unit slips, outliers, and rows outside the validity of `models`."""
    loaded = [load_model(m) for m in ([models] if isinstance(models, Model | str | PathLike) else models)]
    options = {**selection, "duplicates": "keep"}
    found = read_for(loaded[0], data, options) if loaded else specimens.load_for(data, None, {}, options)
    checks = [*(_tube_faults(found) if found.tubes else ()), *_unread(found), *_duplicates(found)]
    rows = [row for check in checks for row in _findings(found, *check)]
    for model in loaded:
        rows += _outside(model, found)
    findings = pd.DataFrame(rows, columns=["kind", "file", "row", "id", "message"])
    return Audit(found, findings, tuple(w for w in found.warnings if "calib data audit" not in w))


def _findings(
    data: Dataset, kind: str, rows: Mask, message: Callable[[int], str] | str
) -> list[tuple[Any, ...]]:
    files, numbers, ids = data.files, data.rows, data.text("id")
    return [
        (kind, files[i], numbers[i], ids[i], message if isinstance(message, str) else message(i))
        for i in np.flatnonzero(rows).tolist()
    ]


def _tube_faults(data: Dataset) -> Iterator[_Found]:
    sound = np.ones(data.n, dtype=bool)
    for fault in specimens.find_faults(data, data.frame.columns):
        yield fault.kind, fault.rows, fault.describe
        sound &= ~fault.rows | (fault.column in ("L", "fu", "Es", "Ec"))
    ratio = specimens.squash_ratio(data)
    outliers = sound & ((ratio > HIGH) | ((ratio < LOW) & specimens.filled_stubs(data)))
    yield "outlier", outliers, lambda i: f"N_test is {ratio[i]:.2f} times the squash load, As fy + Ac fc."
    fy, fu = data.optional("fy"), data.optional("fu")
    yield (
        "impossible value",
        (fu > 0) & (fu < fy),
        lambda i: f"fu = {fu[i]:.4g} MPa is below fy = {fy[i]:.4g} MPa.",
    )


def _unread(data: Dataset) -> Iterator[_Found]:
    def describe(name: str, cells: Any, i: int) -> str:
        return f"{name} is {cells[i]!r:.60}."

    for name in (name for name in data.unread if not specimens.is_label(name)):
        cells = data.unread_cells(name)
        yield "not a number", cells != "", partial(describe, name, cells)


def _duplicates(data: Dataset) -> Iterator[_Found]:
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


def _outside(model: Model, data: Dataset) -> list[tuple[Any, ...]]:
    cases = gather(model, data, observed=False, censored=True)
    if not cases.n:
        return []
    limits = {
        f"{model.name} holds for {model.file.validity[name]}.": rows for name, rows in cases.outside.items()
    }
    if model.scope == "stub" and cases.data.tubes:
        others = specimens.not_stubs(cases.data)
        limits |= {
            f"{model.name} is for stub columns; this one is {what}.": rows for what, rows in others.items()
        }
    found = (_findings(cases.data, "outside validity", rows, text) for text, rows in limits.items())
    return list(chain.from_iterable(found))
