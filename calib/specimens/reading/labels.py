"""What holds in every field: the user's names and units, and the columns id, source and censored."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.cautions import Kind
from calib.core.errors import InputError, listing, suggest
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.dataset import NOT_TESTS
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import clean, key, phrases
from calib.specimens.reading.sources import first_column, name_sources, names_programme
from calib.specimens.reading.table import Column, Table, in_one_unit
from calib.specimens.units import conversion

SIMULATED = Kind("simulated-rows", "matters", "Some rows are simulated or synthetic, not tests.")
DATE_AS_LABEL = Kind("date-as-label", "matters", "A workbook holds a date where a label was probably typed.")

# In order of preference, without case or punctuation.
_IDS = [
    "id",
    "(speciment?s?|spec|sample)(id|name|label|designation)?|试件|试件编号",
    "test(label|name)|label|designation",
    "testid|name|(speciment?|sample|test)(no|number)|编号",
    "no|nr|number|index|序号",
    "(versuch|probe|probekorper|prufkorper)(nr)?|eprouvette|essai|probeta|ensayo|especimen",
]
_FLAGS = {"1": 1.0, "yes": 1.0, "y": 1.0, "true": 1.0, "0": 0.0, "no": 0.0, "n": 0.0, "false": 0.0}


def is_label(name: str) -> bool:
    """Whether a column of this name tells specimens apart without describing them."""
    return any(re.fullmatch(pattern, key(name)) for pattern in _IDS) or names_programme(name)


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
            draft.used.add(found[0].header)
            draft.columns.pop(found[0].name, None)
        if found or not header:
            draft.chosen.add(name)
    for name in draft.chosen:
        draft.vacate(name)
    draft.columns |= chosen
    return draft


def state_units(draft: Draft, options: DataOptions) -> set[str]:
    """Apply the user's units, and return the entries that named a column or a spelling of a unit."""
    columns = {
        given: [given]
        if given in draft.columns
        else [name for name, c in draft.columns.items() if clean(given) in (c.header, c.name)]
        for given in options.units
    }
    used = _explain_spellings(draft, {clean(k): v for k, v in options.units.items() if not columns[k]})
    used = {given for given in options.units if clean(given) in used}
    for given, unit in options.units.items():
        for name in columns[given]:
            column = draft.columns[name]
            if column.units_beside:
                raise InputError(
                    f"{draft.table.place}: {option('units')} {given}: each value has its unit in the file. "
                    f"Say what a spelling there means with {option('units', {'SPELLING': 'UNIT'})}."
                )
            if column.unit and conversion(column.unit, unit) != (1.0, 0.0):
                draft.say(f"{column.header!r} is taken in {unit or 'no unit'}, not in {column.unit}.", name)
            draft.columns[name] = replace(column, unit=unit, doubt="")
            draft.stated.add(column.header)
            used.add(given)
    return used


def _explain_spellings(draft: Draft, meanings: Mapping[str, str]) -> set[str]:
    """Read units that are spelt so as the user says, and return the spellings that were met."""
    met: set[str] = set()
    for name, column in list(draft.columns.items()) if meanings else ():
        spelt = meanings.keys() & (set(column.as_given[1]) if column.as_given else {column.unit})
        if spelt and column.as_given:
            draft.columns[name] = in_one_unit(draft.table.place, draft.table.rows, column, meanings)
        elif spelt:
            draft.columns[name] = replace(column, unit=meanings[column.unit])
        for spelling in sorted(spelt):
            draft.say(f"The unit {spelling!r} of {column.header!r} is taken as {meanings[spelling]}.", name)
        met |= spelt
    return met


def _flag(cell: str) -> float:
    return 0.0 if is_missing(cell) else _FLAGS.get(re.sub(r"[.,]0+$", "", cell.lower()), np.nan)


def label_rows(draft: Draft) -> None:
    """Make the text columns `id` and `source`, and read `censored` and `origin`."""
    name = "id" if "id" in draft.chosen | set(draft.columns) else first_column(draft, _IDS)
    if name is None:  # as in "Specimen 试件"
        parts = {n: {key(part) for part in phrases(c.header)} for n, c in draft.unused().items()}
        name = next((n for n in parts if any(re.fullmatch(_IDS[1], part) for part in parts[n])), None)
    _doubt_dates(draft, name)
    labels = draft.text(name or "id")
    header = draft.use(name).header if name in draft.columns else ""
    draft.put_text("id", np.where(labels == "", draft.table.rows.astype(str).astype(object), labels), header)
    name_sources(draft)
    if name := first_column(draft, ["censored"]):
        text = draft.use(name).text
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
        draft.put_text("origin", origin, draft.use("origin").header)
    draft.say("are simulated or synthetic, not tests", rows=made, kind=SIMULATED)


def _doubt_dates(draft: Draft, labels: str | None) -> None:
    """A spreadsheet turns a label such as 3-1 into a date. Among numbers it is text, and is reported so."""
    for name, column in draft.columns.items() if draft.table.dates else ():
        dates = each(draft.table.dates.__contains__, column.text, bool)
        mixed = not draft.table.dates.issuperset(column.words)
        dated = re.search("dat|day|year|jahr|fecha|日期|时间", name.lower())
        if column.numbers is None and dates.any() and not dated and (mixed or name == labels):
            text = (
                f"hold a date under {column.header!r}, such as {column.text[dates][0]}, where a label "
                "such as 3-1 may have been typed; it is read as it shows"
            )
            draft.say(text, None, dates, DATE_AS_LABEL)
