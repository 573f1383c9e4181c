"""What a user must know about a result, as objects that can be ranked, merged and acted on.

A kind of caution is declared once, beside the check that raises it. Its cautions then pass upward whole,
from the reading of a table to the report, and are recognised by their code alone.
"""

from abc import ABCMeta
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, TypeAlias, get_args

Severity: TypeAlias = Literal["blocks", "matters", "note"]  # blocks: not fit to recommend

_LABELS = {"blocks": "Warning (blocks a recommendation)", "matters": "Warning", "note": "Note"}

# Within one severity: first what shows the factors to be unsafe, then what the model error hides, then what
# they were not tested for, then doubts about the data. Codes that are not listed follow, and then `_LAST`.
_FIRST = (
    *("backtest-doubtful", "weak-cases", "weak-group", "above-nominal", "negative-part", "unsolved-cases"),
    "lone-tests",
    *("heavy-tail", "trend", "given-error", "aisi-defaults", "no-random-input", "few-tests", "refit-worse"),
    *("implausible-values", "assumed-unit", "possible-duplicates", "outside-validity", "not-stubs"),
)
_LAST = ("sources-differ", "bootstrap-specimens")


@dataclass(frozen=True)
class Caution:
    code: str
    severity: Severity
    message: str
    option: str | None = None  # the keyword that settles it

    def about(self, part: str) -> "Caution":
        """The same caution, said of one part of the whole."""
        return replace(self, message=f"{part}: {self.message}")

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Kind:
    """Called with a message, it gives a caution. `meaning` is its line in the manual."""

    code: str
    severity: Severity
    meaning: str
    option: str | None = None

    def __call__(self, message: str) -> Caution:
        return Caution(self.code, self.severity, message, self.option)

    def among(self, cautions: Iterable[Caution]) -> list[Caution]:
        return [caution for caution in cautions if caution.code == self.code]


SENTENCE = Kind("other", "matters", "A warning that a caller's own code gave as a plain sentence.")


def merged(*parts: Iterable[Caution | str]) -> tuple[Caution, ...]:
    """All of them in order, each once."""
    return tuple(dict.fromkeys(SENTENCE(c) if isinstance(c, str) else c for part in parts for c in part))


def rank(caution: Caution) -> tuple[int, int]:
    """Sorts the gravest first."""
    order = (*_FIRST, "", *_LAST)
    place = order.index(caution.code if caution.code in order else "")
    return get_args(Severity).index(caution.severity), place


def labelled(cautions: Iterable[Caution]) -> list[str]:
    """As a person reads them: the gravest first, each led by how grave it is."""
    return [f"{_LABELS[c.severity]}: {c.message}" for c in sorted(merged(cautions), key=rank)]


class _TakesWarnings(ABCMeta):
    def __call__(cls, *arguments: Any, **keywords: Any) -> Any:
        """A released program may build or `replace` a result with `warnings=`."""
        if "warnings" in keywords:
            keywords["cautions"] = merged(keywords.pop("warnings"))
        return super().__call__(*arguments, **keywords)


class Cautioned(metaclass=_TakesWarnings):
    """Base of whatever carries cautions."""

    cautions: tuple[Caution, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The cautions' messages."""
        return tuple(caution.message for caution in merged(self.cautions))

    def cautions_dict(self) -> dict[str, Any]:
        """The two keys that the JSON of every result has."""
        return {"warnings": list(self.warnings), "cautions": [asdict(c) for c in merged(self.cautions)]}
