"""A report as a list of blocks, and the files of its tables and figures."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from calib.core.cautions import Caution
from calib.core.export import csv_bytes, workbook_bytes
from calib.report import columns
from calib.report.cautions import Ledger
from calib.report.figures import Exported
from calib.report.tables import MOST_LATEX_ROWS, Text, latex_table
from calib.report.typesetting import typeset
from calib.report.words import Words, capital
from calib.study import Finished

OPEN_ROWS = 25  # a longer table starts folded
MOST_ROWS = 250  # of a table on the page; its CSV file is whole
_GLYPH = re.compile(r'<symbol id="([^"]*)"(?:[^>]*/>|.*?</symbol>)')  # that of a space is empty


@dataclass
class Section:
    title: str
    topic: str  # of the cautions that belong in it
    blocks: list[dict[str, Any]] = field(default_factory=list)

    def add_markup(self, html: str) -> None:
        """HTML that is safe as it stands."""
        if html:
            self.blocks.append({"kind": "markup", "html": Markup(html)})


class Document:
    """It is given plain text in the library's keys, which the template words and escapes."""

    def __init__(self, words: Words, ledger: Ledger, workers: int | None = 1) -> None:
        self.words, self.ledger = words, ledger
        self.sections: list[Section] = []
        self.files: dict[str, bytes] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        self.figures: list[Exported] = []
        self._workers = workers
        self._glyphs: dict[str, re.Match[str]] = {}  # each outline stands once in the page
        self._said: set[str] = set()

    def _add(self, kind: str, **content: Any) -> None:
        self.sections[-1].blocks.append({"kind": kind, **content})

    def section(self, title: str, topic: str = "") -> None:
        """It closes the last one with the cautions still due there. One that stays empty is left out."""
        if self.sections and (last := self.sections[-1].topic):
            self.cautions(self.ledger.take(last), "Cautions that concern several analyses")
        self.sections.append(Section(title, topic))

    def heading(self, text: str) -> None:
        self._add("heading", text=capital(text))

    def text(self, *sentences: str, role: str = "") -> None:
        if paragraph := " ".join(map(capital, filter(None, sentences))):
            self._add("text", text=paragraph, role=role)

    def bullets(self, items: Iterable[str], role: str = "") -> None:
        if unique := list(dict.fromkeys(items)):
            self._add("bullets", lines=list(map(capital, unique)), role=role)

    def new(self, lines: Iterable[str]) -> list[str]:
        """Those that have not been asked about before."""
        found = [line for line in dict.fromkeys(lines) if line not in self._said]
        self._said.update(found)
        return found

    def cautions(self, found: Iterable[tuple[Caution, str]], label: str = "") -> None:
        """Each with whom it concerns, or "" if the heading says so."""
        if lines := [(caution.severity, capital(who), capital(caution.message)) for caution, who in found]:
            self._add("cautions", lines=lines, label=label)

    def cautions_about(self, *cells: Finished) -> None:
        """This section's, if they concern only these cells or their subjects."""
        self.cautions(self.ledger.take(self.sections[-1].topic, *cells))

    def _typeset(self, latex: str) -> str:
        def first_use(glyph: re.Match[str]) -> str:
            return "" if self._glyphs.setdefault(glyph[1], glyph) is not glyph else glyph[0]

        return _GLYPH.sub(first_use, typeset(latex.replace(r"\phi", r"\varphi")) or "")

    def equation(self, latex: str, text: str, unit: str, clause: str) -> None:
        self._add(
            "equation", svg=self._typeset(latex), text=text, unit="" if unit == "1" else unit, clause=clause
        )

    def formulas(self, lines: Mapping[str, str], label: str = "") -> None:
        """Several side by side: the LaTeX of each, by its text."""
        self._add("formulas", label=label, lines=[(text, self._typeset(tex)) for text, tex in lines.items()])

    def table(
        self,
        frame: pd.DataFrame,
        caption: str,
        *,
        folded: bool | None = None,
        hidden: Collection[str] = (),
        note: str = "",
        role: str = "",
    ) -> None:
        """The CSV file and the workbook keep the frame's keys, and its `hidden` columns."""
        if frame.empty:
            return
        number = len(self._tables) + 1
        stem = f"tables/{number:02}-{slug(caption)}"
        caption = self.words.caption(caption) + (f". {note}" if note else "")
        self._tables[f"Table {number}. {caption}"] = frame
        self.files[f"{stem}.csv"] = csv_bytes(frame)
        shown = [(str(key), x) for key, x in frame.head(MOST_LATEX_ROWS).items() if key not in hidden]
        heads = [columns.heading(key, self.words) for key, _ in shown]
        numeric = [column.dtype.kind in "fiu" for _, column in shown]
        worded = [column.dtype.kind not in "fiu" and key not in columns.VERBATIM for key, column in shown]
        rows = list(zip(*(columns.cells(key, column, self.words) for key, column in shown), strict=True))

        def pieces(row: Iterable[str]) -> Iterator[Text]:
            for cell, words in zip(row, worded, strict=True):
                yield self.words.pieces(cell) if words else [(cell, "")]

        cut = f" (the first {len(rows)} of {len(frame)} rows)" if len(rows) < len(frame) else ""
        lines = [map(self.words.pieces, heads), *map(pieces, rows)]
        self.files[f"{stem}.tex"] = latex_table(self.words.pieces(caption + cut), numeric, lines).encode()
        self._add(
            "table",
            caption=f"Table {number}. {caption}",
            columns=list(zip(heads, numeric, worded, strict=True)),
            rows=rows[:MOST_ROWS],
            total=len(frame),
            file=f"{stem}.csv",
            folded=len(frame) > OPEN_ROWS if folded is None else folded,
            role=role,
        )

    def tables(self, tables: Mapping[str, pd.DataFrame], of: str, **options: Any) -> None:
        for title, frame in tables.items():
            self.table(frame, f"{title}: {of}" if title else of, **options)

    def figure(self, caption: str, figure: Figure) -> None:
        number = len(self.figures) + 1
        self.figures.append(Exported(f"figures/{number:02}-{slug(caption)}", figure, self._workers))
        self._add(
            "figure", caption=f"Figure {number}. {self.words.caption(caption)}", figure=self.figures[-1]
        )

    def workbook(self) -> bytes:
        return workbook_bytes(self._tables)


def slug(text: str) -> str:
    """Safe as a file name on any system."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower().replace("β", "beta"))[:60].strip("-") or "untitled"
