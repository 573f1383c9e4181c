"""What a user must know about a result, as objects that can be ranked, merged and acted on.

A kind of caution is declared once, beside the check that raises it. Its cautions then pass upward whole,
from the reading of a table to the report, and are recognised by their code alone.
"""

from abc import ABCMeta
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal, TypeAlias

Severity: TypeAlias = Literal["blocks", "matters", "note"]  # blocks: not fit to recommend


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
