"""What each row's section is: its `shape` and `kind`, and its sides with the longer in H.

A table's dimensions may be those of a filled circle or rectangle while another column says that it is
something else: a corner radius of half the width, an inner tube, the flanges of a steel section, or a word.
"""

import re
from collections.abc import Collection
from pathlib import PurePath
from typing import Any

import numpy as np

from calib.core.arrays import Mask
from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.dataset import Dataset
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import key, unaccented
from calib.specimens.reading.table import Column
from calib.specimens.tubes import clues, ratios
from calib.specimens.tubes.clues import UNUSED_COLUMN

TAKEN_AS_SQUARE = Kind(
    "taken-as-square", "matters", "Rectangular tubes with one side given are taken as square."
)
OTHER_SECTION = Kind(
    "other-section", "matters", "Some sections are not plain circular or rectangular tubes.", "columns"
)

_SQUARE = r"sq|shs|quadrat|carre|cuadrad|(正)?方"
_SHAPES = {
    "circular": r"c|circ\w*\.?( .*)?|round( .*)?|chs|c-?cfs?t|圆形?|圆钢管.*|rund|kreis\w*|ronde?|redond[oa]",
    "rectangular": r"[rs]|(rect|squ?)\w*\.?([ /].*)?|box|[rs]hs|[rs]-?cfs?t|正?[方矩]形?|(方|矩形)钢管.*"
    r"|rechteck\w*|quadrat\w*|carree?|cuadrad[oa]",
}
# These words are searched for, since "circular double skin" is no circular tube.
_OTHER_SHAPES = {
    "round-ended": r"round(ed)?[ _-]?end|obround|stadium|\bcfrt|\bre-?cfs?t|圆端",
    "elliptical": r"ellip|elipt|\boval|\behs\b|椭圆",
    "polygonal": r"(hex|oct|pent|poly)agon|polygon|[六八多]边",
}
OTHER_KINDS = {
    "double-skin": r"d(ouble|ual)[ _-]?(skin|tube|steel tube|peau)|\bcfdst|\bcfdt|\bdstc|doppel(wand|rohr)"
    r"|doble (pared|piel|tubo)|中空夹层|双钢管|复式",
    "encased": r"encased|^src$|\bsrcfs?t|einbetoniert|kammerbeton|enrobe|embebid|型钢混凝土|钢骨|叠合柱",
}
_KINDS = {
    "hollow": r"(hollow|empty|unfilled|bare)( steel)?( tubes?)?|no (in)?fill|hohl|leer|ungefullt|creux|vide"
    r"|huec[oa]|vaci[oa]|空钢管|空心",
    "tubed": r"tubed|stcc|steel tube confined.*|钢管约束.*",
    "filled": r"(concrete[ -])?(in)?filled( .*)?|[crs]?-?cfs?t|composite"
    r"|(beton)?gefullt|rempli|rellen[oa]|钢管混凝土",
}
# The columns that show a kind, without case or punctuation.
DIMENSIONS = {
    "double-skin": r"[dbh](i|in|inn|inner|int)|t(i|si|in|inn|inner|int)|fs?y(i|in|inner)"
    r"|(inner|internal|inside)(steel)?(tube)?(outer)?(diameter|dia|width|depth|(wall)?thickness|[dbt])"
    r"|(diameter|thickness|width)of(the)?inner(steel)?tube|innenrohr.*|内(钢)?管.*|内径"
    r"|hollow(ness|section)?ratio|voidratio|空心率",
    "encased": r"bf|flangewidth|widthof(the)?flange|flanschbreite|翼缘宽度?",
}
_FLANGE_THICKNESS = r"tf|flangethickness|flanschdicke|翼缘厚度?"
_RADIUS = r"r(c|i|in|int|e|ext|out|corner)?|.*(radius|radii|rayon|radio|半径).*"


def _word(text: str, whole: dict[str, str], within: dict[str, str]) -> str:
    text = unaccented(text).lower()
    found = [name for name, pattern in within.items() if re.search(pattern, text)]
    found += [name for name, pattern in whole.items() if re.fullmatch(pattern, text)]
    return found[0] if found else ""


def _shape(text: str) -> str:
    return _word(text, _SHAPES, _OTHER_SHAPES)


def _shape_within(text: str) -> str:
    """Also that of a label such as Group_B_Circular, if it names one shape."""
    words = re.findall(r"[^\W\d_]{3,}", text) if " " not in text else []
    named = {_shape(word) for word in words} - {""}
    return _shape(text) or (named.pop() if len(named) == 1 else "")


def _kind(text: str) -> str:
    return _word(text, _KINDS, OTHER_KINDS)


def _as_told(draft: Draft, name: str, meaning: Any) -> Any:
    """calib's word for each cell, or else the cell's own."""
    return each(lambda text: "" if is_missing(text) else meaning(text) or text.lower(), draft.text(name))


def _is_free_text(column: Column) -> bool:
    return bool(re.search("note|remark|comment|bemerk|备注", column.name.lower()))


def describe_sections(draft: Draft) -> Mask:
    """Make `shape` and `kind`, and put the longer side in H. Returns the rows whose sides were swapped."""
    _find_kind(draft)
    _find_shape_column(draft)
    if "kind" in draft.columns:
        draft.use("kind")
    D, H, B = map(draft.numbers, "DHB")
    called_square = each(
        lambda text: bool(re.match(_SQUARE, unaccented(text).lower())), draft.text("shape"), bool
    )
    told = _as_told(draft, "shape", _shape)
    round_, sided = (D > 0) | (~np.isnan(D) & ~(B > 0)), (B > 0) | (~np.isnan(B) & ~(D > 0))
    sizes = "".join(name for name in "DB" if name in draft.columns)
    only = {"D": "circular", "B": "rectangular"}.get(sizes, "")
    seen = np.select([round_ & sided & (H > 0), sided, round_], ["unclear", "rectangular", "circular"], only)
    shape = np.where(told == "", seen.astype(object), told)
    rectangular, swapped = shape == "rectangular", np.zeros(draft.n, dtype=bool)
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
        ratios.from_ratio(draft, "r0", rectangular, swapped)
        shape = _round_corners(draft, shape)
    draft.put_text("shape", shape)
    _diameter_from_side(draft, shape == "circular")
    _doubt_words(draft)
    return swapped


def _find_shape_column(draft: Draft) -> None:
    if "shape" in draft.chosen | draft.columns.keys():
        return
    for column, _, plain in clues.categories(draft, _shape):
        # C, R and S, or Circ and Sq, may as well be anything; so may one word in a column of remarks.
        spelt_out = all(len(word) > 2 or not word.isascii() for word in column.words)
        headed = re.search("shape|sec|querschnitt|form|截面", column.name.lower())
        if plain and (spelt_out or headed) and not _is_free_text(column):
            draft.take("shape", column)
            return


def _diameter_from_side(draft: Draft, circular: Mask) -> None:
    """In a table of both shapes, a circle's diameter may stand under the width."""
    D, H, B = map(draft.numbers, "DHB")
    from_side = circular & np.isnan(D) & (B > 0) & ~(np.abs(H - B) > 0.02 * B)
    if from_side.any():
        side = draft.columns["B"].header
        draft.say(f"are circular, with {side!r} taken as the diameter", "D", from_side)
        draft.put_numbers("D", np.where(from_side, np.where(H > 0, (H + B) / 2, B), D), "mm", side)
        for name in draft.columns.keys() & {"H", "B"}:
            draft.put_numbers(name, np.where(from_side, np.nan, draft.numbers(name)), "mm")


def _round_corners(draft: Draft, shape: Any) -> Any:
    """A corner radius of half the shorter side leaves a circle, or a section with round ends."""
    H, B, t = map(draft.numbers, "HBt")
    rectangular = shape == "rectangular"
    if "r0" not in draft.chosen | draft.columns.keys():
        _find_radius(draft, rectangular)
    if "r0" not in draft.columns or draft.columns["r0"].unit != "mm":
        return shape
    r0, header = draft.numbers("r0"), draft.columns["r0"].header
    full, equal = rectangular & (r0 >= 0.48 * B), H <= 1.02 * B
    text = f"have a corner radius {header!r} over half the shorter side, which cannot be; check its unit"
    draft.say(text, None, rectangular & (r0 > 0.52 * B), OTHER_SECTION)
    half = f"have a corner radius {header!r} of half the shorter side"
    draft.say(f"{half}, and are circular", rows=full & equal)
    draft.say(f"{half}, so they are round-ended, not rectangular", None, full & ~equal, OTHER_SECTION)
    wide = rectangular & ~full & (r0 > 0.2 * B) & (r0 > 4 * t)
    text = f"have a corner radius {header!r} over a fifth of the width, and are taken as rectangular"
    draft.say(text, "B", wide, OTHER_SECTION)
    return np.where(full, np.where(equal, "circular", "round-ended"), shape)


def _find_radius(draft: Draft, rectangular: Mask) -> None:
    """A bare r may be a radius of gyration, but that is never half the width."""
    B, t = map(draft.numbers, "Bt")
    for column in clues.called(draft, _RADIUS, "mm"):
        if re.search("gyr|giro|girat|tragheit|回转", unaccented(column.header).lower()):
            continue
        radius = clues.lengths(draft, column)
        inner = clues.is_called(column, r"ri(nt?)?|.*(inner|inside|internal|innen|内).*")
        outer = radius + t * (radius > 0) if inner else radius
        halves = (rectangular & (np.abs(outer / B - 0.5) <= 0.02)).any() and not (outer > 0.52 * B).any()
        if halves or clues.is_called(column, ".*(corner|eck|角).*"):
            draft.used.add(column.header)
            draft.put_numbers(
                "r0", outer, "mm", f"{column.header} + t" if inner else column.header, column.unread
            )
            return
        text = f"have a value under {column.header!r}, which is not read as the outer corner radius"
        draft.say(f"{text}; {clues.settle('r0', column)}", "r0", rectangular & (radius > 0), UNUSED_COLUMN)


def has_flanges(columns: list[Column]) -> bool:
    return any(clues.is_called(column, DIMENSIONS["encased"]) for column in columns)


def _shows_kind(draft: Draft, kind: str, column: Column) -> Mask:
    D, H, B, t = map(draft.numbers, "DHBt")
    values = clues.lengths(draft, column)

    def near(size: Any) -> Mask:
        return np.abs(values - size) <= 0.03 * size

    if kind == "encased":  # the flange of a welded box is one of its sides
        own = [near(side - walls) for side in (H, B) for walls in (0, 2 * t)]
    else:  # the bore of a single tube
        own = [near(size - 2 * t) for size in (D, H, B)]
    return (values > 0) & ~np.any(own, axis=0)


def _find_kind(draft: Draft) -> None:
    if "kind" not in draft.chosen | draft.columns.keys():
        for column, kinds, plain in clues.categories(draft, _kind):
            if (
                plain
                and not _is_free_text(column)
                and np.isin(kinds, ["hollow", "tubed", *OTHER_KINDS]).any()
            ):
                draft.take("kind", column, again=True)
                break
    kinds = _as_told(draft, "kind", _kind)
    text = "have a kind that is not filled, hollow or tubed, and are taken as filled"
    draft.say(text, None, ~np.isin(kinds, ["", *_KINDS, *OTHER_KINDS]), OTHER_SECTION)
    from_shape = each(lambda text: _word(text, {}, OTHER_KINDS), draft.text("shape"))
    kinds = np.where(from_shape == "", kinds, from_shape)
    for kind, pattern in DIMENSIONS.items():
        found = [c for c in draft.unused().values() if c.numbers is not None and clues.is_called(c, pattern)]
        named = [
            draft.columns[name]
            for name in draft.chosen & draft.columns.keys()
            if re.fullmatch(pattern, key(name))
        ]
        found += [column for column in named if column.numbers is not None]
        found = [column for column in found if _shows_kind(draft, kind, column).any()]
        if not found or "kind" in draft.chosen:
            continue
        rows = np.any([_shows_kind(draft, kind, column) for column in found], axis=0)
        kinds = np.where(rows, kind, kinds)
        draft.used.update(column.header for column in found)
        text = f"have a value under {' or '.join(repr(c.header) for c in found)}, so they are {kind} sections"
        advice = f"{option('columns', {'kind': ''})} overrules that"
        draft.say(f"{text}, not plain tubes; {advice}", "kind", rows, OTHER_SECTION)
    if "kind" in draft.columns or (kinds != "").any():
        draft.put_text("kind", kinds)


def without_other_kinds(data: Dataset, inputs: Collection[str]) -> Dataset:
    """Without encased and double-skin sections, unless the model has an input that only they have."""
    for kind, pattern in DIMENSIONS.items() if "kind" in data.columns else ():
        if not any(re.fullmatch(pattern, key(name)) for name in inputs):
            data = data.exclude(data.text("kind") == kind, f"{kind} section, not a plain tube")
    return data


def _doubt_words(draft: Draft) -> None:
    """Words that speak of another section, in a title or in a column that was not used."""
    shape, kind = draft.text("shape"), draft.text("kind")
    plain = np.isin(shape, [*_SHAPES]) & ~np.isin(kind, [*OTHER_KINDS])
    others = "|".join([*_OTHER_SHAPES.values(), *OTHER_KINDS.values()])
    advice = f"a column named shape or kind says what they are, and {option('where')} leaves them out"

    def mention(text: str) -> str:
        found = re.search(others, unaccented(text).lower().replace("_", " "))
        return _word(found[0], {}, _OTHER_SHAPES | OTHER_KINDS) if found else ""

    if (
        not draft.columns["shape"].header
        and not draft.columns.keys() & {"kind"}
        and "shape" not in draft.chosen
    ):
        title = f"{draft.table.title} {draft.table.sheet or PurePath(draft.table.place).stem}"
        if what := mention(title):
            text = f"are taken as plain tubes, though the table's name or title speaks of {what} ones"
            draft.say(f"{text}; {advice}", None, plain, OTHER_SECTION)
    names = [column for column in draft.table.columns if column.header == draft.columns["id"].header]
    for column in [*draft.unused().values(), *(() if "shape" in draft.chosen else names)]:
        if column.words and (what := mention(" ; ".join(column.words[:2000]))):
            text = f"are taken as plain tubes, though {column.header!r} speaks of {what} ones; {advice}"
            draft.say(text, None, plain & (each(mention, column.text) != ""), OTHER_SECTION)
    for name, meaning, taken in (
        ("shape", _shape_within, shape),
        ("kind", _kind, np.where(kind == "", "filled", kind)),
    ):
        for column, meant, _ in clues.categories(draft, meaning) if name not in draft.chosen else ():
            spelt_out = each(lambda word: len(word) > 2 or not word.isascii(), column.text, bool)
            differs = plain & spelt_out & np.isin(meant, [*_SHAPES, *_KINDS]) & (meant != taken)
            text = f"have another {name} under {column.header!r} than the one they are taken to have"
            draft.say(f"{text}; {clues.settle(name, column)}", None, differs, UNUSED_COLUMN)
    _doubt_dimensions(draft, plain)


def _doubt_dimensions(draft: Draft, plain: Mask) -> None:
    for column in clues.called(draft, "d|d2|dia2|diameter2", "mm") if "kind" not in draft.chosen else ():
        size, bore = clues.lengths(draft, column), np.fmin(*map(draft.numbers, "DB")) - 2 * draft.numbers("t")
        text = f"have a second diameter {column.header!r}, as of an inner tube, but are taken as plain tubes"
        rows = plain & (size > 0.1 * bore) & (size < 0.95 * bore)
        draft.say(f"{text}; {clues.settle('Di', column)}", None, rows, UNUSED_COLUMN)
    for column in clues.called(draft, _FLANGE_THICKNESS, "mm"):
        differs = plain & (np.abs(clues.lengths(draft, column) / draft.numbers("t") - 1) > 0.05)
        text = f"have a flange thickness {column.header!r} other than t, but are taken as tubes with one wall"
        draft.say(f"{text}; {clues.settle('t', column)}", "t", differs & clues.nonzero(column), UNUSED_COLUMN)
