"""A table's columns as those of tubes: their names, units, shapes and eccentricities."""

import re
from collections.abc import Mapping

import numpy as np

from calib.core.cautions import Kind
from calib.core.errors import InputError
from calib.specimens.dataset import not_a_number
from calib.specimens.reading.cells import each, is_missing, is_number
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.labels import two_candidates
from calib.specimens.tubes.bending import find_axis, find_eccentricity
from calib.specimens.tubes.spellings import QUANTITIES, are_tubes, candidates, spells
from calib.specimens.units import conversion, convert

GUESSED_LOAD = Kind(
    "guessed-test-load", "matters", "A column that may be a prediction is taken as the test load.", "columns"
)
TAKEN_AS_SQUARE = Kind(
    "taken-as-square", "matters", "Rectangular tubes with one side given are taken as square."
)

_SHAPES = {
    "circular": r"c|circ\w*\.?( .*)?|round|chs|ccfs?t|圆形?",
    "rectangular": r"[rs]|(rect|squ?)\w*\.?([ /].*)?|box|[rs]hs|[rs]cfs?t|[方矩]形?",
}
# Trouble with any other column matters only to a model that uses it.
_ESSENTIAL = {*"DHBtLe", "et", "eb", "fy", "fc", "fcu", "fc_type", "shape", "kind", "N_test"}


def looks_like_tubes(draft: Draft) -> bool:
    free = [column for name, column in draft.columns.items() if name not in draft.chosen]
    return are_tubes(name for name in QUANTITIES if name in draft.columns or candidates(name, free))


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
        if name not in ("H", "B"):  # these may be swapped, so h and b stay as the file has them
            del draft.columns[column.name]
        draft.columns[name] = column
        if name == "N_test" and not spells(column.name, name):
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
    place = draft.table.place
    for name, column in list(draft.columns.items()):
        side = name in ("h", "b") and name.upper() in draft.columns
        quantity = QUANTITIES.get(name.upper() if side else name)
        if quantity is None or quantity.unit is None:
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
            draft.say(f"{column.header!r} has no unit and is taken in {unit}.", name)


def describe_sections(draft: Draft) -> None:
    """Make `shape`, `kind` and `e`, and put the longer side in H."""
    D, H, B = map(draft.numbers, "DHB")
    called_square = each(lambda text: text.lower().startswith(("sq", "shs")), draft.text("shape"), bool)
    told = each(_shape, draft.text("shape"))
    round_, sided = (D > 0) | (~np.isnan(D) & ~(B > 0)), (B > 0) | (~np.isnan(B) & ~(D > 0))
    sizes = "".join(name for name in "DB" if name in draft.columns)
    only = {"D": "circular", "B": "rectangular"}.get(sizes, "")
    seen = np.select([round_ & sided & (H > 0), sided, round_], ["unclear", "rectangular", "circular"], only)
    shape = np.where(told == "", seen.astype(object), told)
    draft.put_text("shape", shape)
    rectangular = shape == "rectangular"
    swapped = np.zeros(draft.n, dtype=bool)
    if rectangular.any():
        deep = rectangular & np.isnan(H) & (D > 0)
        draft.say("are rectangular, with D taken as a side", "H", deep)
        H = np.where(deep, D, H)
        # A blank second side is a missing value, unless the file has no column for it or says "square".
        single = len(draft.columns.keys() & {"D", "H", "B"}) == 1
        square = rectangular & (np.isnan(H) != np.isnan(B)) & (single | called_square)
        guessed = square & ~called_square
        draft.say("give one side only, and are taken as square", "H", guessed, TAKEN_AS_SQUARE)
        H, B = np.where(square, np.fmax(H, B), H), np.where(square, np.fmax(H, B), B)
        swapped = rectangular & (B > H)
        draft.say("have their sides swapped, so that H ≥ B", "H", swapped)
        draft.put_numbers("H", np.where(swapped, B, H), "mm")
        draft.put_numbers("B", np.where(swapped, H, B), "mm")
    if "kind" in draft.columns:
        draft.put_text("kind", each(str.lower, draft.text("kind")))
    size = np.where(rectangular, draft.numbers("H"), D)
    for name in ("L", "e"):  # some files give only L/D or e/D
        ratio = draft.columns.get(f"{name}_D")
        if name not in draft.columns and ratio and "/" in ratio.header and ratio.numbers is not None:
            draft.put_numbers(name, ratio.numbers * size, "mm", ratio.header)
    if not find_eccentricity(draft):
        draft.say(f"{draft.table.place} gives no eccentricity; e is taken as 0.", "e")
    find_axis(draft, rectangular, swapped)


def _shape(text: str) -> str:
    text = "" if is_missing(text) else text.lower()
    return next((shape for shape, pattern in _SHAPES.items() if re.fullmatch(pattern, text)), text)
