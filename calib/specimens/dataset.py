"""A table of specimens, with where each row came from and what was left out."""

from __future__ import annotations

import dataclasses
import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices, Mask
from calib.core.cautions import SENTENCE, Caution, Kind, merged
from calib.core.errors import InputError, listing
from calib.core.released import Keywords, released_arguments
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.reading.table import Table
from calib.specimens.units import convert, is_ratio

NOT_TESTS = ("simulated", "synthetic")  # values of the column origin
ACCOUNTING = "From rows read to rows used"


@dataclass(frozen=True, eq=False)
class Remark:
    """An assumption, or with a `kind` a caution. It lapses when its rows or its column go out of use."""

    text: str  # with `keys`, it follows "12 of 40 rows"
    column: str | None = None
    keys: Indices | None = None
    loud: bool = False  # it is a caution
    lasting: bool = False  # it still holds when the tables are read in another way
    kind: Kind | None = None
    field: str | None = None  # it lasts only while the tables are read for this field

    def __post_init__(self) -> None:
        object.__setattr__(self, "loud", self.loud or self.kind is not None)

    @classmethod
    def of(cls, caution: Caution, lasting: bool = False) -> Remark:
        kind = Kind(caution.code, caution.severity, "", caution.option)
        return cls(caution.message, lasting=lasting, kind=kind)


@dataclass(frozen=True, eq=False)
class Origin:
    """Every row that was read. A row's key is its position here."""

    files: tuple[str, ...]
    file: Indices
    row: Indices
    tables: tuple[tuple[Table, DataOptions], ...]  # as read, before any knowledge of a field
    assumed: Mapping[str, str]  # the units taken for a field's columns without one, where not calib's
    stated: frozenset[str]  # the columns whose unit the user gave


def not_a_number(place: str, name: str, cell: str) -> str:
    advice = f"Correct the column, or name another with {option('columns', {name: 'HEADER'})}."
    return f"{place}: {name} is {cell!r:.40}, not a number. {advice}"


def exclusions(row: Indices, id: Any, reason: Any, file: Any, detail: Any = "") -> pd.DataFrame:
    text = {"id": id, "reason": reason, "detail": detail, "file": file}
    return pd.DataFrame({"row": row, **text}).astype(dict.fromkeys(text, object))


def _field_from_tubes(given: Keywords) -> None:
    if "tubes" in given:
        given["field"] = "tubes" if given.pop("tubes") else "other"


@released_arguments(
    "name frame units excluded tubes mapping origin keys remarks aliases unread doubts", _field_from_tubes
)
@dataclass(frozen=True, eq=False, repr=False)
class Dataset(Result):
    """Made by `load_data`."""

    name: str
    frame: pd.DataFrame
    units: Mapping[str, str]  # of the columns that have one
    excluded: pd.DataFrame  # row, id, reason, detail, file
    field: str  # the name of the field that the columns were read for
    mapping: pd.DataFrame  # name, header, unit, file: where each column came from
    origin: Origin
    keys: Indices
    remarks: tuple[Remark, ...] = ()
    aliases: Mapping[str, str] = dataclasses.field(default_factory=dict)  # a name in the file: its column
    # By column and key: the cells that are no number.
    unread: Mapping[str, pd.Series] = dataclasses.field(default_factory=dict)
    doubts: Mapping[str, str] = dataclasses.field(default_factory=dict)  # by column: why it must not be used
    unused: tuple[str, ...] = ()  # the columns that calib gave no meaning

    @property
    def _frame(self) -> pd.DataFrame:
        """`frame` without the copy that its readers get."""
        return vars(self)["frame"]

    @property
    def columns(self) -> pd.Index:
        return self._frame.columns

    @property
    def tubes(self) -> bool:
        return self.field == "tubes"

    @property
    def n_read(self) -> int:
        return self.n + len(self.excluded)

    @property
    def n(self) -> int:
        return len(self._frame)

    def __len__(self) -> int:
        return self.n

    @property
    def cautions(self) -> tuple[Caution, ...]:  # type: ignore[override]
        return merged((remark.kind or SENTENCE)(text) for remark, text in self._said(loud=True))

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions made in reading."""
        return tuple(dict.fromkeys(text for _, text in self._said(loud=False)))

    def _said(self, loud: bool) -> Iterable[tuple[Remark, str]]:
        for remark in (remark for remark in self.remarks if remark.loud == loud):
            if remark.keys is None:
                yield remark, remark.text
            elif (rows := np.isin(self.keys, remark.keys)).any():
                yield remark, self.count(rows, remark.text, name_first=loud)

    def count(self, rows: Mask, text: str, *, name_first: bool = True) -> str:
        """`3 of 40 rows <text>. First: tests.csv, row 7.`"""
        first = f" First: {self.place(int(rows.argmax()))}." if name_first and not rows.all() else ""
        return f"{rows.sum()} of {self.n} rows {text}.{first}"

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the rows in use and their units."""
        heading = repr([(name, self.units.get(name)) for name in self._frame.columns])
        cells = pd.util.hash_pandas_object(self._frame, index=False).to_numpy()
        return hashlib.sha256(heading.encode() + cells.tobytes()).hexdigest()

    def with_symbol(self, symbol: str) -> list[str]:
        """The columns whose header gives this symbol beside a description."""
        columns = (column for table, _ in self.origin.tables for column in table.columns)
        names = (self.aliases.get(column.name) for column in columns if symbol in column.symbols)
        return list(dict.fromkeys(filter(None, names)))

    @property
    def rows(self) -> Indices:
        """The number of each row in its file."""
        return self.origin.row[self.keys]

    @property
    def files(self) -> Any:
        """The file, and sheet, of each row."""
        return np.array(self.origin.files, dtype=object)[self.origin.file[self.keys]]

    @property
    def row_origins(self) -> np.ndarray:
        """For each row "test", or what else it is, such as "simulated"."""
        given = self._frame["origin"] if "origin" in self._frame else pd.Series("", self._frame.index)
        return np.where(given.isin(NOT_TESTS), given, "test").astype(str)

    @cached_property
    def simulated(self) -> int:
        """How many rows are not physical tests."""
        return int((self.row_origins != "test").sum())

    def sources(self) -> pd.Series:
        """How many rows each named test programme has, largest first."""
        return self._frame["source"][self._frame["source"] != ""].value_counts()

    def place(self, i: int) -> str:
        """`tests.xlsx, sheet "Circular", row 41 (C3)`, for the row at position `i`."""
        key, label = self.keys[i], self._frame["id"].iat[i]
        row = self.origin.row[key]
        place = f"{self.origin.files[self.origin.file[key]]}, row {row}"
        return place if label == str(row) else f"{place} ({label})"

    def find(self, name: str) -> str | None:
        """The column that holds `name`, which may be a header of the file."""
        found = name if name in self._frame else self.aliases.get(name)
        if doubt := self.doubts.get(found or name):
            raise InputError(doubt)
        return found

    def _require(self, name: str) -> str:
        if found := self.find(name):
            return found
        # No nearest name is offered: fck is close to fc, and another quantity.
        raise InputError(
            f"{self.name}: no column {name!r} among {listing(list(self._frame.columns), 30)}. "
            f"Name its header with {option('columns', {name: 'HEADER'})}."
        )

    def is_numeric(self, column: str) -> bool:
        return column in self._frame and self._frame[column].dtype.kind in "fiub"

    def column(self, name: str, unit: str | None = None) -> Array:
        """A column of numbers in `unit`, NaN where missing. One without a unit is taken to be in `unit`."""
        found = self._require(name)
        cells = self._frame[found]
        if cells.dtype.kind not in "fiub":
            numbers = pd.to_numeric(cells.where(cells != ""), errors="coerce")
            if (wrong := np.flatnonzero(numbers.isna() & (cells != ""))).size:
                raise InputError(not_a_number(self.place(wrong[0]), name, cells.iat[wrong[0]]))
            cells = numbers
        values = cells.to_numpy(dtype=float, copy=True)
        if unit is None or found not in self.units:
            return values
        if unit == "" and not is_ratio(self.units[found]):  # no unit is asked for
            return values
        return convert(values, self.units[found], unit, f"{self.name}, column {name}")

    def optional(self, name: str) -> Array:
        """The column as it stands, or NaN throughout if there is none that holds numbers."""
        return self.column(name) if self.is_numeric(name) else np.full(self.n, np.nan)

    def text(self, name: str) -> Any:
        """A column as text, "" where missing."""
        found = self._require(name)
        cells = self._frame[found]
        if cells.dtype.kind not in "fiub":
            return cells.to_numpy(dtype=object, copy=True)
        written = cells.astype(float).map("{:.15g}".format).replace("nan", "").to_numpy(dtype=object)
        return np.where(written == "", self.unread_cells(found), written)

    def unread_cells(self, column: str) -> Any:
        """For each row, the text that stood where a number should, or ""."""
        cells = self.unread.get(column, pd.Series(dtype=object))
        return cells.reindex(self.keys).fillna("").to_numpy(dtype=object)

    def take(self, positions: Indices | Sequence[int] | Mask) -> Dataset:
        """The rows at these positions, which may repeat. The others are not listed as excluded."""
        chosen = np.asarray(positions)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(np.intp)
        return replace(self, frame=self._frame.take(chosen).reset_index(drop=True), keys=self.keys[chosen])

    def exclude(self, rows: Mask, reason: Any, detail: Any = "") -> Dataset:
        """Without these rows, which join `excluded`. Reason and detail are one text, or one for every row."""
        if not rows.any():
            return self
        reason, detail = (text if isinstance(text, str) else text[rows] for text in (reason, detail))
        ids = self._frame["id"].to_numpy()
        left = exclusions(self.rows[rows], ids[rows], reason, self.files[rows], detail)
        return replace(self.take(~rows), excluded=pd.concat([self.excluded, left], ignore_index=True))

    def remark(self, remarks: Iterable[Remark]) -> Dataset:
        return replace(self, remarks=(*self.remarks, *remarks))

    @property
    def exclusion_counts(self) -> dict[str, int]:
        """How many rows were left out for each reason, in order."""
        return dict(Counter(self.excluded["reason"]))

    def accounting(self) -> pd.DataFrame:
        """From rows read to rows used: each step, the rows it took out and the rows left."""
        steps = ["rows read", *self.exclusion_counts, "rows used"]
        counts = np.array([0, *self.exclusion_counts.values(), 0])
        return pd.DataFrame({"step": steps, "excluded": counts, "left": self.n_read - counts.cumsum()})

    def accounting_table(self) -> dict[str, pd.DataFrame]:
        """For a result's `tables`: the accounting under its title, if any row was excluded."""
        return {ACCOUNTING: self.accounting()} if len(self.excluded) else {}

    def to_frame(self) -> pd.DataFrame:
        return self.frame

    def to_dict(self) -> dict[str, Any]:
        content = {"name": self.name, "n": self.n, "rows": self.frame, "excluded": self.excluded}
        content |= {"accounting": self.accounting(), "units": self.units, "mapping": self.mapping}
        return jsonable(content | {"unused": self.unused, "notes": self.notes} | self.cautions_dict())

    def summary(self) -> list[str]:
        left = f" of {self.n_read} read" if len(self.excluded) else ""
        lines = [f"{self.name}: {self.n} rows{left}.", *self.notes]
        if self.unused:
            lines.append(f"Unused columns, unless a model or a formula names them: {', '.join(self.unused)}.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        filled = [name for name, cells in self._frame.items() if (cells.notna() & (cells != "")).any()]
        headers = {name: f"{name} ({unit})" for name, unit in self.units.items()}
        one_file = ["file"] if len(self.origin.files) == 1 else []
        tables = {"Columns": self.mapping.drop(columns=one_file)}
        tables["Rows"] = self._frame[filled].rename(columns=headers)
        if len(self.excluded):
            tables |= self.accounting_table()
            tables["Excluded"] = self.excluded.drop(columns=one_file)
        return tables

    def plots(self) -> Plots:
        from calib.plots.specimens import histograms

        return {"histograms": lambda: histograms(self.frame, self.units)}
