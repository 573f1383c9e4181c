"""A table's columns as those of tubes: their names and units."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calib.core.cautions import Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.specimens.dataset import not_a_number
from calib.specimens.reading.cells import each, is_missing, is_number
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.labels import two_candidates
from calib.specimens.tubes.ratios import is_ratio_for
from calib.specimens.tubes.sections import has_flanges
from calib.specimens.tubes.spellings import (
    QUANTITIES,
    are_tubes,
    candidates,
    is_concrete_strength,
    is_symbol_not_unit,
    spells,
)
from calib.specimens.units import conversion, convert

GUESSED_LOAD = Kind(
    "guessed-test-load", "matters", "A column that may be a prediction is taken as the test load.", "columns"
)
MIXED_UNITS = Kind(
    "length-without-unit", "matters", "A length without a unit is taken in another than the wall's.", "units"
)

# The file's own column stays beside these, since sides are swapped and axes renamed.
_KEPT_AS_WRITTEN = ("H", "B", "axis", "r0")
# Trouble with any other column matters only to a model that uses it.
_ESSENTIAL = {*"DHBtLe", "et", "eb", "fy", "fc", "fcu", "fc_type", "shape", "kind", "N_test"}


def looks_like_tubes(draft: Draft) -> bool:
    free = [column for name, column in draft.columns.items() if name not in draft.chosen]
    has = {name for name in QUANTITIES if name in draft.columns or candidates(name, free)}
    if (
        has_flanges(free)
        and "t" not in draft.columns
        and all(c.name.lower() == "tw" for c in candidates("t", free))
    ):
        return False  # the web of a steel section is no wall
    if "N_test" in has and any(is_concrete_strength(c.name, c.unit) for c in free if c.numbers is not None):
        has.add("fc")
    return are_tubes(has)


def name_columns(draft: Draft) -> None:
    """Put each quantity under calib's name for it."""
    free = {name: column for name, column in draft.columns.items() if name not in draft.chosen}
    for name in (name for name in QUANTITIES if name not in draft.chosen):
        found = candidates(name, [*free.values()])
        if len(found) > 1 and name in _ESSENTIAL:
            raise InputError(two_candidates(draft.table.place, name, found))
        if len(found) != 1:
            continue
        column = free.pop(found[0].name)
        draft.used.add(column.header)
        if is_symbol_not_unit(column, name):
            column = replace(column, unit="")
        if name not in _KEPT_AS_WRITTEN:
            del draft.columns[column.name]
        draft.columns[name] = column
        if name == "N_test" and not any(
            spells(n, name) for n in (column.name, column.description, *column.symbols)
        ):
            text = f"{column.header!r} is taken as the test load. Check that it is no prediction."
            draft.say(text, name, kind=GUESSED_LOAD)
    has = draft.columns.keys()
    if "D" in has and "H" in has and not has & {"B", "L", "shape"} and "H" not in draft.chosen:
        draft.columns["L"] = draft.columns.pop("H")
        draft.say(f"{draft.columns['L'].header!r} is taken as the length L, since there is a D and no B.")


def assumed_units(units: Mapping[str, str]) -> dict[str, str]:
    """The model's units where they are not calib's: by name, and by calib's unit for the other columns."""
    own = {
        n: u for n, u in units.items() if n in QUANTITIES and u and conversion(u, QUANTITIES[n].unit or "")
    }
    if all(conversion(unit, str(QUANTITIES[name].unit)) == (1.0, 0.0) for name, unit in own.items()):
        return {}
    return own | {str(QUANTITIES[name].unit): own[name] for name in ("B", "D", "fy", "N_test") if name in own}


def convert_units(draft: Draft, assumed: Mapping[str, str]) -> None:
    """To mm, MPa and kN. `assumed` gives the unit of a column that has none, by its name or calib's unit."""
    place, wall = draft.table.place, draft.columns["t"].unit if "t" in draft.columns else ""
    for name, column in list(draft.columns.items()):
        side = name in ("h", "b") and name.upper() in draft.columns
        quantity = QUANTITIES.get(name.upper() if side else name)
        if quantity is None or quantity.unit is None or is_ratio_for(name, column):
            continue
        unit = column.unit or assumed.get(name) or assumed.get(quantity.unit, quantity.unit)
        try:
            if column.doubt:
                raise InputError(column.doubt)
            if column.numbers is None:
                i = each(lambda cell: not (is_missing(cell) or is_number(cell)), column.cells, bool).argmax()
                raise InputError(not_a_number(f"{place}, row {draft.table.rows[i]}", name, column.cells[i]))
            values = convert(column.numbers, unit, quantity.unit, f"{place}, column {column.header!r}")
        except InputError:
            if name in _ESSENTIAL:
                raise
            continue
        draft.put_numbers(name, values, quantity.unit)
        if not (column.unit or side or np.isnan(values).all()):
            text = f"{column.header!r} has no unit and is taken in {unit}"
            if quantity.unit == "mm" and wall and conversion(wall, unit) != (1.0, 0.0) and np.any(values > 0):
                advice = f"give it with {option('units', {name: 'UNIT'})}"
                draft.say(f"{text}, though the wall is in {wall}; {advice}.", name, kind=MIXED_UNITS)
            else:
                draft.say(f"{text}.", name)
