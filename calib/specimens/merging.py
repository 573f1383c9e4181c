"""From tables to one data set."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Kind
from calib.core.errors import InputError, suggest
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.dataset import Dataset, Origin, Remark, exclusions
from calib.specimens.field import Field
from calib.specimens.known_fields import FIELDS, OTHER
from calib.specimens.reading import labels
from calib.specimens.reading.cells import as_text, each
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import identifier
from calib.specimens.reading.sources import suggest_sources
from calib.specimens.reading.table import Table
from calib.specimens.units import convert

ASSUMED_UNIT = Kind(
    "assumed-unit", "matters", "A column has a unit in only some of the merged files.", "units"
)
NOT_A_NUMBER = Kind("not-a-number", "matters", "Text stands in a column of numbers, and counts as missing.")
DOUBTFUL_COLUMN = Kind(
    "doubtful-column", "matters", "A column's meaning or unit is open, so it cannot be used."
)


def assemble(
    name: str, tables: Sequence[tuple[Table, DataOptions]], field: Field | None, assumed: Mapping[str, str]
) -> Dataset:
    """Every row of the tables, in order. With `field` None, the headers decide."""
    drafts = [labels.start_draft(table, options) for table, options in tables]
    field = field or next((known for known in FIELDS.values() if all(map(known.recognises, drafts))), OTHER)
    used = set()
    for draft, (_, options) in zip(drafts, tables, strict=True):
        field.name_columns(draft)
        used |= labels.state_units(draft, options)
        labels.label_rows(draft)
        field.derive_columns(draft, assumed, options)
        suggest_sources(draft)
    names = dict.fromkeys(name for draft in drafts for name in draft.columns)
    for given in (given for _, options in tables for given in options.units if given not in used):
        raise InputError(
            f"{name}: {option('units')} {given}: there is no such column. {suggest(given, names)}"
        )
    first = ["id", "source", *(n for n in field.leading if n in names)]
    stated = frozenset(n for draft in drafts for n, c in draft.columns.items() if c.header in draft.stated)
    origin = Origin(
        tuple(table.place for table, _ in tables),
        np.repeat(np.arange(len(drafts)), [draft.n for draft in drafts]),
        np.concatenate([table.rows for table, _ in tables]),
        tuple(tables),
        assumed,
        stated,
    )
    return _join(name, drafts, [*dict.fromkeys([*first, *names])], field.name, origin)


def _join(title: str, drafts: list[Draft], names: list[str], field: str, origin: Origin) -> Dataset:
    columns: dict[str, Any] = {}
    units, unread, doubts = {}, {}, _doubts(drafts)
    remarks = _remarks(drafts)
    for name in names:
        found = [draft.columns[name] for draft in drafts if name in draft.columns]
        if any(column.numbers is None for column in found):
            columns[name] = pd.Series(np.concatenate([draft.text(name) for draft in drafts]), dtype=object)
            continue
        if unit := next((column.unit for column in found if column.unit), ""):
            units[name] = unit
            if any(not column.unit and not np.isnan(column.numbers).all() for column in found):  # type: ignore[arg-type]
                text = f"{name} has no unit in some files, and is taken in {unit} there."
                remarks.append(Remark(text, name, kind=ASSUMED_UNIT))
        try:
            columns[name] = np.concatenate([_in_unit(draft, name, unit) for draft in drafts])
        except InputError as error:
            columns[name], doubts[name] = np.nan, str(error)
        pieces = [d.columns[name].unread if name in d.columns else d.text(name) for d in drafts]
        cells = np.concatenate(pieces)
        if (keys := np.flatnonzero(cells != "")).size:
            unread[name] = pd.Series(each(as_text, cells[keys]), index=keys, dtype=object)
            if not labels.is_label(name):
                text = f"hold text for {name}, which counts as missing"
                remarks.append(Remark(text, name, keys, kind=NOT_A_NUMBER))
    frame = pd.DataFrame(columns)
    if "censored" in frame:
        frame["censored"] = frame["censored"].fillna(0.0)
    remarks += [Remark(doubt, name, kind=DOUBTFUL_COLUMN) for name, doubt in doubts.items()]
    excluded = exclusions(origin.row[:0], "", "", "")
    sources = [(d, name, d.columns[name]) for d in drafts for name in names if name in d.columns]
    mapping = pd.DataFrame(
        [(name, c.header, c.unit_read or c.unit, d.table.place) for d, name, c in sources if c.header],
        columns=["name", "header", "unit", "file"],
    )
    # Where several columns come from one header, the first is the one that the header means.
    aliases = {
        alias: name for _, name, c in reversed(sources) if c.name for alias in (c.name, identifier(c.header))
    }
    return Dataset(
        name=title,
        frame=frame,
        units=units,
        excluded=excluded,
        field=field,
        mapping=mapping,
        origin=origin,
        keys=np.arange(len(frame)),
        remarks=tuple(remarks),
        aliases=aliases,
        unread=unread,
        doubts=doubts,
        unused=tuple(dict.fromkeys(name for draft in drafts for name in draft.unused())),
    )


def _in_unit(draft: Draft, name: str, unit: str) -> Any:
    own = draft.columns[name].unit if name in draft.columns else ""
    return convert(draft.numbers(name), own or unit, unit, f"{draft.table.place}, column {name}")


def _doubts(drafts: list[Draft]) -> dict[str, str]:
    doubts: dict[str, str] = {}
    for draft in drafts:
        doubts |= {name: column.doubt for name, column in draft.columns.items() if column.doubt}
        for name in {column.shared_name for column in draft.columns.values()} - {"", *draft.columns}:
            rivals = [column for column in draft.table.columns if column.shared_name == name]
            doubts[name] = labels.two_candidates(draft.table.place, name, rivals)
    return dict(sorted(doubts.items()))


def _remarks(drafts: list[Draft]) -> list[Remark]:
    """The tables' remarks, with the same remark about rows of several tables made once."""
    once: dict[tuple[str, str | None], Remark] = {}
    start = 0
    for draft in drafts:
        said = [Remark(text) for text in draft.table.notes]
        said += map(Remark.of, draft.table.cautions)
        for remark in said + draft.remarks:
            earlier = once.get((remark.text, remark.column))
            if remark.keys is not None:
                before = [earlier.keys] if earlier and earlier.keys is not None else []
                remark = replace(remark, keys=np.concatenate([*before, remark.keys + start]))
            once[remark.text, remark.column] = remark
        start += draft.n
    return [*once.values()]
