"""How a column is bent: its eccentricity `e`, its `end_ratio` and its `axis`.

`e` is the larger end eccentricity, and `end_ratio` the smaller over it, positive in single curvature.
`axis` is "strong" when the longer side H is the depth in the plane of bending, and "weak" when B is. It is
worked out from the sides as the file has them, so that sorting them cannot turn the section.
"""

import re
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft

ASSUMED_AXIS = Kind(
    "assumed-axis", "matters", "The plane of bending of a rectangular tube had to be assumed.", "columns"
)
IGNORED_MOMENT = Kind("ignored-moment", "matters", "Rows with no eccentricity carry a moment.", "columns")

AXES = ("strong", "weak")
_AXIS_WORDS = {
    "biaxial": r"bi-?ax.*|both|diagonal|x-?y|y-?z|zweiachsig|双向.*",
    "strong": r"strong|major|maj|s|starke?|forte?|fuerte|mayor|强轴?",
    "weak": r"weak|minor|min|w|schwache?|faible|d[ée]bil|menor|弱轴?",
    **{letter: f"{letter}(-?{letter})?轴?" for letter in "xyz"},
}


def _has(draft: Draft, unit: str, *names: str) -> list[str]:
    return [name for name in names if name in draft.columns and draft.columns[name].unit == unit]


def _unread(draft: Draft, names: list[str]) -> Mask:
    return np.any(
        [np.zeros(draft.n, dtype=bool), *(draft.columns[name].unread != "" for name in names)], axis=0
    )


def _largest(draft: Draft, single: str, ends: tuple[str, str], parts: tuple[str, str], unit: str) -> Array:
    """Of one value, the two ends' and the resultant of two components; NaN if one of them is unreadable."""
    given = _has(draft, unit, single, *ends, *parts)
    sizes = [np.full(draft.n, np.nan), *(np.abs(draft.numbers(name)) for name in given)]
    if len(_has(draft, unit, *parts)) == 2:
        sizes.append(np.hypot(*map(draft.numbers, parts)))
    return np.where(_unread(draft, given), np.nan, np.fmax.reduce(sizes))


def find_eccentricity(draft: Draft) -> bool:
    """Make `e`, from eccentricities or else from moments. False if the table has neither, and e is 0."""
    lengths = _has(draft, "mm", "e", "et", "eb", "ex", "ey")
    moments = _has(draft, "kN*m", "M_test", "Mt", "Mb", "Mx", "My")
    if not lengths and not moments:
        draft.put_numbers("e", np.zeros(draft.n), "mm")
        return False
    e = _largest(draft, "e", ("et", "eb"), ("ex", "ey"), "mm")
    given = lengths or moments
    header = "larger of " * (len(given) > 1) + ", ".join(draft.columns[name].header for name in given)
    if moments:
        moment = _largest(draft, "M_test", ("Mt", "Mb"), ("Mx", "My"), "kN*m")
        load, named = np.abs(draft.numbers("N_test")), draft.columns[moments[0]].header
        lever = 1000 * moment / np.where(load > 0, load, np.nan)
        derived = np.isnan(e) & ~_unread(draft, lengths)
        text = f"have e = 0 but a moment under {named!r}, and are taken as concentric"
        advice = f"{option('columns', {lengths[0]: ''})} takes e from the moment" if lengths else ""
        draft.say(f"{text}; {advice}", "e", (e == 0) & (moment > 0), IGNORED_MOMENT)
        e = np.where(derived, np.where(moment == 0, 0, lever), e)
        draft.say(f"take e from the moment {named!r} over the test load", "e", derived & (e > 0))
    draft.put_numbers("e", e, "mm", header)
    _end_ratio(draft, e)
    return True


def _end_ratio(draft: Draft, e: Array) -> None:
    ends = max(_has(draft, "mm", "et", "eb"), _has(draft, "kN*m", "Mt", "Mb"), key=len)
    if "end_ratio" in draft.columns or not (len(ends) == 2 or (e > 0).any()):
        return
    ratio = np.ones(draft.n)
    if len(ends) == 2:
        top, bottom = map(draft.numbers, ends)
        larger, smaller = np.where(np.abs(top) >= np.abs(bottom), (top, bottom), (bottom, top))
        known = (np.abs(larger) > 0) & ~np.isnan(smaller)
        ratio[known] = smaller[known] / larger[known] + 0.0  # never -0
        draft.say("give one end only, and the other is taken as equal", "end_ratio", (e > 0) & ~known)
    else:
        draft.say("have one eccentricity, taken to hold at both ends", "end_ratio", e > 0)
    header = ", ".join(draft.columns[name].header for name in ends) if len(ends) == 2 else ""
    draft.put_numbers("end_ratio", np.where(np.isnan(e), np.nan, ratio), "", header)


def axis_word(text: str) -> str:
    """Strong, weak, biaxial, x, y or z; "" for a blank, and "unclear" for anything else."""
    if is_missing(text):
        return ""
    word = re.sub(
        r"\b(about|the|axis|axes|bending|achse|axe|eje)\b|[\s_.()]|绕", "", text.lower().replace("–", "-")
    )
    return next((name for name, pattern in _AXIS_WORDS.items() if re.fullmatch(pattern, word)), "unclear")


def find_axis(draft: Draft, rectangular: Mask, swapped: Mask) -> None:
    """Make `axis`. `swapped` marks the rows whose depth in the file is now B."""
    bent = rectangular & (draft.numbers("e") > 0)
    if not (bent.any() or ("axis" in draft.columns and rectangular.any())):
        return
    oblong = bent & (draft.numbers("H") > 1.01 * draft.numbers("B"))
    words = each(axis_word, draft.text("axis"))
    in_depth, in_width = np.where(swapped, "weak", "strong"), np.where(swapped, "strong", "weak")
    # Eurocodes bend the depth about y and the width about z; American codes, about x and y.
    letters = set(words) & set("xyz")
    about_depth = np.isin(words, ["", "x"] if "x" in letters else ["", "y"])
    axis = np.select([about_depth, np.isin(words, ["y", "z"])], [in_depth, in_width], words).astype(object)
    advice = f"a column of strong and weak settles it, named by {option('columns', {'axis': 'HEADER'})}"
    about_x, about_y = _components(draft)
    assumed = oblong & (words == "") & ~(about_x | about_y)
    draft.say(
        f"name no axis, and are bent in the plane of the file's depth; {advice}",
        "axis",
        assumed,
        ASSUMED_AXIS,
    )
    if letters == {"y"}:
        text = f"are bent about y, taken as the Eurocodes' axis, in the plane of the file's depth; {advice}"
        draft.say(text, "axis", oblong & (words == "y"), ASSUMED_AXIS)
    # ex may lie along x or turn about it, and x may be either side.
    axis[oblong & (words == "") & (about_x | about_y)] = "unclear"
    axis[bent & about_x & about_y] = "biaxial"
    axis[~oblong & (axis == "unclear")] = "strong"  # a square, or no bending: it makes no difference
    header = draft.columns["axis"].header if "axis" in draft.columns else ""
    if not np.isin(words, [*AXES, ""]).all():
        draft.vacate("axis")
    draft.put_text("axis", np.where(rectangular, axis, ""), header)


def _components(draft: Draft) -> Any:
    """The rows with an eccentricity or moment marked x, and those with one marked y."""
    return [(np.abs(draft.numbers(f"e{xy}")) > 0) | (np.abs(draft.numbers(f"M{xy}")) > 0) for xy in "xy"]
