"""Finding the table in a grid: its header, its units row and the rows that are no specimens."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Indices, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.specimens.reading.cells import as_text, each, is_missing, is_number, tidy
from calib.specimens.reading.files import Grid
from calib.specimens.reading.headers import bare_unit, clean
from calib.specimens.units import is_unit

SHORT_ROWS = Kind(
    "short-rows", "matters", "Some rows have fewer fields than the others, so values may have moved."
)

SEARCHED_ROWS = 100

_MEAN = r"((overall|grand|sub)[ -]?)?(mean|average|avg|totals?|mittelwert|summe|moyenne|平均值?|均值|合计)"
_STATISTIC = (
    r"ave|median|sum|count|s\.?d|st(an)?d(ard)?\.? ?(dev\w*)?|c\.?o\.?v|coefficient of variation|variance"
    r"|min(imum)?|max(imum)?|标准差|变异系数"
)


class NoTable(InputError):
    """The grid holds no header with numbers under it."""


@dataclass(frozen=True, eq=False)
class Layout:
    headers: list[str]
    units: list[str]  # from a units row
    glosses: list[str]  # from a second row of names, above or below
    title: str  # the text above the header
    cells: Any  # of the specimens, tidied
    rows: Indices
    skipped: dict[str, Indices]  # row numbers by reason
    cautions: tuple[Caution, ...]


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    cells: Any = np.frompyfunc(tidy, 1, 1)(grid.cells)
    filled = (cells != "").any(axis=1)
    cells, rows = cells[filled], grid.rows[filled]
    if not len(cells):
        raise NoTable(f"{grid.place}: is empty.")
    given = grid.header_row if header_row is None else header_row
    if given is not None and given not in rows:
        raise InputError(f"{grid.place}: {option('header_row', given)} is an empty row, or past the end.")
    top = _find_header(grid.place, cells, rows) if given is None else list(rows).index(given)
    start, below, second = top + 1, None, None
    for row in cells[top + 1 : top + 3]:  # units and descriptions, in either order
        if below is None and _is_units_row(row, cells[top]):
            below = row
        elif second is None and _describes(row, cells[top], cells[start + 1 : start + 4]):
            second = row
        else:
            break
        start += 1
    headers = [clean(as_text(cell)).removeprefix("# ") for cell in cells[top]]
    if top and (cells[top - 1] != "").sum() > 1 and rows[top - 1] == rows[top] - 1:
        # In a header of two rows, a column outside every group has its name in the upper one.
        headers = [name or clean(as_text(above)) for name, above in zip(headers, cells[top - 1], strict=True)]
        if second is None and (cells[top - 1] != "").sum() >= 0.7 * (cells[top] != "").sum():
            second = cells[top - 1]
    blank = [""] * len(headers)
    glosses = [clean(as_text(cell)) for cell in (blank if second is None else second)]
    headers = [name or gloss for name, gloss in zip(headers, glosses, strict=True)]
    below = blank if below is None else below
    units = [bare_unit(as_text(u)) if u != name else "" for u, name in zip(below, cells[top], strict=True)]
    body, numbers = cells[start:], rows[start:]
    skipped = _other_rows(body, cells[top:start])
    kept = ~np.any([*skipped.values()], axis=0)
    if not kept.any():
        raise NoTable(f"{grid.place}: there are no rows of data under the header in row {rows[top]}.")
    cautions = grid.cautions
    if grid.widths is not None:
        widths = grid.widths[filled]
        cautions += _check_widths(grid, body[kept], numbers[kept], widths[start:][kept], widths[top])
    used = [j for j, header in enumerate(headers) if header or (body[kept, j] != "").any()]
    return Layout(
        [headers[j] or f"column {j + 1}" for j in used],
        [units[j] for j in used],
        ["" if glosses[j] == headers[j] else glosses[j] for j in used],
        " ".join(as_text(cell) for cell in cells[:top].ravel() if cell != ""),
        body[kept][:, used],
        numbers[kept],
        {reason: numbers[found] for reason, found in skipped.items()},
        cautions,
    )


def _find_header(place: str, cells: Any, rows: Indices) -> int:
    """The row with the most words that stand over columns of numbers."""
    cells = cells[: 3 * SEARCHED_ROWS]
    number = each(is_number, cells.ravel(), bool).reshape(cells.shape)
    word = ~number & ~each(is_missing, cells.ravel(), bool).reshape(cells.shape)
    numbers_below = number[::-1].cumsum(axis=0)[::-1] - number
    words_below = word[::-1].cumsum(axis=0)[::-1] - word
    scores = (word & (numbers_below > 0) & (numbers_below + 2 >= words_below)).sum(axis=1)[:SEARCHED_ROWS]
    counts = number.sum(axis=1)
    for i in np.flatnonzero(scores[1:]) + 1:
        if _is_units_row(cells[i], cells[i - 1]):
            scores[i - 1 : i + 1] = max(scores[i - 1], scores[i]), 0
    top = int(scores.argmax())
    while top + 1 < len(scores) and scores[top + 1] == scores[top] > 0 and not counts[top + 1]:
        top += 1  # past a row of group names
    advice = (
        f"Give each column a name in one row above its numbers, or name that row with {option('header_row')}."
    )
    if scores[top] <= counts[top] / 2:
        raise NoTable(f"{place}: found no header with rows of numbers under it. {advice}")
    data_above = np.flatnonzero(counts[:top] >= max(2, np.median(counts[top + 1 :])))
    if data_above.size:
        raise InputError(
            f"{place}: row {rows[top]} looks like the header, but row {rows[data_above[0]]} above it "
            f"looks like data. Are there two tables? {advice}"
        )
    return top


def _is_units_row(row: Any, above: Any) -> bool:
    if any(is_number(cell) and cell not in ("1", 1.0) for cell in row):
        return False
    pairs = [(as_text(cell), as_text(name)) for cell, name in zip(row, above, strict=True) if cell != name]
    pairs = [pair for pair in pairs if bare_unit(pair[0]).lower() not in ("", "1", "unit", "units")]
    named = [cell for cell, name in pairs if name]
    units = sum(is_unit(bare_unit(cell), everyday=True) or cell[0] in "([" for cell in named)
    return units > 0 and 2 * units >= len(pairs) and len(named) == len(pairs)


def _describes(row: Any, header: Any, data: Any) -> bool:
    """Whether it is a second row of names: different words over most of the columns of numbers."""
    if any(map(is_number, row)) or (row == header).all() or not len(data):
        return False
    numeric = each(is_number, data.ravel(), bool).reshape(data.shape).any(axis=0)
    words = {cell for cell in row[numeric] if not is_missing(cell)}
    return len(words) > max(1, numeric.sum() / 2)


def _labelled(cells: Any, words: str) -> Mask:
    pattern = re.compile(rf"({words})\.?( values?| of all.*| \(.*\))? ?[:=]?", re.IGNORECASE)
    return each(lambda cell: isinstance(cell, str) and bool(pattern.fullmatch(cell)), cells, bool)


def _other_rows(body: Any, heading: Any) -> dict[str, Mask]:
    """`heading` is the header row, with the units row if there is one."""
    filled, each_row = body != "", np.arange(len(body))
    start = filled.argmax(axis=1)
    first, second = body[each_row, start], body[each_row, np.minimum(start + 1, body.shape[1] - 1)]
    numbered = each(is_number, first, bool)
    lone = (filled.sum(axis=1) == 1) & ((heading[0] != "").sum() > 1) & ~numbered
    label = np.where(numbered, second, first)
    mean = _labelled(label, _MEAN)
    # With other words in its row, "Average of three" is a remark on a specimen.
    for i in np.flatnonzero(_labelled(label, f"{_MEAN} of .*")):
        mean[i] |= sum(not (is_number(cell) or is_missing(cell)) for cell in body[i]) == 1
    summary = mean | (_labelled(label, _STATISTIC) & ~numbered)
    # SD or Max may be a specimen's name, so they count only at the end or beside a mean.
    block = np.cumsum(~(summary | lone))
    last = block == block.max(initial=0)
    summary &= last | np.isin(block, block[mean])
    if 3 * (summary & ~last).sum() > len(body) or summary.all():  # then these words are categories
        summary[:] = False
    dashes = each(is_missing, first, bool) & ~lone
    dashes[dashes] = each(is_missing, body[dashes].ravel(), bool).reshape(-1, body.shape[1]).all(axis=1)
    return {
        "summary row": summary,
        "line of text, with no values": (lone & ~summary) | dashes,
        "repeats the header": np.any([(body == row).all(axis=1) for row in heading], axis=0) & ~lone,
    }


def _check_widths(grid: Grid, body: Any, rows: Indices, widths: Indices, width: int) -> tuple[Caution, ...]:
    """A field too many or too few moves the rest of its row under the wrong headers."""
    long = (body[:, width:] != "").any(axis=1)
    if grid.separator == "," and (widths == width).any():  # 1,114 spilling into an empty last column
        spilt = each(lambda cell: bool(re.fullmatch(r"\d{3}(\.\d+)?", cell)), body[:, width - 1], bool)
        long |= (widths > width) & spilt
    if long.any():
        i = long.argmax()
        raise InputError(
            f"{grid.place}, row {rows[i]}: has {widths[i]} fields, but the header has {width}. "
            f"Put quotation marks around a value that holds {grid.separator!r}, or name every column."
        )
    short = widths < min(width, widths.max())
    if not short.any():
        return ()
    said = (
        f"{grid.place}: {short.sum()} rows have fewer fields than the others, the first being row "
        f"{rows[short][0]}. Their last columns were taken as empty; check that no value has moved."
    )
    return (SHORT_ROWS(said),)
