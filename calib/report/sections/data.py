"""The sections on the rows used, on how tables were merged, and on simulated rows."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.mechanics.simulation.solid_result import SolidSimulation
from calib.models import Cases
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.subjects import MOST_IN_FULL
from calib.specimens import ACCOUNTING, Dataset
from calib.specimens.programmes.names import listed_sources
from calib.study import Finished, Study

MOST_USERS = 3  # models in the heading of the rows that they share
MOST_NAMED = 12  # programmes in a sentence
MOST_COLUMNS = 10  # selections side by side

Uses = list[tuple[Finished, Cases]]  # of one selection of rows

_COUNTED = re.compile(r"(\d+) of \d+ rows (.*?)\.?(?: First: .*)?", re.DOTALL)
_OF_UNUSED = re.compile(r"\d+ of the rows left out ")


def rows_used(document: Document, study: Study) -> None:
    """Each distinct selection of rows once."""
    document.section("Data and exclusions", "data")
    selections: dict[tuple[str, str, int], Uses] = {}
    for finished in (f for f in study.cells if f.result is not None and f.cell.task.data):
        result = finished.result
        cases = next(iter(result.cases.values())) if isinstance(result.cases, Mapping) else result.cases
        key = (cases.data.name, cases.data.digest, len(cases.data.excluded))
        selections.setdefault(key, []).append((finished, cases))
    names = [name for name, _, _ in selections]
    brief = max(map(names.count, names), default=0) > MOST_IN_FULL and len(names) <= MOST_COLUMNS
    if brief:
        _side_by_side(document, list(selections.values()))
    with overview.folded(document, "the excluded rows, and the first row that each caution concerns", brief):
        for name, uses in zip(names, selections.values(), strict=True):
            _selection(document, study, uses, alone=names.count(name) == 1, few=len(names) <= MOST_IN_FULL)


def _selection(document: Document, study: Study, uses: Uses, alone: bool, few: bool) -> None:
    finished, cases = uses[0]
    rows, name = cases.data, cases.data.name
    title = name if alone else finished.title
    document.heading(document.words.data[name] if alone else _users(uses))
    sources = rows.sources()
    listed = ", ".join(f"{source} ({n})" for source, n in sources.items())
    document.text(
        f"{rows.n} of {rows.n_read} rows are used.",
        f"{rows.simulated} of them are simulated or synthetic, not tests." if rows.simulated else "",
        f"Programmes: {listed}." if 0 < len(sources) <= MOST_NAMED else "",
        f"They come from {len(sources)} programmes." if len(sources) > MOST_NAMED else "",
    )
    told = study.inputs.simulations[name].summary() if name in study.inputs.simulations else ()
    document.bullets(document.new(note for _, used in uses for note in used.notes if note not in told))
    document.cautions_about(*(used for used, _ in uses))
    document.table(rows.accounting(), f"{ACCOUNTING}: {title}", folded=rows.excluded.empty)
    document.table(_ranges(cases), f"Range of the rows used: {title}", folded=not few and not alone)
    document.table(rows.excluded, f"Excluded rows: {title}", folded=True)
    if (rows.mapping["name"] != rows.mapping["header"].str.split(" ").str[0]).any():
        document.table(rows.mapping, f"Where each column came from: {title}", folded=True)


def _users(uses: Uses) -> str:
    return "; ".join(list(dict.fromkeys(finished.title for finished, _ in uses))[:MOST_USERS])


def _side_by_side(document: Document, selections: list[Uses]) -> None:
    """A column for each selection, so that what is true of several is read once."""
    key, steps, ranges, counts, notes = [], {}, {}, {}, {}
    for number, uses in enumerate(selections, 1):
        (finished, cases), column = uses[0], str(number)
        rows, where = cases.data, finished.cell.task.where
        key.append(
            {"selection": number, "used for": _users(uses), "its condition": where or "none", "rows": rows.n}
            | {"simulated or synthetic": rows.simulated or None, "programmes": len(rows.sources())}
        )
        steps[column] = {
            step.replace(f"({where})", "its condition"): excluded or left
            for step, excluded, left in rows.accounting().itertuples(index=False)
        }
        ranges[column] = {
            f"{name} ({unit})" if unit not in ("", "1") else name: span(
                np.array([least, greatest]), " to " if least < 0 else "–"
            )
            for name, unit, least, _, greatest in _ranges(cases).itertuples(index=False)
        }
        lines = [line for _, used in uses for line in (*used.notes, *map(str, used.cautions))]
        counts[column] = {m[2]: int(m[1]) for m in map(_COUNTED.fullmatch, lines) if m}
        said = (note for _, used in uses for note in used.notes)
        notes[f"Selection, {number}"] = [
            n for n in said if not (_COUNTED.fullmatch(n) or _OF_UNUSED.match(n))
        ]
    document.table(pd.DataFrame(key).dropna(axis=1, how="all"), "The selections of rows")
    document.bullets(document.new(overview.gathered(notes)))
    accounting = _columns(steps, "step").sort_values("step", key=lambda s: s == "rows used", kind="stable")
    document.table(accounting, "Rows read, left out and used, by selection", folded=False, role="matrix")
    document.table(
        _columns(ranges, "quantity"), "Range of the rows used, by selection", folded=False, role="matrix"
    )
    caption = "What was assumed or is in doubt: the number of rows that it concerns, by selection"
    document.table(
        _columns(counts, "rows that").sort_values("rows that"), caption, folded=False, role="long matrix"
    )
    overview.cautions(document, only=lambda c: c.severity == "blocks" or not _COUNTED.fullmatch(c.message))


def _columns(columns: Mapping[str, Mapping[str, object]], head: str) -> pd.DataFrame:
    return pd.DataFrame(columns).convert_dtypes().reset_index(names=head)


def span(values: Array, to: str) -> str:
    """The least and the greatest, to three figures or the whole number."""
    ends = [f"{x:.0f}" if abs(x) >= 100 else f"{x:.3g}" for x in (np.nanmin(values), np.nanmax(values))]
    return to.join(dict.fromkeys(ends))


def _ranges(cases: Cases) -> pd.DataFrame:
    model = cases.model
    needed = cases.numeric_inputs
    columns = pd.DataFrame({**{name: cases.inputs[name] for name in needed}, model.observed: cases.observed})
    table = columns.dropna(axis=1, how="all").agg(["min", "median", "max"]).T.reset_index(names="quantity")
    units = {name: model.inputs[name].unit for name in needed}
    table.insert(1, "unit", [units.get(name, model.unit) for name in table["quantity"]])
    return table


def merging(document: Document, study: Study) -> None:
    document.section("Merging the tables")
    for name, source in study.inputs.sources.items():
        data, table = source.data, study.plan.file.data.get(name)
        repeats = data.excluded[data.excluded["reason"] == "duplicate"]
        grouped, left_out = _grouped(data), table.exclude if table else {}
        if repeats.empty and grouped.empty and not left_out:
            continue
        conflicts = repeats[repeats["detail"].str.contains(", but has ")]
        document.heading(document.words.data[name])
        document.text(
            f"Of {data.n_read} rows read, {len(repeats)} repeat a test that is listed earlier.",
            "The first listing is kept." if len(repeats) else "",
            f"{len(conflicts)} of the repeats disagree with it." if len(conflicts) else "",
            f"{len(grouped)} programmes or laboratories gather rows that were listed under other names."
            if len(grouped)
            else "",
        )
        counts = data.exclusion_counts
        reasons = [
            (programme, counts.get(f"programme {programme} is excluded: {why.strip()}", 0), why)
            for programme, why in left_out.items()
        ]
        excluded = pd.DataFrame(reasons, columns=["programme", "rows", "reason"])
        document.table(excluded, f"Programmes left out, and why: {name}")
        document.table(grouped, f"Laboratories and programmes with several names: {name}")
        document.table(conflicts, f"Repeats that disagree: {name}", hidden=["reason"])
        document.table(repeats, f"Repeated tests: {name}", folded=True, hidden=["reason"])


def _grouped(data: Dataset) -> pd.DataFrame:
    rows = pd.DataFrame({"laboratory": data.text("source"), "listed": listed_sources(data)})
    gathering = rows["laboratory"][rows["laboratory"] != rows["listed"]]
    groups = rows[rows["laboratory"].isin(gathering)].groupby("laboratory")["listed"]
    names = groups.agg(lambda listed: "; ".join(sorted({name or "no source" for name in listed})))
    return pd.DataFrame({"rows": groups.size(), "listed as": names}).reset_index()


def simulations(document: Document, study: Study) -> None:
    document.section("Simulations")
    for name, result in study.inputs.simulations.items():
        document.heading(document.words.data[name])
        document.text(*(line for line in result.summary() if line not in result.data.notes))
        document.bullets(result.data.notes)
        if result.strain.size:
            document.figure(f"Simulated load against strain: {name}", result.plot("curves"))
        if isinstance(result, SolidSimulation):
            first = next(row for row, run in enumerate(result.runs) if run.usable)
            document.figure(f"One stub in three dimensions: {name}", result.picture(first))
        document.table(result.tables()["Simulated rows"], f"Simulated rows: {name}", folded=True)
