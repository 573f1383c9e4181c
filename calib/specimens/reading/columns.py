"""One table's columns while they are named, converted and added to."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.specimens.dataset import Remark
from calib.specimens.reading.table import Column, Table


@dataclass(eq=False)
class Draft:
    table: Table
    columns: dict[str, Column]
    chosen: set[str] = field(default_factory=set)  # names that the user settled
    stated: set[str] = field(default_factory=set)  # headers whose unit the user gave
    used: set[str] = field(default_factory=set)  # headers that have been given a meaning
    remarks: list[Remark] = field(default_factory=list)

    @property
    def n(self) -> int:
        return len(self.table.rows)

    def numbers(self, name: str) -> Array:
        """NaN throughout if there is no such column."""
        values = self.columns[name].numbers if name in self.columns else None
        return np.full(self.n, np.nan) if values is None else values

    def text(self, name: str) -> Any:
        return self.columns[name].text if name in self.columns else np.full(self.n, "", dtype=object)

    def unused(self) -> dict[str, Column]:
        """The file's columns that hold something, have no meaning yet, and were not set aside by the user."""
        own = {column.header for column in self.table.columns} - self.used
        return {
            name: column
            for name, column in self.columns.items()
            if column.header in own and column.name == name and (column.cells != "").any()
        }

    def use(self, name: str) -> Column:
        self.used.add(self.columns[name].header)
        return self.columns[name]

    def take(self, name: str, column: Column, again: bool = False) -> None:
        """Give a column a second name, for what it was found to hold. With `again` it may serve once more."""
        self.columns[name] = replace(column, name="")
        self.used |= set() if again else {column.header}
        self.say(f"{column.header!r} is taken as {name}, from what it holds.", name)

    def put_numbers(self, name: str, values: Array, unit: str, header: str = "", behind: Any = "") -> None:
        """Set a column. `header` says where a new one came from.

        `behind` holds the cells that kept a value from being worked out, so that no default takes its place.
        """
        column = self.columns.get(name) or Column(header, "", unit, values, unread=self.text(name))
        unread = "" if column.unread is None else column.unread
        unread = np.where(unread == "", behind, unread)
        self.columns[name] = replace(
            column,
            numbers=values,
            unit=unit,
            unit_read=column.unit_read or column.unit,
            unread=np.where(np.isnan(values), unread, ""),
        )

    def put_text(self, name: str, text: Any, header: str = "") -> None:
        old = self.columns.get(name)
        self.columns[name] = Column(header or (old.header if old else ""), old.name if old else "", "", text)

    def vacate(self, name: str) -> None:
        """Move the file's own column of this name out of the way."""
        if name in self.columns:
            other = f"{name}_original"
            self.vacate(other)
            self.columns[other] = self.columns.pop(name)

    def say(
        self, text: str, column: str | None = None, rows: Mask | None = None, kind: Kind | None = None
    ) -> None:
        """Note an assumption, or with `kind` a caution."""
        keys = None if rows is None else np.flatnonzero(rows)
        if keys is None or keys.size:
            self.remarks.append(Remark(text, column, keys, kind=kind))
