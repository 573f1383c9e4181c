"""What the sections share when a study has many subjects.

A page for each subject in each section would bury the reader. So a section sets its subjects side by side in
one table or figure, says what they share once, and folds each one's own detail away, out of print.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from markupsafe import Markup

from calib.core.cautions import Caution
from calib.report.document import Document
from calib.report.sections.subjects import MOST_IN_FULL, Subject, together

_END_IN_ADVICE = ("heavy-tail", "outliers", "short-of-target", "weak-cases")


def suits(subjects: list[Subject]) -> bool:
    """They are many, and none compares methods or assumptions, which needs a page of its own."""
    plain = all(len(s.calibrations) <= 1 and s.cells == s.alongside for s in subjects)
    return len(subjects) > MOST_IN_FULL and plain


@contextmanager
def folded(document: Document, what: str, wanted: bool = True) -> Iterator[None]:
    """What is written meanwhile opens at a click, and is only named in print."""
    section = document.sections[-1]
    if wanted:
        section.add_markup(Markup('<details class="detail"><summary>One by one: {}</summary>').format(what))
    yield
    if wanted:
        section.add_markup(
            Markup('</details><p class="caption printed">On screen only: {}.</p>').format(what)
        )


def gathered(lines: Mapping[str, Iterable[str]]) -> list[str]:
    """Each line once: first those given under every title, then the others, led by their titles."""
    whose: dict[str, list[str]] = {}
    for title, own in lines.items():
        for line in filter(None, dict.fromkeys(own)):
            whose.setdefault(line, []).append(title)
    return [
        line if len(titles) == len(lines) else f"{together(titles, lines)}: {line}"
        for line, titles in sorted(whose.items(), key=lambda item: len(item[1]) < len(lines))
    ]


def cautions(document: Document, only: Callable[[Caution], bool] | None = None) -> None:
    """The section's, gravest first. Those that read alike stand as one, and closing advice is given once."""
    alike: dict[str, list[tuple[Caution, str]]] = {}
    for caution, who in document.ledger.take(document.sections[-1].topic, only=only):
        alike.setdefault(document.words.plain(caution.message), []).append((caution, who))
    found, endings = [], set()
    for uses in alike.values():
        caution = uses[0][0]
        start, _, ending = caution.message.rpartition(". ")
        repeated = (caution.code, ending) in endings and caution.code in _END_IN_ADVICE
        endings.add((caution.code, ending))
        shorter = replace(caution, message=f"{start}.") if start and repeated else caution
        found.append((shorter, "; ".join(who for _, who in uses)))
    document.cautions(found)
