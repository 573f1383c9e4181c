"""The column `source`: the test programme that each row belongs to."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from calib.core.cautions import Kind
from calib.core.wording import option
from calib.specimens.reading.cells import each, is_missing
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.headers import key, phrases
from calib.specimens.reading.table import Column

POSSIBLE_SOURCE = Kind(
    "possible-source", "matters", "No programme is named, but an unused column may name it.", "columns"
)

# In order of preference, without case, accents or punctuation.
_AUTHORS = ["authors?|researchers?|investigators?|作者", "ref+er+ences?|ref|testedby"]
_SOURCES = ["source", "datasource|sources|programme|来源"]
YEARS = ["year|yr|publicationyear|年份", "(erscheinungs)?jahr|annee|ano|年|年代|发表年份"]
# These are matched without such words as "No" and "of", and also as one part of a header in two languages.
_OTHER_NAMES = [
    "(first)?authors?|researchers?|investigators?|forscher(in)?|autor(en|es|in)?|verfasser|auteurs?|chercheurs?"
    "|investigador(es)?|(第一|文献)?作者|研究者|研究人员|试验者|学者",
    "ref+er+ences?|refs?|referenz(en)?|referencias?|papers?|articles?|publications?|citations?|literature?"
    "|literaturstelle|veroffentlichung|publikation|articulo|publicacion|bibliogra(phy|phie|fia)|doi"
    "|(参考|引用)?文献(来源|出处)?",
    "sources?|(daten|literatur)?quellen?|fuentes?|(数据|试验|试件|资料)?(来源|出处)",
    "(versuchs|forschungs)?program(me?|a)?s?|stud(y|ies|ie)|etudes?|estudios?|campa(ign|gne|na)|investigation"
    "|testseries|versuchs(reihe|serie)|seriedessais|seriedeensayos|试验系列",
]
_FILLERS = re.compile(
    r"\b(no|nos|nr|num|number|numero|id|name|names|nom|nombre|code|key|of|the|and|und|et|de|du|des|del"
    r"|data|donnees|datos|tests?|essais?|ensayos?|experimental(es?)?|research|original|year|jahr|annee|ano)\b"
    r"|\bn +de\b|\bd['’]|\(s\)| y |编号|序号|[及和与]?年份"
)
_GROUPS = re.compile(
    r"(?<![a-z])(series?|gro?up(pe|e|o)?|batch|lab(o\w*)?|set|origin|team|institut\w*|universi\w*|reihe)(?![a-z])"
    "|系列|组别|单位"
)
_PROPERTIES = re.compile(
    r"typ|tipo|mode|section|shape|grade|class|kind|fail|cond|support|load|mater|steel|concrete|note|remark|unit"
    r"|axis|method|^(bc|fm)$|类型|形式|等级|备注"
)
_CITATION = re.compile(r"\[\d+\]|.*\bet al\b.*|[^\W\d_]{2}[^\d]*[ (,](19|20)\d\d[a-z]?\)?")
_DITTO = {'"', "〃", "''", "”", "ditto", "do.", "idem", "dito", "同上"}
_STRAIGHT = str.maketrans("’‘–—", "''--")  # so that one programme is one source


def _is_called(header: str, pattern: str) -> bool:
    forms = (form for phrase in phrases(header) for form in (phrase, _FILLERS.sub("", phrase)))
    return any(re.fullmatch(pattern, key(form)) for form in forms)


def names_programme(name: str) -> bool:
    return any(_is_called(name, pattern) for pattern in [*_OTHER_NAMES, *YEARS])


def first_column(draft: Draft, patterns: Sequence[str], text_only: bool = False) -> str | None:
    for pattern in patterns:
        for name, column in draft.columns.items():
            if re.fullmatch(pattern, key(name)) and not (text_only and column.numbers is not None):
                return name
    return None


def _holds_labels(column: Column) -> bool:
    """Text, or numbers that count. "Load (paper)" is a measurement."""
    if column.numbers is None:
        return True
    return not column.unit and "(" not in column.header and not (column.numbers % 1 > 0).any()


def _otherwise_named(draft: Draft) -> str | None:
    """By a header in any of five languages, or else by cells that are citations."""
    unused = draft.unused()
    for pattern in _OTHER_NAMES:
        for name, column in unused.items():
            if _holds_labels(column) and _is_called(column.header, pattern):
                return name
    for name, column in unused.items():
        words = column.words
        repeats = 0 < len(words) <= draft.n / 2 and not _PROPERTIES.search(name.lower())
        if repeats and all(map(_CITATION.fullmatch, words)):
            return name
    return None


def _labels(draft: Draft, name: str) -> Any:
    text = each(lambda cell: " ".join(cell.translate(_STRAIGHT).split()), draft.text(name))
    text = np.where(each(is_missing, text, bool), "", text)
    return _from_above(text, each(_DITTO.__contains__, text, bool))


def _from_above(text: Any, rows: Any) -> Any:
    return text[np.maximum.accumulate(np.where(rows, 0, np.arange(len(text))))]


def name_sources(draft: Draft) -> None:
    author, source = first_column(draft, _AUTHORS, text_only=True), first_column(draft, _SOURCES)
    year = first_column(draft, YEARS)
    name = (author if year else None) or source or author or first_column(draft, _AUTHORS)
    if "source" in draft.chosen:
        name, year = "source", None
    name = name or _otherwise_named(draft)
    if name not in draft.columns:
        draft.put_text("source", draft.text("source"))
        return
    header, text = draft.use(name).header, _labels(draft, name)
    blank = text == ""
    if year:
        undated = each(lambda cell: cell != "" and not re.search(r"(19|20)\d\d", cell), text, bool)
        text = each(str.strip, np.where(undated, text + " " + _labels(draft, year), text))
        header += f" + {draft.use(year).header}" if undated.any() else ""
    # As in a printed table, each programme may be named once, on its first row.
    if not blank[0] and blank.mean() >= 0.5 and 1 < len(set(text[~blank])) == (~blank).sum():
        text = _from_above(text, blank)
        draft.say("leave the source blank, and take that of the row above", rows=blank)
    if name != "source" and not np.array_equal(draft.text("source"), text):
        draft.vacate("source")
    draft.put_text("source", text, header)
    if (text != "").any():
        draft.say("name no source, unlike the others", rows=text == "")


def _may_be_programme(name: str, column: Column) -> bool:
    """Labels that repeat: in unbroken runs, or anyhow under a header such as Series."""
    called = bool(_GROUPS.search(name.lower())) or names_programme(name)
    if (
        not _holds_labels(column)
        or _PROPERTIES.search(name.lower())
        or (column.numbers is not None and not called)
    ):
        return False
    codes, labels = pd.factorize(column.cells[column.cells != ""])
    runs = 1 + np.count_nonzero(np.diff(codes))
    return 1 < len(labels) <= len(column.cells) / 2 and (called or 2 < int(runs) <= 1.2 * len(labels))


def suggest_sources(draft: Draft) -> None:
    """Where no programme is named, point to the unused columns that may name it."""
    if "source" in draft.chosen or (draft.text("source") != "").any():
        return
    if found := [c.header for name, c in draft.unused().items() if _may_be_programme(name, c)]:
        text = (
            f"No column is read as the test programme, but the labels under {' and '.join(map(repr, found))} "
            f"repeat. If they are programmes, give {option('columns', {'source': found[0]})}; "
            f"if not, {option('columns', {'source': ''})}."
        )
        draft.say(text, kind=POSSIBLE_SOURCE)
