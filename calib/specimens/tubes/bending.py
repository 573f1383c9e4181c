"""How a column is bent: its eccentricity `e`, its `end_ratio` and its `axis`.

`e` is the larger end eccentricity, and `end_ratio` the smaller over it, positive in single curvature.
`axis` is "strong" when the longer side H is the depth in the plane of bending, and "weak" when B is. It is
worked out from the sides as the file has them, so that sorting them cannot turn the section.
"""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import key, unaccented
from calib.specimens.reading.table import Column
from calib.specimens.tubes import clues
from calib.specimens.tubes.clues import UNUSED_COLUMN
from calib.specimens.units import conversion, convert, is_ratio, is_unit

ASSUMED_AXIS = Kind(
    "assumed-axis", "matters", "The plane of bending of a rectangular tube had to be assumed.", "columns"
)
ASSUMED_MOMENT = Kind(
    "assumed-moment", "matters", "A moment's unit or meaning had to be assumed in finding e.", "columns"
)
BLANK_ECCENTRICITY = Kind(
    "blank-eccentricity", "matters", "Some rows give no eccentricity, where others give zero.", "where"
)

AXES = ("strong", "weak")
_AXIS_WORDS = {
    "biaxial": r"bi-?ax.*|both|diagonal|x-?y|y-?z|zweiachsig|双向.*",
    "strong": r"strong|major|maj|s|starke?|forte?|fuerte|mayor|强轴?",
    "weak": r"weak|minor|min|w|schwache?|faible|debil|menor|弱轴?",
    **{letter: f"{letter}(-?{letter})?轴?" for letter in "xyz"},
}
_TESTED = "(u?(exp|expt|test|experimental)|ue)"
# By the eccentricity that each gives: the name that the user may give it, and its spellings.
_MOMENTS = {
    "e": (
        "M_test",
        f"m{_TESTED}?|(test|experimental|applied|end)(bending)?moment|(bending|biege)?momento?|(试验)?弯矩",
    ),
    "et": ("Mt", f"m(t|top|1|a){_TESTED}?|topmoment|momenttop"),
    "eb": ("Mb", f"m(b|bot|bottom|2){_TESTED}?|bottommoment|momentbottom"),
    "ex": ("Mx", f"m(xx?{_TESTED}?|{_TESTED}x)"),
    "ey": ("My", f"m(yy?{_TESTED}?|{_TESTED}y)"),
    "ez": ("Mz", f"m(zz?{_TESTED}?|{_TESTED}z)"),
}
_COMPONENTS = ("ex", "ey", "ez")
_PREDICTED = re.compile(r"pred|calc|theor|^m_?(pl?|n|el|r[dk]?|cr?|fea?m?)(_|$)|ec4|aisc|aci|code|计算")
_ECCENTRIC = (
    r"e[oxyz0-9tbahmi]{1,2}|e(top|bot|max|min|mid|end).*|.*(ecc|exzentr|excentr|ausmitte|偏心|offset).*"
)
_OTHER_END = (
    r"e(top|bot|bottom|max|min)|(?=.*(ecc|exzentr|excentr|ausmitte|偏心)).*(top|bot|max|min|oben|unten|端).*"
)
_ECCENTRIC_WORDS = re.compile(r"\becc|exzentr|excentr|beam[ -]?column|uniaxial bend|biaxial|偏心|偏压|压弯")


@dataclass(frozen=True, eq=False)
class _Offsets:
    """Signed eccentricities in mm, under the names e, et, eb, ex, ey and ez."""

    values: dict[str, Array]
    headers: dict[str, str]
    cells: Any  # for each row, a cell that gives no eccentricity though it is not blank; else ""

    @property
    def unread(self) -> Mask:
        return self.cells != ""

    def larger(self) -> Array:
        sizes = [np.full(len(self.unread), np.nan), *map(np.abs, self.values.values())]
        if parts := [self.values[name] for name in _COMPONENTS if name in self.values]:
            sizes.append(np.hypot.reduce(np.abs(parts)))
        return np.where(self.unread, np.nan, np.fmax.reduce(sizes))

    def components(self) -> Array:
        """How many of ex, ey and ez each row has."""
        given = [np.abs(self.values[name]) > 0 for name in _COMPONENTS if name in self.values]
        return np.sum([np.zeros(len(self.unread)), *given], axis=0)


def _offsets(draft: Draft, columns: dict[str, Column], values: dict[str, Array]) -> _Offsets:
    cells = np.full(draft.n, "", dtype=object)
    for name, column in columns.items():
        cells = np.where(column.unread != "", column.unread, cells)
        if (lost := np.isnan(values[name]) & clues.nonzero(column)).any():  # a moment without unit or load
            cells = np.where(lost, column.header + " = " + column.text, cells)
    return _Offsets(values, {name: column.header for name, column in columns.items()}, cells)


def _from_lengths(draft: Draft) -> _Offsets:
    columns = {name: draft.columns[name] for name in _MOMENTS if name in draft.columns}
    columns = {name: column for name, column in columns.items() if column.unit == "mm"}
    values = {name: draft.numbers(name) for name in columns}
    if columns.keys() & {"e", "et", "eb"} == {"eb"} and "et" not in draft.chosen:
        for column in clues.called(draft, "ea", "mm")[:1]:  # the ends are A and B
            draft.used.add(column.header)
            columns["et"], values["et"] = column, clues.lengths(draft, column)
    return _offsets(draft, columns, values)


def _moment_columns(draft: Draft) -> dict[str, Column]:
    load = key(draft.columns["N_test"].name) if "N_test" in draft.columns else ""
    found = {}
    for name, (own, spellings) in _MOMENTS.items():
        if name == "e" and load[:1] in ("n", "p"):  # Mu beside Nu, or Mmax beside Pmax
            spellings += f"|m{re.escape(load[1:])}"
        columns = [c for c in clues.called(draft, spellings, "kN*m") if not _PREDICTED.search(c.name.lower())]
        columns = [c for c in columns if c.unit or not c.name.startswith("m")]  # a bare m may be anything
        if own in draft.chosen:
            columns = [draft.columns[own]] if own in draft.columns else []
        if len(columns) == 1 and columns[0].numbers is not None:
            found[name] = columns[0]
    # Alone, My may be the moment at yield, and M1 or Mb anything.
    pairs = {"ey": "ez" if "ez" in found else "ex", "et": "eb", "eb": "et"}
    return {
        name: column
        for name, column in found.items()
        if pairs.get(name, name) in found or _MOMENTS[name][0] in draft.chosen
    }


def _from_moments(draft: Draft) -> _Offsets:
    columns = _moment_columns(draft)
    load, values = np.abs(draft.numbers("N_test")), {}
    for name, column in columns.items():
        draft.used.add(column.header)
        unit = column.unit or "kN*m"
        known = conversion(unit, "kN*m") is not None and not column.doubt
        moment = (
            convert(column.numbers, unit, "kN*m") if known else np.where(clues.nonzero(column), np.nan, 0)
        )
        if not (known and column.unit):
            taken = "is taken in kN·m" if known else "is not known, so e is not"
            text = f"have a moment {column.header!r} whose unit {taken}; give it with {option('units')}"
            draft.say(text, "e", clues.nonzero(column), ASSUMED_MOMENT)
        if not np.any(column.numbers == 0):  # then a blank is how the file says that there is none
            blank = np.isnan(column.numbers) & (column.unread == "")  # type: ignore[arg-type]
            moment = np.where(blank & (name != "eb"), 0, moment)
        values[name] = np.where(
            moment == 0, 0, np.round(1000 * moment / np.where(load > 0, load, np.nan), 10)
        )
    return _offsets(draft, columns, values)


def describe_bending(draft: Draft, swapped: Mask) -> None:
    """Make `e`, and where the table has bent columns, `end_ratio` and `axis`."""
    given = _from_lengths(draft)
    moments = _from_moments(draft) if "e" not in draft.chosen else _offsets(draft, {}, {})
    e, lever = given.larger(), moments.larger()
    if moments.values:
        named = " and ".join(map(repr, moments.headers.values()))
        derived = np.isnan(e) & ~given.unread
        text = f"have e = 0 but a moment under {named}, and are taken as concentric"
        aside = option("columns", dict.fromkeys([c for c in given.values if c != "e"] or ["e"], ""))
        draft.say(f"{text}; see {option('where')} or {aside}", "e", (e == 0) & (lever > 0), ASSUMED_MOMENT)
        e = np.where(derived, lever, e)
        draft.say(f"take e from the moment {named} over the test load", "e", derived & (e > 0))
    ruling = given if given.values else moments
    e = e if ruling.values else np.zeros(draft.n)
    if not _doubt_concentric(draft, e == 0, stated=bool(ruling.values)) and not ruling.values:
        draft.say(f"{draft.table.place} gives no eccentricity; e is taken as 0.", "e")
    if (e == 0).any() and (e > 0).any():  # then a blank is not how the file says that there is none
        blank = np.isnan(e) & ~given.unread & ~moments.unread
        text = "leave e blank where others give 0; a model with a default takes them as concentric"
        draft.say(f"{text}, and {option('where', 'e >= 0')} leaves them out", "e", blank, BLANK_ECCENTRICITY)
    header = ("larger of " if len(ruling.values) > 1 else "") + ", ".join(ruling.headers.values())
    draft.put_numbers("e", e, "mm", header, np.where(given.unread, given.cells, moments.cells))
    _end_ratio(draft, moments if "eb" in moments.values and "eb" not in given.values else given)
    _axis(draft, swapped, ruling)


def _doubt_concentric(draft: Draft, concentric: Mask, stated: bool) -> bool:
    """Name the unused columns that speak against e = 0. A `stated` zero outranks words."""
    said = len(draft.remarks)
    for column in draft.unused().values() if "e" not in draft.chosen else ():
        name, rows = "e", clues.nonzero(column)
        in_moments = is_unit(column.unit, everyday=True) and conversion(column.unit, "kN*m")
        if column.numbers is None:
            if stated:
                continue
            rows = clues.says(column, _ECCENTRIC_WORDS.pattern)
            text = f"are called eccentric under {column.header!r}, but e is taken as 0"
            draft.say(f"{text}; {option('where')} leaves them out", "e", rows & concentric, UNUSED_COLUMN)
            continue
        if in_moments or (not column.unit and clues.is_called(column, f"m[uxyz12]|mmax|m{_TESTED}|.*moment")):
            name = "" if _PREDICTED.search(column.name.lower()) else "M_test"
        elif not (clues.measures(column, "mm") and clues.is_called(column, _ECCENTRIC)):
            name = "e" if re.match(r"2?e_?0? ?/", column.header) else ""
        elif not column.unit and column.name[:1] == "E" and len(column.name) < 4:  # a modulus
            name = ""
        if name:
            text = f"have a value under {column.header!r}, but e is taken as 0; {clues.settle(name, column)}"
            draft.say(text, "e", rows & concentric, UNUSED_COLUMN)
    return len(draft.remarks) > said


def _end_ratio(draft: Draft, offsets: _Offsets) -> None:
    e, ends = draft.numbers("e"), ["et" if "et" in offsets.values else "e", "eb"]
    both = offsets.values.keys() >= set(ends)
    if "end_ratio" not in draft.chosen | draft.columns.keys() and not both:
        for column in clues.called(
            draft, "endratio|e2e1|e1e2|ebet|eteb|ebot(tom)?etop|endeccentricityratio", ""
        ):
            if not (np.abs(column.numbers) > 1).any():  # type: ignore[arg-type]
                draft.take("end_ratio", column)
    if "end_ratio" in draft.columns:
        unit, given = draft.use("end_ratio").unit, draft.numbers("end_ratio")
        given = convert(given, unit, "") if is_ratio(unit) else given
        text = "have an end_ratio outside -1 to 1; it is the smaller end eccentricity over the larger"
        draft.say(text, "end_ratio", np.abs(given) > 1, ASSUMED_MOMENT)
        return
    if not (both or (e > 0).any()):
        return
    ratio = np.ones(draft.n)
    if both:
        top, bottom = (offsets.values[end] for end in ends)
        larger, smaller = np.where(np.abs(top) >= np.abs(bottom), (top, bottom), (bottom, top))
        known = (np.abs(larger) > 0) & ~np.isnan(smaller)
        ratio[known] = smaller[known] / larger[known] + 0.0  # never -0
        draft.say("have ends of opposite signs, taken as double curvature", "end_ratio", ratio < 0)
        draft.say("give one end only, and the other is taken as equal", "end_ratio", (e > 0) & ~known)
    else:
        draft.say("have one eccentricity, taken to hold at both ends", "end_ratio", e > 0)
        for column in clues.called(draft, _OTHER_END, "mm") if "end_ratio" not in draft.chosen else ():
            text = f"are taken with one eccentricity, though {column.header!r} may be that of the other end"
            other = "et" if "eb" in offsets.values else "eb"
            rows = (e > 0) & (np.abs(clues.lengths(draft, column) - e) > 0)
            draft.say(f"{text}; {clues.settle(other, column)}", "e", rows, UNUSED_COLUMN)
        for column in clues.called(draft, "β|beta|βm|κ|kappa|ψ|psi|r|rm|m[12]m[12]|.*momentratio", ""):
            if "end_ratio" not in draft.chosen and not (np.abs(column.numbers) > 1).any():  # type: ignore[arg-type]
                text = f"are taken in uniform bending, though {column.header!r} may be a ratio of end moments"
                rows = (e > 0) & (column.numbers != 1)
                draft.say(f"{text}; {clues.settle('end_ratio', column)}", "end_ratio", rows, UNUSED_COLUMN)
    _doubt_curvature(draft, np.where(e > 0, ratio, np.nan))
    header = ", ".join(offsets.headers[end] for end in ends) if both else ""
    unknown = np.isnan(e) | ((e > 0) & offsets.unread)
    draft.put_numbers("end_ratio", np.where(unknown, np.nan, ratio), "", header, offsets.cells)


def _doubt_curvature(draft: Draft, ratio: Array) -> None:
    """`ratio` is NaN where a row is not bent."""
    if "end_ratio" in draft.chosen:
        return
    advice = f"{option('columns', {'end_ratio': 'HEADER'})} names a column with 1 for uniform bending"
    if (ratio == -1).sum() == np.isfinite(ratio).sum() > 1:  # AISC's signs are the other way round
        text = "have equal ends of opposite signs, taken as double curvature, and none has single curvature"
        draft.say(f"{text}; {advice}", "end_ratio", ratio == -1, ASSUMED_MOMENT)
    for column in draft.unused().values():
        headed = clues.is_called(column, ".*(curvature|krummung|courbure|curvatura|曲率).*")
        rows = clues.says(
            column, r"^(dou?ble|doppel|revers|dc$)|双" if headed else r"(double|reversed?).?curv"
        )
        text = f"are taken in single curvature, though {column.header!r} says double; {advice}"
        draft.say(text, "end_ratio", rows & (ratio > 0), UNUSED_COLUMN)


def _axis_word(text: str) -> str:
    """Strong, weak, biaxial, x, y or z; else ""."""
    text = unaccented(text).lower().replace("–", "-")
    word = re.sub(r"\b(about|the|axis|axes|bending|achse|axe|eje)\b|[\s_.()]|绕", "", text).strip("-")
    return next((name for name, pattern in _AXIS_WORDS.items() if re.fullmatch(pattern, word)), "")


def _axis(draft: Draft, swapped: Mask, offsets: _Offsets) -> None:
    """`swapped` marks the rows whose depth in the file is now B."""
    rectangular = draft.text("shape") == "rectangular"
    bent = rectangular & (draft.numbers("e") > 0)
    if bent.any() and "axis" not in draft.chosen | draft.columns.keys():
        for column, _, plain in clues.categories(draft, _axis_word):
            if plain and (min(map(len, column.words)) > 1 or clues.is_called(column, ".*(ax|bend|direct).*")):
                draft.take("axis", column)
                break
    if not (bent.any() or ("axis" in draft.columns and rectangular.any())):
        return
    oblong = bent & (draft.numbers("H") > 1.01 * draft.numbers("B"))
    words = each(lambda text: "" if is_missing(text) else _axis_word(text) or "unclear", draft.text("axis"))
    in_depth, in_width = np.where(swapped, "weak", "strong"), np.where(swapped, "strong", "weak")
    # The Eurocodes bend the depth about y and the width about z; American codes, about x and y.
    letters = set(words) & set("xyz")
    about_depth = np.isin(words, ["", "x"] if "x" in letters else ["", "y"])
    axis = np.select([about_depth, np.isin(words, ["y", "z"])], [in_depth, in_width], words).astype(object)
    marked = offsets.components() > 0  # ex may lie along x or turn about it, and x may be either side
    axis[oblong & (words == "") & marked] = "unclear"
    axis[bent & (offsets.components() > 1)] = "biaxial"
    for column in clues.called(draft, "(load(ing)?|bending)?angle|θ|theta|加载角度?", "deg"):
        axis[bent & (words == "") & (draft.numbers(column.name) % 90 > 0)] = "biaxial"
        axis[oblong & (words == "") & (column.numbers == 90)] = "unclear"
    axis[~oblong & (axis == "unclear")] = "strong"  # a square, or no bending: it makes no difference
    advice = f"{option('columns', {'axis': 'HEADER'})} names a column of strong and weak"
    taken = "are taken as bent in the plane of the file's depth h"
    assumed = oblong & np.isin(axis, AXES)
    draft.say(f"name no axis, and {taken}; {advice}", "axis", assumed & (words == ""), ASSUMED_AXIS)
    if letters == {"y"}:
        text = f"name the axis y, and as in the Eurocodes {taken}; {advice}"
        draft.say(text, "axis", assumed & (words == "y"), ASSUMED_AXIS)
    header = draft.columns["axis"].header if "axis" in draft.columns else ""
    if header and draft.columns["axis"].name == "axis" and not np.isin(words, [*AXES, ""]).all():
        draft.vacate("axis")
    draft.put_text("axis", np.where(rectangular, axis, ""), header)
