"""From the concrete strength that a test reports to a cylinder strength."""

import re
from collections.abc import Callable

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import unaccented
from calib.specimens.reading.table import Column
from calib.specimens.tubes import clues
from calib.specimens.tubes.spellings import is_concrete_strength

CONCRETE_TYPE = Kind("concrete-type", "matters", "The type or size of a concrete specimen had to be assumed.")

# The strength classes of EN 1992-1-1, Table 3.1, in MPa.
_CYLINDERS = (12, 16, 20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90)
_CUBES = (15, 20, 25, 30, 37, 45, 50, 55, 60, 67, 75, 85, 95, 105)
# GB/T 50081: the strength of a 150 mm cube over that of a cube of each size.
_SIZES, _SIZE_FACTORS = (100, 150, 200), (0.95, 1.0, 1.05)
_CUBE_COLUMNS = {"fcu": "cube", "fcu_100": "cube 100", "fcu_200": "cube 200"}
_FORMS = {
    "cube": r"cub|^f?cu(?![a-z])|立方|wue?rfel|^(\d+) ?[x×*] ?\1 ?[x×*] ?\1 ?(mm)?$",
    "cylinder": r"[cz]yl|^cy(?![a-z])|cilind|圆柱|^(100 ?[x×*] ?200|150 ?[x×*] ?300) ?(mm)?$",
    "prism": "prism|棱柱|轴心抗压",
    "fco": "^fco$",
}
# A cell that names a specimen and its size, and nothing else.
_ONLY_A_FORM = re.compile(
    r"[\W\d_x]*((mm|cm|in|inch|standard|std)[\W\d_x]*)*"
    r"(cub(e|es|ic|o|ica|ico|ique)?|f?cu|cy|wue?rfel|f?[cz]yl(ind(er|ers|re|rical|rique))?|cilindr(o|ica|ico)|prism[ae]?"
    r"|立方体?|圆柱体?|棱柱体?)([\W\d_x]|mm|cm|inch|in|strength|test|specimen)*"
)


def _by_class(cube: Array) -> Array:
    """Linear between the classes; beyond them, the ratio of the nearest."""
    within = np.clip(cube, _CUBES[0], _CUBES[-1])
    return np.interp(within, _CUBES, _CYLINDERS) * cube / within


def _lhermite(cube: Array) -> Array:
    return (0.76 + 0.2 * np.log10(np.where(cube > 0, cube, 1) / 19.6)) * cube


# Name: the cylinder strength from that of a 150 mm cube, and how the output describes it.
RULES: dict[str, tuple[Callable[[Array], Array], str]] = {
    "en1992": (_by_class, "the strength classes of EN 1992-1-1, Table 3.1"),
    "lhermite": (_lhermite, "L'Hermite's fc = (0.76 + 0.2 log10(fcu/19.6)) fcu"),
    "0.8": (lambda cube: 0.8 * cube, "fc = 0.8 fcu, the ratio of class C20/25 in EN 1992-1-1"),
}


def _form(text: str) -> str:
    found = [form for form, pattern in _FORMS.items() if re.search(pattern, unaccented(text).lower())]
    return "blank" if is_missing(text) else found[0] if len(found) == 1 else "other"


def _size(text: str) -> float:
    """The side of a cube in mm, from text such as `Cube/100mm` or `6 in cube`."""
    found = re.search(r'(\d+(?:\.\d+)?)[ -]?(cm|in|")?', text.lower())
    return float(found[1]) * {"cm": 10, "in": 25.4, '"': 25.4}.get(found[2], 1) if found else np.nan


def _plain_form(text: str) -> str:
    return _form(text) if _ONLY_A_FORM.fullmatch(unaccented(text).lower()) else ""


def _labels_as_types(draft: Draft) -> list[Column]:
    """A header such as Specimen or Probeta may stand over the concrete's specimens, not the columns'."""
    labels = (column for column in draft.table.columns if column.header == draft.columns["id"].header)
    bare = re.compile(r"\D{4,}|\D{4,}([12][05]0|300)")  # Cube 150, but not CY-1
    return [
        column
        for column in labels
        if 0 < len(column.words) < draft.n and all(bare.fullmatch(w) and _plain_form(w) for w in column.words)
    ]


def _find_types(draft: Draft) -> bool:
    """Look for the type of strength among the unused columns. True if a caution names one."""
    plain = [column for column, _, whole in clues.categories(draft, _plain_form) if whole]
    plain = plain or _labels_as_types(draft)
    if len(plain) == 1:
        draft.take("fc_type", plain[0])
        return False
    said = len(draft.remarks)
    for column in draft.unused().values():
        if re.search("cub|wurfel|prism|立方|棱柱", unaccented(" ".join(column.words[:2000])).lower()):
            rows = np.isin(each(_form, column.text), ["cube", "prism"])
        elif (moulds := clues.says(column, r"^(100|150|200) ?[x×*] ?\1 ?[x×*] ?\1 ?(mm)?$")).any():
            rows = moulds
        elif {"W", "Z"} <= set(column.words) <= {"W", "Z", "P"}:  # Würfel, Zylinder and Prisma
            rows = np.isin(column.text, ["W", "P"])
        elif _form(column.header) == "cube" and not is_concrete_strength(column.name, column.unit):
            rows = clues.nonzero(column) | ((column.numbers is None) & ~each(is_missing, column.cells, bool))
        else:
            continue
        text = f"may have a cube or prism strength by {column.header!r}, but fc is taken as a cylinder's"
        draft.say(f"{text}; {clues.settle('fc_type', column)}", "fc", rows, CONCRETE_TYPE)
    return len(draft.remarks) > said


def convert_concrete(draft: Draft, rule: str) -> None:
    """Make `fc` a cylinder strength. `fc_reported` and `fc_type` keep what the file says."""
    given = [name for name in ("fc", *_CUBE_COLUMNS) if name in draft.columns]
    if not given or "fc_reported" in draft.columns:  # calib's own output is converted already
        return
    heading = f"{draft.columns[given[0]].header} {draft.columns[given[0]].gloss}" if given[0] == "fc" else ""
    settled = _form(heading) in ("cube", "cylinder", "prism")  # as by "fc (cube)" or "fcyl"
    if "fc" in given and "fc_type" not in draft.chosen | draft.columns.keys():
        if _form(heading) in ("cube", "prism"):
            size = re.search(r"\b(100|150|200)(?!\d)", heading)
            told = f"{_form(heading)} {size[1] if size else ''}".strip()
            draft.put_text("fc_type", np.full(draft.n, told, dtype=object))
        elif not settled:
            settled = _find_types(draft)
    reported, types, typed = draft.numbers("fc"), draft.text("fc_type"), "fc_type" in draft.columns
    for name, kind in _CUBE_COLUMNS.items():
        only = np.isnan(reported) & ~np.isnan(draft.numbers(name))
        reported = np.where(only, draft.numbers(name), reported)
        types = np.where(only & (each(_form, types) != "cube"), kind, types)
    forms, sizes = np.where(np.isnan(reported), "", each(_form, types)), each(_size, types, float)
    cubes, fc = forms == "cube", reported
    header = draft.columns[given[0]].header

    def say(text: str, rows: Mask, kind: Kind | None = None) -> None:
        draft.say(text, "fc", rows, kind)

    if rule == "none":
        say("have a cube strength, used as a cylinder strength (rule none)", cubes, CONCRETE_TYPE)
    elif cubes.any():
        standard = reported * np.interp(np.nan_to_num(sizes, nan=150), _SIZES, _SIZE_FACTORS)
        formula, description = RULES[rule]
        fc = np.where(cubes, formula(standard), reported)
        measured = draft.numbers("fcu")
        derived = cubes & (np.isnan(measured) | (measured == reported))
        draft.put_numbers("fcu", np.where(derived, standard, measured), "MPa", header)
        say(f"have a cube strength, converted to a cylinder's by rule {rule}: {description}", cubes)
        sized = cubes & (np.abs(sizes - 150) > 5)
        say("have cubes other than 150 mm: 100 mm counts × 0.95 and 200 mm × 1.05 (GB/T 50081)", sized)
        say("have a cube of unstated size, taken as 150 mm", cubes & np.isnan(sizes))
        odd = cubes & (np.abs(sizes - 150) > 55)
        say("have a cube outside 100 to 200 mm, taken as the nearer of the two", odd, CONCRETE_TYPE)
    taken = "fc is taken as a cylinder strength"
    if typed:
        say(f"have a blank fc_type; {taken}", forms == "blank", CONCRETE_TYPE)
    elif (forms == "blank").any() and not settled:
        draft.say(f"{draft.table.place} does not give the type of concrete strength; {taken}.", "fc")
    say(f"give the unconfined strength fco; {taken}", forms == "fco")
    say(f"have a prism strength; {taken}", forms == "prism", CONCRETE_TYPE)
    say(f"have an fc_type that is neither cylinder nor cube; {taken}", forms == "other", CONCRETE_TYPE)
    draft.put_numbers("fc", fc, "MPa", header)
    draft.put_numbers("fc_reported", reported, "MPa", header)
    draft.put_text("fc_type", types)
