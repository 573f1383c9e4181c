"""From names, files and DataFrames to a data set."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from calib.core.arrays import Indices
from calib.core.errors import InputError, suggest
from calib.core.schema import plain, validate
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.options.keywords import keywords
from calib.specimens.dataset import Dataset, Remark, exclusions
from calib.specimens.field import Field
from calib.specimens.known_fields import FIELDS
from calib.specimens.merging import assemble
from calib.specimens.programmes.names import LISTED, renamed
from calib.specimens.programmes.settling import settle
from calib.specimens.reading.files import Grid, frame_grid, read_grids
from calib.specimens.reading.labels import check_options
from calib.specimens.reading.layout import NoTable
from calib.specimens.reading.table import Table, read_table
from calib.specimens.selection import WorkOut, keep_warnings, over_columns, select
from calib.specimens.sets import registry, set_files

_One: TypeAlias = Dataset | pd.DataFrame | str | os.PathLike[str]
DataLike: TypeAlias = _One | Sequence[_One]

_FILE_OPTIONS = ("sheet", "encoding", "decimal", "header_row")


@dataclass(frozen=True, eq=False)
class _Part:
    """One entry of a list of data: its tables, and what has been chosen from them already."""

    name: str
    tables: Sequence[tuple[Table, DataOptions]]
    keys: Indices | None = None  # None for all rows
    excluded: pd.DataFrame | None = None
    remarks: tuple[Remark, ...] = ()
    sources: Any = None  # of the chosen rows, if merging or a table of laboratories changed them

    @property
    def size(self) -> int:
        return sum(len(table.rows) for table, _ in self.tables)


@keywords()
def load_data(data: DataLike, *, selection: dict[str, Any]) -> Dataset:
    """A named data set, a file, a DataFrame, or a list of them merged into one."""
    return load_in(data, None, {}, selection)


def load_in(
    data: DataLike,
    field: Field | None,
    units: Mapping[str, str],
    selection: Mapping[str, Any],
    work_out: WorkOut = over_columns,
) -> Dataset:
    """As `load_data`, for a model of this field and with these units. `work_out` evaluates `where`.

    A `Dataset` that was read in another way is read again from its tables, and keeps its choice of rows.
    """
    given = {key: plain(value) for key, value in selection.items() if value is not None}
    options = validate(DataOptions, given, "data options")
    items = _items(data)
    loaded = [item for item in items if isinstance(item, Dataset)]
    fields = [options.field, *(own.field for item in loaded for _, own in item.origin.tables)]
    if asked := next(filter(None, fields), None):
        field = FIELDS[asked]
    assumed = field.assumed_units(units) if field else {}
    parts = [_part(item, options, i if len(items) > 1 else None) for i, item in enumerate(items, start=1)]
    _check_options(parts, options, fresh=len(loaded) < len(items))
    if len(items) == 1 and loaded and _serves(loaded[0], parts[0], field, assumed):
        found = loaded[0]
    else:
        found = _merge(parts, field, assumed)
    merged = len(items) > 1 or (not loaded and len(_sheet_names(options)) > 1)
    found = settle(found, options, merged)
    if options.where is not None:
        found = select(found, options.where, work_out)
    if options.screen:
        field = FIELDS[found.field]
        found = keep_warnings(found, field.screen(found, options.screen), option("screen"), field.screened)
    return found


def _items(data: DataLike) -> list[Any]:
    if isinstance(data, str) and "," in data and not os.path.isfile(data):
        names = [name.strip() for name in data.split(",")]
        if any(name in registry().sets or os.path.isfile(name) for name in names):
            return names
    items = list(data) if isinstance(data, list | tuple) else [data]
    if not items or not all(isinstance(item, Dataset | pd.DataFrame | str | os.PathLike) for item in items):
        raise InputError(f"data: give a name, a file, a DataFrame or a list of them, not {data!r:.60}.")
    return items


def _sheet_names(options: DataOptions) -> list[str]:
    return [options.sheet] if isinstance(options.sheet, str) else options.sheet or []


def _part(item: _One, options: DataOptions, number: int | None) -> _Part:
    if isinstance(item, Dataset):
        tables = [(table, _updated(own, options)) for table, own in item.origin.tables]
        lasting = tuple(remark for remark in item.remarks if remark.lasting)
        sources = item.text("source") if LISTED in item.columns else None
        return _Part(item.name, tables, item.keys, item.excluded, lasting, sources)
    if isinstance(item, pd.DataFrame):
        name = f"DataFrame {number or ''}".strip()
        return _Part(name, [(read_table(frame_grid(item, name), options), options)])
    path = Path(os.path.expanduser(item))
    if os.path.isfile(path):
        return _Part(str(path), [(table, options) for table in _file_tables(path, options)])
    name = str(item)
    if name not in registry().sets:
        cause = "is a folder" if os.path.isdir(path) else "no such file or data set"
        raise InputError(f"{name}: {cause}. {suggest(name, registry().sets)}")
    entry = registry().sets[name]
    grids = [replace(read_grids(file, None)[0], place=file.name) for file in set_files(name)]
    part = _Part(name, [(read_table(grid, DataOptions()), options) for grid in grids])
    if entry.where:
        bare = [(table, DataOptions()) for table, _ in part.tables]
        return replace(part, keys=select(assemble(name, bare, None, {}), entry.where).keys)
    credit = [Remark(registry().downloads[entry.download].credit, lasting=True)] if entry.download else []
    return replace(part, remarks=tuple(credit))


def _updated(own: DataOptions, given: DataOptions) -> DataOptions:
    """The options that a table was read with, under those given now."""
    changes = {"columns": own.columns | given.columns, "units": own.units | given.units}
    changes |= given.model_dump(include={"cube_rule", "field"}, exclude_defaults=True)
    return own.model_copy(update=changes)


def _file_tables(path: Path, options: DataOptions) -> list[Table]:
    grids = read_grids(path, options.encoding)
    sheets = {grid.sheet.strip().lower(): grid for grid in grids if grid.sheet is not None}
    asked = dict.fromkeys(name.strip().lower() for name in _sheet_names(options))
    if named := [sheets[name] for name in asked if name in sheets]:
        return [read_table(grid, options) for grid in named]
    if len(grids) == 1:
        return [read_table(grids[0], options)]
    tables = {grid.sheet: table for grid in grids if not grid.hidden and (table := _table_in(grid, options))}
    if len(tables) != 1:
        listed = ", ".join(f'"{name}"' for name in tables or [grid.sheet for grid in grids])
        cause = f"no sheet {options.sheet!r}" if asked else f"{len(tables)} of its sheets hold a table"
        raise InputError(f"{path}: {cause}. Choose with {option('sheet')}, from {listed}.")
    return [*tables.values()]


def _table_in(grid: Grid, options: DataOptions) -> Table | None:
    """None for a sheet of notes or references, which has at most one column of numbers."""
    try:
        table = read_table(grid, options)
    except NoTable:
        return None
    numeric = [c for c in table.columns if c.numbers is not None and np.isnan(c.numbers).mean() < 0.5]
    return table if len(numeric) > 1 else None


def _check_options(parts: list[_Part], options: DataOptions, fresh: bool) -> None:
    """An option that has no effect is a mistake."""
    tables = [pair for part in parts for pair in part.tables]
    check_options([table for table, _ in tables], options)
    for key in _FILE_OPTIONS:
        if not fresh and getattr(options, key) not in (None, *(getattr(own, key) for _, own in tables)):
            raise InputError(f"{parts[0].name}: is read already. Give {key} to load_data with the file.")
    read = {table.sheet.strip().lower() for table, _ in tables if table.sheet is not None}
    for name in _sheet_names(options):
        if name.strip().lower() not in read:
            files = " + ".join(part.name for part in parts)
            raise InputError(f"{files}: no sheet {name!r}. Check {option('sheet')}.")


def _serves(data: Dataset, part: _Part, field: Field | None, assumed: Mapping[str, str]) -> bool:
    same_options = all(new == old for (_, new), (_, old) in zip(part.tables, data.origin.tables, strict=True))
    return same_options and (not field or (field.name == data.field and assumed == data.origin.assumed))


def _merge(parts: list[_Part], field: Field | None, assumed: Mapping[str, str]) -> Dataset:
    name = " + ".join(part.name for part in parts)
    whole = assemble(name, [pair for part in parts for pair in part.tables], field, assumed)
    starts = np.cumsum([0, *(part.size for part in parts)])
    keys, remarks, excluded = [], [], list[pd.DataFrame]()
    for part, start in zip(parts, starts, strict=False):
        keys.append(start + (np.arange(part.size) if part.keys is None else part.keys))
        remarks += [r if r.keys is None else replace(r, keys=r.keys + start) for r in part.remarks]
        skipped = (rows for table, _ in part.tables for rows in _skipped(table))
        excluded += skipped if part.excluded is None else [part.excluded]
    found = replace(
        whole.take(np.concatenate(keys)), excluded=pd.concat(excluded or [whole.excluded], ignore_index=True)
    )
    as_read = whole.text("source")
    sources = [
        as_read[k] if part.sources is None else part.sources for part, k in zip(parts, keys, strict=True)
    ]
    found = renamed(found, np.concatenate(sources))
    remarks = [remark for remark in remarks if remark.field in (None, found.field)]
    return FIELDS[found.field].remark_faults(found.remark(remarks))


def _skipped(table: Table) -> list[pd.DataFrame]:
    return [exclusions(rows, "", reason, table.place) for reason, rows in table.skipped.items() if rows.size]
