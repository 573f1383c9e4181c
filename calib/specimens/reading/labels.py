"""What holds in every field: the user's names and units, and the columns id, source and censored."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calib.core.cautions import Kind
from calib.core.errors import InputError, listing, suggest
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.dataset import NOT_TESTS
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import clean, key
from calib.specimens.reading.table import Column, Table
from calib.specimens.units import conversion

SIMULATED = Kind("simulated-rows", "matters", "Some rows are simulated or synthetic, not tests.")

# In order of preference, without case or punctuation.
_IDS = [
    "id",
    "(speciment?s?|spec|sample)(id|name|label|designation)?|试件|试件编号",
    "test(label|name)|label|designation",
    "testid|name|(speciment?|sample|test)(no|number)|编号",
    "no|nr|number|index|序号",
]
_AUTHORS = ["authors?|researchers?|investigators?|作者", "ref+er+ences?|ref|testedby"]
_SOURCES = ["source", "datasource|sources|programme|来源"]
_YEARS = ["year|yr|publicationyear|年份"]
_STRAIGHT = str.maketrans("’‘–—", "''--")  # so that one programme is one source
_FLAGS = {"1": 1.0, "yes": 1.0, "y": 1.0, "true": 1.0, "0": 0.0, "no": 0.0, "n": 0.0, "false": 0.0}


def is_label(name: str) -> bool:
    """Whether a column of this name tells specimens apart without describing them."""
    return any(re.fullmatch(pattern, key(name)) for pattern in [*_IDS, *_YEARS, "refno"])


def _find(header: str, table: Table) -> list[Column]:
    tests = (
        lambda c: c.header == clean(header),
        lambda c: header in (c.name, c.shared_name),
        lambda c: key(header) in (key(c.header), key(c.name)),
    )
    return next(filter(None, ([c for c in table.columns if test(c)] for test in tests)), [])


def two_candidates(place: str, name: str, found: Sequence[Column]) -> str:
    same = len({column.header for column in found}) < len(found)
    choices = [option("columns", {name: column.name if same else column.header}) for column in found[:4]]
    return (
        f"{place}: {' and '.join(repr(column.header) for column in found[:4])} could each be {name}. "
        f"Choose with {' or '.join(choices)}."
    )


def check_options(tables: Sequence[Table], options: DataOptions) -> None:
    """Every header that the user names must be in some table."""
    for name, header in options.columns.items():
        if header and not any(_find(header, table) for table in tables):
            headers = dict.fromkeys(column.header for table in tables for column in table.columns)
            places = listing([table.place for table in tables], 3)
            raise InputError(
                f"{places}: {option('columns')} {name}: no header {header!r}. {suggest(header, headers)}"
            )


def start_draft(table: Table, options: DataOptions) -> Draft:
    """The columns under their own names, or those that the user gives."""
    draft = Draft(table, {column.name: column for column in table.columns})
    chosen = {}
    for name, header in options.columns.items():
        found = _find(header, table) if header else []
        if len(found) > 1:
            raise InputError(two_candidates(table.place, name, found))
        if found:
            chosen[name] = found[0]
            draft.columns.pop(found[0].name, None)
        if found or not header:
            draft.chosen.add(name)
    for name in draft.chosen:
        draft.vacate(name)
    draft.columns |= chosen
    return draft


def state_units(draft: Draft, options: DataOptions) -> set[str]:
    """Apply the user's units, and return the entries that named a column."""
    used = set()
    for given, unit in options.units.items():
        named = [given] if given in draft.columns else []
        for name in named or [n for n, c in draft.columns.items() if clean(given) in (c.header, c.name)]:
            column = draft.columns[name]
            if column.units_beside:
                raise InputError(
                    f"{draft.table.place}: {option('units')} {given}: each value has its unit in the file."
                )
            if column.unit and conversion(column.unit, unit) != (1.0, 0.0):
                draft.say(f"{column.header!r} is taken in {unit or 'no unit'}, not in {column.unit}.", name)
            draft.columns[name] = replace(column, unit=unit, doubt="")
            draft.stated.add(column.header)
            used.add(given)
    return used


def _first(draft: Draft, patterns: Sequence[str], text_only: bool = False) -> str | None:
    for pattern in patterns:
        for name, column in draft.columns.items():
            if re.fullmatch(pattern, key(name)) and not (text_only and column.numbers is not None):
                return name
    return None


def _flag(cell: str) -> float:
    return 0.0 if is_missing(cell) else _FLAGS.get(re.sub(r"[.,]0+$", "", cell.lower()), np.nan)


def label_rows(draft: Draft) -> None:
    """Make the text columns `id` and `source`, and read `censored` and `origin`."""
    name = "id" if "id" in draft.chosen | set(draft.columns) else _first(draft, _IDS)
    labels = draft.text(name or "id")
    header = draft.columns[name].header if name in draft.columns else ""
    draft.put_text("id", np.where(labels == "", draft.table.rows.astype(str).astype(object), labels), header)
    _name_sources(draft)
    if name := _first(draft, ["censored"]):
        text = draft.text(name)
        flags = each(_flag, text, float)
        if np.isnan(flags).any():
            i = np.isnan(flags).argmax()
            place = f"{draft.table.place}, row {draft.table.rows[i]}"
            raise InputError(
                f"{place}: censored is {text[i]!r:.40}. Write 1 or yes for a stopped test, else 0 or no."
            )
        draft.columns["censored"] = draft.columns.pop(name)
        draft.put_numbers("censored", flags, "")
    origin = each(str.lower, draft.text("origin"))
    made = np.isin(origin, NOT_TESTS)
    if made.any():
        draft.put_text("origin", origin)
    draft.say("are simulated or synthetic, not tests", rows=made, kind=SIMULATED)


def _name_sources(draft: Draft) -> None:
    author, source = _first(draft, _AUTHORS, text_only=True), _first(draft, _SOURCES)
    year = _first(draft, _YEARS)
    name = (author if year else None) or source or author or _first(draft, _AUTHORS)
    if "source" in draft.chosen:
        name, year = "source", None
    if name not in draft.columns:
        draft.put_text("source", draft.text("source"))
        return
    header = draft.columns[name].header
    text = each(lambda cell: " ".join(cell.translate(_STRAIGHT).split()), draft.text(name))
    text = np.where(each(is_missing, text, bool), "", text)
    if year:
        undated = each(lambda cell: cell != "" and not re.search(r"(19|20)\d\d", cell), text, bool)
        text = each(str.strip, np.where(undated, text + " " + draft.text(year), text))
        header += f" + {draft.columns[year].header}" if undated.any() else ""
    if name != "source" and not np.array_equal(draft.text("source"), text):
        draft.vacate("source")
    draft.put_text("source", text, header)
    if (text != "").any():
        draft.say("name no source, unlike the others", rows=text == "")
