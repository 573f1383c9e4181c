"""A report as a list of blocks, and the files of its tables and figures."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from calib.core.export import csv_bytes, workbook_bytes
from calib.core.result import format_rows
from calib.plots.canvas import export
from calib.report.tables import latex_table
from calib.report.typesetting import typeset

OPEN_ROWS = 25  # a longer table starts folded
MOST_ROWS = 250  # of a table on the page; its CSV file is whole


@dataclass
class Section:
    title: str
    blocks: list[dict[str, Any]] = field(default_factory=list)


class Document:
    """Everything given to it is plain text, which the template escapes."""

    def __init__(self) -> None:
        self.sections: list[Section] = []
        self.files: dict[str, bytes] = {}
        self._tables: dict[str, pd.DataFrame] = {}
        self._figures = 0
        self._glyphs: dict[str, re.Match[str]] = {}  # each outline stands once in the page

    def _add(self, kind: str, **content: Any) -> None:
        self.sections[-1].blocks.append({"kind": kind, **content})

    def section(self, title: str) -> None:
        """One that stays empty is left out."""
        self.sections.append(Section(title))

    def heading(self, text: str) -> None:
        self._add("heading", text=text)

    def text(self, *sentences: str, role: str = "") -> None:
        if paragraph := " ".join(filter(None, sentences)):
            self._add("text", text=paragraph, role=role)

    def bullets(self, items: Iterable[str], role: str = "") -> None:
        if unique := list(dict.fromkeys(items)):
            self._add("bullets", lines=unique, role=role)

    def equation(self, latex: str, text: str, unit: str, clause: str) -> None:
        def first_use(glyph: re.Match[str]) -> str:
            return "" if self._glyphs.setdefault(glyph[1], glyph) is not glyph else glyph[0]

        svg = re.sub(r'<symbol id="([^"]*)".*?</symbol>', first_use, typeset(latex) or "")
        self._add("equation", svg=svg, text=text, unit=unit.replace("^2", "²"), clause=clause)

    def table(self, frame: pd.DataFrame, caption: str, *, folded: bool | None = None) -> None:
        if frame.empty:
            return
        number = len(self._tables) + 1
        stem = f"tables/{number:02}-{slug(caption)}"
        self._tables[f"Table {number}. {caption}"] = frame
        self.files[f"{stem}.csv"] = csv_bytes(frame)
        self.files[f"{stem}.tex"] = latex_table(frame, caption).encode()
        shown = frame.head(MOST_ROWS)
        self._add(
            "table",
            caption=f"Table {number}. {caption}",
            columns=[(str(name), dtype.kind in "fiu") for name, dtype in frame.dtypes.items()],
            rows=format_rows(shown),
            total=len(frame),
            file=f"{stem}.csv",
            folded=len(frame) > OPEN_ROWS if folded is None else folded,
        )

    def tables(self, tables: Mapping[str, pd.DataFrame], of: str, **options: Any) -> None:
        for title, frame in tables.items():
            self.table(frame, f"{title}: {of}" if title else of, **options)

    def figure(self, caption: str, figure: Figure) -> None:
        self._figures += 1
        stem = f"figures/{self._figures:02}-{slug(caption)}"
        self.files[f"{stem}.png"] = export(figure, "png")
        figure.set_layout_engine("none")  # the layout is settled; working it out again doubles the time
        for extension in ("pdf", "svg"):
            self.files[f"{stem}.{extension}"] = export(figure, extension, salt=stem)
        svg = self.files[f"{stem}.svg"].decode()
        svg = re.sub(
            r"<metadata>.*?</metadata>|<style.*?</style>|(?<=<g) id=\"[^\"]*\"", "", svg, flags=re.DOTALL
        )
        self._add("figure", caption=f"Figure {self._figures}. {caption}", svg=svg[svg.index("<svg") :])

    def workbook(self) -> bytes:
        return workbook_bytes(self._tables)


def slug(text: str) -> str:
    """Safe as a file name on any system."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower().replace("β", "beta"))[:60].strip("-") or "untitled"
