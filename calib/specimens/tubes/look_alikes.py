"""Members that have the dimensions of a plain pin-ended tube, and may be something else.

None of these signs is proof, so the rows stay and a caution names the sign.
"""

import re
from collections.abc import Collection

import numpy as np

from calib.core.arrays import Mask
from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import key
from calib.specimens.tubes import clues
from calib.specimens.tubes.clues import UNUSED_COLUMN
from calib.specimens.tubes.sections import OTHER_KINDS, OTHER_SECTION
from calib.specimens.tubes.stubs import STUB_LENGTH
from calib.specimens.units import convert

ASSUMED_PINS = Kind(
    "assumed-pins", "matters", "L is the buckling length, though a column may say otherwise.", "columns"
)
BUCKLING = "buckling length"  # what such a caution is about, in place of a column

AREA_TOLERANCE = 0.1  # rounded corners take less than this off a rectangle's steel
_AXES = re.compile(
    r"\b(major|minor|long|short)[ _-](outer )?(axis|diameter)|^2[ab]\b|[长短]轴|hauptachse|nebenachse"
)
_ROLLED = r"^((w|hp|uc|ub|h[wmn]?) ?\d+( ?[x×*] ?[\d.]+)+|(he ?[abm]?|ipe) ?\d{2,4} ?[abm]?)$"
_PROFILE = r".*(shape|section|profil|型钢).*"
_BARS = r".*(rebar|reinforc|bewehr|armatur|armadur|配筋|纵筋).*|fy[rl]r?|asr"
_FILLED = r"(is)?(concrete)?(in)?fill(ed)?|gefullt|rempli|relleno"
_AS_NUMBERS = {
    "e": r"2?e0?[dhbr]|e[012]|m(u?(exp|test)|top|bot(tom)?)?(knm)?|(bending)?moment(knm)?|e[012]mm",
    "end_ratio": r"e[12]e[12]|m[12]m[12]|ebet|endratio",
    "r0": r"r[0o](mm)?|.*cornerradius.*",
}
_EFFECTIVE = r"l(e|0|k|cr|eff)|kl|(effective|buckling)length|knicklange|longueurdeflambement|计算长度"
_FACTOR = r"k|(effective|buckling)lengthfactor"
_SUPPORTS = r"bcs?|ends?|.*(support|boundary|endcondition|restraint|lagerung|appui|apoyo|边界|支座).*"
_FIXED = r"fix|clamp|cantilever|^f[ -]?[fp]$|^p[ -]?f$|eingespannt|encastr|empotr|固"


def doubt_members(draft: Draft, swapped: Mask) -> None:
    """`swapped` marks the rows whose depth in the file is now B."""
    shape = draft.text("shape")
    plain = np.isin(shape, ["circular", "rectangular"]) & ~np.isin(draft.text("kind"), [*OTHER_KINDS])
    if "shape" not in draft.chosen:
        _doubt_sides(draft, plain & (shape == "rectangular"), swapped)
        _doubt_area(draft, plain)
    if "kind" not in draft.chosen:
        _doubt_core(draft, plain)
    if "L" not in draft.chosen:
        _doubt_pins(draft)
    _doubt_text(draft)


def _doubt_sides(draft: Draft, rectangular: Mask, swapped: Mask) -> None:
    """Rectangles are written D × B with D the longer side; round-ended sections, B × D with B the longer."""
    if draft.columns["shape"].header or "r0" in draft.columns or not rectangular.any():
        return
    oblong = rectangular & (draft.numbers("H") > 1.1 * draft.numbers("B"))
    sides = [draft.columns[name] for name in "DHB" if name in draft.columns and draft.columns[name].header]
    if any(_AXES.search(f"{side.header} {side.gloss}".lower()) for side in sides):
        sign = "their sides are called axes"
    elif "D" in draft.columns and np.all((oblong & swapped & (draft.numbers("D") > 0))[rectangular]):
        sign = "B is longer than D throughout"
    else:
        return
    text = f"are taken as rectangular, though {sign}, as for round-ended or elliptical sections"
    advice = f"a column named shape says what they are, and {option('columns', {'shape': ''})} confirms them"
    draft.say(f"{text}; {advice}", None, oblong, OTHER_SECTION)


def _doubt_area(draft: Draft, plain: Mask) -> None:
    """A square has 27% more steel than its circle, so the table's own area shows a mistaken shape."""
    D, H, B, t = map(draft.numbers, "DHBt")
    corners = (4 - np.pi) * t * np.fmax(2 * draft.numbers("r0") - t, 0)
    ours = np.where(draft.text("shape") == "circular", np.pi * (D - t) * t, 2 * t * (H + B - 2 * t) - corners)
    for column in clues.called(draft, "as|aa|steelarea|areaofsteel|钢管(截)?面积", "mm^2"):
        with np.errstate(all="ignore"):
            share = convert(column.numbers, column.unit or "mm^2", "mm^2") / ours
        # A factor of two or more is another unit or another quantity, not another shape.
        differs = plain & (np.abs(share - 1) > AREA_TOLERANCE) & (share > 0.5) & (share < 2)
        text = f"have a steel area {column.header!r} over {AREA_TOLERANCE:.0%} from that of the shape taken"
        advice = f"a column named shape says what they are, and {clues.aside(column)}"
        draft.say(f"{text}; {advice}", None, differs, OTHER_SECTION)


def _doubt_core(draft: Draft, plain: Mask) -> None:
    """Bars or a rolled section in the concrete, or no concrete at all."""
    for column in draft.unused().values():
        if clues.is_called(column, _FILLED):
            empty = clues.says(column, "^(no?|false|nein|non|否)$") | (column.numbers == 0)
            rows, what = empty & (draft.text("kind") == ""), "no filling"
        elif column.numbers is not None and clues.is_called(column, _BARS):
            rows, what = clues.nonzero(column), "reinforcing bars"
        elif column.numbers is None and clues.is_called(column, _PROFILE):
            rows, what = clues.says(column, _ROLLED), "a rolled I-section"
        else:
            continue
        text = f"are taken as plain filled tubes, though {column.header!r} gives them {what}"
        advice = f"{option('where')} leaves them out, and {clues.aside(column)}"
        draft.say(f"{text}; {advice}", None, plain & rows, UNUSED_COLUMN)


def _doubt_text(draft: Draft) -> None:
    """A column that would have been used, had its cells been numbers: 1/4 under e/h, or 2t as a radius."""
    defaults = {"e": draft.numbers("e") == 0, "end_ratio": draft.numbers("end_ratio") == 1}
    defaults["r0"] = np.isnan(draft.numbers("r0")) & (draft.text("shape") == "rectangular")
    for column in (column for column in draft.unused().values() if column.numbers is None):
        for name, pattern in _AS_NUMBERS.items():
            if name not in draft.chosen and clues.is_called(column, pattern):
                text = f"hold text under {column.header!r}, so {name} takes its default; write numbers there"
                rows = defaults[name] & clues.says(column, "[1-9]")
                draft.say(f"{text}, or {clues.aside(column)}", name, rows, UNUSED_COLUMN)


def _doubt_pins(draft: Draft) -> None:
    L = draft.numbers("L")
    slender = STUB_LENGTH * np.fmax(draft.numbers("D"), draft.numbers("H")) < L
    if not slender.any() or clues.is_called(draft.columns["L"], _EFFECTIVE):
        return
    taken = "are taken to buckle over the length L, though"
    for column in clues.called(draft, _EFFECTIVE, "mm"):
        differs = slender & (np.abs(clues.lengths(draft, column) - L) > 0.05 * L)
        text = f"{taken} {column.header!r} differs; {clues.settle('L', column)}"
        draft.say(text, BUCKLING, differs, ASSUMED_PINS)
    for column in draft.unused().values():
        if column.numbers is not None and not column.unit and clues.is_called(column, _FACTOR):
            rows = (column.numbers >= 0.5) & (column.numbers <= 2.2) & (column.numbers != 1)
        elif column.numbers is None and clues.is_called(column, _SUPPORTS):
            rows = clues.says(column, _FIXED)
        else:
            continue
        advice = f"{option('columns', {'L': 'HEADER'})} names the buckling lengths, and {clues.aside(column)}"
        text = f"{taken} {column.header!r} may give other supports than pins; {advice}"
        draft.say(text, BUCKLING, slender & rows, ASSUMED_PINS)


def buckles_over_L(inputs: Collection[str]) -> bool:
    """Whether a member model with these inputs has no other word on its supports."""
    return "L" in inputs and not any(re.fullmatch(f"{_EFFECTIVE}|{_FACTOR}", key(name)) for name in inputs)
