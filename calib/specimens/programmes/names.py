"""The names of programmes: changing them, grouping them into laboratories, and leaving one out."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Kind
from calib.core.errors import InputError, listing, suggest
from calib.core.files import bundled, locate
from calib.core.schema import Schema, read_toml, validate
from calib.core.wording import option
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.reading.files import read_grids
from calib.specimens.reading.headers import key
from calib.specimens.selection import keep_warnings

LISTED = "source_listed"  # the column that keeps a row's own source

UNKNOWN_SOURCES = Kind(
    "unknown-sources", "matters", "A table of laboratories names sources that the data lack.", "laboratories"
)


class LaboratoriesFile(Schema):
    description: str = ""
    laboratories: dict[str, list[str]]


def listed_sources(data: Dataset) -> Any:
    """Each row's source as its file has it."""
    return data.text(LISTED if LISTED in data.columns else "source")


def renamed(data: Dataset, sources: Any) -> Dataset:
    if np.array_equal(sources, data.text("source")):
        return data
    columns = {LISTED: listed_sources(data), "source": sources}
    frame = data.frame.assign(**{name: pd.Series(text, dtype=object) for name, text in columns.items()})
    return replace(data, frame=frame)


def name_key(name: str) -> str:
    """What is left of a name without case, accents, punctuation, "and" and "et al."."""
    return key(re.sub(r"\b(and|et al)\b", "", unicodedata.normalize("NFKD", name).lower()))


def name_keys(names: Any) -> Any:
    number, distinct = pd.factorize(names)
    return np.array([name_key(name) for name in distinct], dtype=object)[number]


def _called(name: str, data: Dataset) -> Any:
    """The rows that are listed under this name, or go by it now."""
    wanted = name_key(name)
    called = (name_keys(listed_sources(data)) == wanted) | (name_keys(data.text("source")) == wanted)
    return called & bool(wanted)


def _read_laboratories(path: Path) -> dict[str, list[str]]:
    """Each laboratory's sources, from a table with the columns source and laboratory, or a TOML file."""
    if path.suffix.lower() == ".toml":
        return dict(validate(LaboratoriesFile, read_toml(path), path).laboratories)
    grid = read_grids(path, None)[0]
    cells = pd.DataFrame(grid.cells, index=grid.rows).fillna("").map(lambda cell: str(cell).strip())
    cells = cells[(cells != "").any(axis=1)]
    headers = [key(cell) for cell in cells.iloc[0]] if len(cells) else []
    if headers.count("source") != 1 or headers.count("laboratory") != 1 or len(cells) < 2:
        raise InputError(f"{path}: needs the headers source and laboratory, with a row for each source.")
    table = cells.set_axis(headers, axis=1).iloc[1:][["source", "laboratory"]]
    if (blank := (table == "").any(axis=1)).any():
        raise InputError(f"{path}, row {blank.idxmax()}: give both a source and its laboratory.")
    return {str(lab): list(rows["source"]) for lab, rows in table.groupby("laboratory", sort=False)}


def _entries(given: Sequence[str] | Mapping[str, Sequence[str]]) -> list[tuple[str, str, bool]]:
    """Laboratory, source, and whether the user wrote it. A bundled table covers more than most data do."""
    if isinstance(given, Mapping):
        tables = [(given, True)]
    else:
        folder = bundled("data", "laboratories")
        paths = [locate(name, folder, "laboratories") for name in given]
        tables = [(_read_laboratories(path), not path.is_relative_to(folder)) for path in paths]
    return [(lab, name, own) for table, own in tables for lab, names in table.items() for name in names]


def group_sources(
    data: Dataset, named: Dataset, given: Sequence[str] | Mapping[str, Sequence[str]]
) -> Dataset:
    """With each laboratory as one source. `named` has every row read, under its programme's name."""
    entries, place = _entries(given), option("laboratories")
    sources = named.text("source")
    programmes: dict[str, set[str]] = {}  # by the key of each name that they go by
    for names in (listed_sources(named), sources):
        for name, programme in set(zip(name_keys(names), sources, strict=True)):
            programmes.setdefault(name, set()).add(programme)
    programmes.pop("", None)
    found: dict[str, tuple[str, str]] = {}  # by programme: its laboratory, and the name that says so
    for laboratory, name, _ in entries:
        if not laboratory.strip():
            raise InputError(f"{place}: the laboratory of {name!r} has no name.")
        for programme in programmes.get(name_key(name), ()):
            other, alias = found.setdefault(programme, (laboratory, name))
            if other != laboratory:
                cause = (
                    "is"
                    if name_key(alias) == name_key(name)
                    else f"is one programme with {alias!r}, but they are"
                )
                raise InputError(f"{place}: {name!r} {cause} in both {other!r} and {laboratory!r}.")
    unknown = [name for _, name, own in entries if own and name_key(name) not in programmes]
    if not found:
        hint = suggest(unknown[0], set(sources) - {""}) if unknown else ""
        raise InputError(f"{place}: names no source of {data.name}. {hint}")
    labs = pd.Series(data.text("source")).replace({name: lab for name, (lab, _) in found.items()})
    count = len({lab for lab, _ in found.values()})
    text = f"{len(found)} sources are grouped into {count} laboratories, which serve as the programmes."
    remarks = [Remark(text, lasting=True)]
    if unknown:
        text = f"{place}: {data.name} has no source {listing([repr(name) for name in unknown])}."
        remarks.append(Remark(text, lasting=True, kind=UNKNOWN_SOURCES))
    return renamed(data, labs.to_numpy(dtype=object)).remark(remarks)


def exclude_programmes(data: Dataset, named: Dataset, reasons: Mapping[str, str], matched: bool) -> Dataset:
    """Without these programmes or laboratories. `named` is as for `group_sources`.

    If programmes were just `matched`, any name of one stands for all of it. Otherwise a shared source may be
    a laboratory, which the name of one of its programmes does not stand for.
    """
    for name, why in reasons.items():
        if not why.strip():
            raise InputError(f"{option('exclude')} {name}: give the reason for leaving it out.")
        reason = f"programme {name} is excluded: {why.strip()}"
        called = _called(name, named)
        if matched:
            called = np.isin(named.text("source"), named.text("source")[called])
        rows = np.isin(data.keys, named.keys[called]) | _called(name, data)
        if not (rows.any() or called.any() or reason in data.exclusion_counts):
            known = {*listed_sources(named), *data.text("source")} - {""}
            hint = suggest(name, sorted(known)) if known else "The data name no sources."
            raise InputError(f"{data.name}: {option('exclude')}: no programme {name!r}. {hint}")
        if rows.any():
            others = sorted({n for n in listed_sources(data)[rows] if n and name_key(n) != name_key(name)})
            along = f", with those listed as {listing(others)}" if others else ""
            remark = Remark(f"{name} is left out ({rows.sum()} rows{along}): {why.strip()}", lasting=True)
            left = data.remark([remark]).exclude(rows, reason, listed_sources(data))
            data = keep_warnings(data, left, option("exclude"), ["source"])
    return data
