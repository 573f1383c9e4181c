"""What calib may know of one field of testing, such as steel tubes.

`Field` itself knows nothing, and takes a table as it is written. A field overrides what it knows, and is
listed in `known_fields.py`.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Protocol, TypeAlias

from calib.core.arrays import Indices, Mask
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.options.data import DataOptions
from calib.specimens.dataset import Dataset
from calib.specimens.programmes.pattern import Pattern
from calib.specimens.reading.columns import Draft
from calib.specimens.reading.labels import is_label

Finding: TypeAlias = tuple[str, Mask, Callable[[int], str]]  # kind, rows, and the message for a position

IMPLAUSIBLE = Kind(
    "implausible-values", "matters", "Some values are impossible, or look like a slip of units.", "units"
)


class Declared(Protocol):
    """What a field reads of a model."""

    name: str
    observed: str
    shape: Any
    kind: Any
    scope: Any

    @property
    def inputs(self) -> Mapping[str, Any]: ...


class Field:
    name = "other"
    units: tuple[str, ...] = ()  # those that its columns are converted to, and formulas over rows are in
    leading: tuple[str, ...] = ()  # the columns that come first
    screened: tuple[str, ...] = ()  # the columns that `screen` reads

    # Reading

    def recognises(self, draft: Draft) -> bool:
        """Whether a table's headers are of this field."""
        return False

    def assumed_units(self, units: Mapping[str, str]) -> dict[str, str]:
        """From a model's units, what `derive_columns` is to assume of columns without one."""
        return {}

    def name_columns(self, draft: Draft) -> None:
        """Put each quantity under the field's name for it."""

    def derive_columns(self, draft: Draft, assumed: Mapping[str, str], options: DataOptions) -> None:
        """Convert to the field's units, and add the columns that follow from others."""

    def screen(self, data: Dataset, name: str) -> Dataset:
        advice = f"Choose these rows with {option('where')}."
        raise InputError(f"{data.name}: {option('screen', name)} is for steel tubes. {advice}")

    # Checking

    def remark_faults(self, data: Dataset) -> Dataset:
        return data

    def refuse_faults(self, data: Dataset, columns: Collection[str]) -> None:
        """Raise an InputError for a value in these columns that cannot be right."""

    def findings(self, data: Dataset) -> Iterable[Finding]:
        """For an audit."""
        return ()

    def skipped_checks(self, data: Dataset) -> list[Caution]:
        """What an audit leaves out for want of a column, in a table that is or may be of this field."""
        return []

    def measured(self, data: Dataset) -> list[str]:
        """The columns that are equal in two listings of one test."""
        return [name for name in data.columns if data.is_numeric(name) and not is_label(name)]

    def has_unique_tests(self, data: Dataset) -> bool:
        """Whether two rows with equal values are so unlikely that they deserve a caution."""
        return False

    def close_pairs(self, data: Dataset, copy: Indices) -> Iterable[tuple[int, int, bool]]:
        """Earlier row, later row, and whether they surely are one test. `copy` numbers exact repeats."""
        return ()

    def classes(self, data: Dataset) -> Any:
        """Each row's class, where the field tells kinds of specimen apart; else None."""
        return None

    def pattern(self, data: Dataset) -> Pattern | None:
        """What whole programmes are matched on. Without one, only rows with equal values match."""
        return None

    # Models

    def claims(self, model: Declared) -> bool:
        """Whether a model is of this field."""
        return False

    def has_statistics_for(self, model: Declared) -> bool:
        """Whether the bundled statistics of inputs were compiled for such a model."""
        return False

    def own_rows(self, model: Declared, data: Dataset) -> Dataset:
        """Without the specimens of another type than the model's."""
        return data

    def observed_column(self, model: Declared) -> str | None:
        """The column of the test result, where none has the model's name for it."""
        return None

    def columns_behind(self, model: Declared, columns: Collection[str]) -> set[str]:
        """Other columns whose remarks matter to a model that reads these."""
        return set()

    def out_of_scope(self, model: Declared, data: Dataset) -> dict[str, Mask]:
        """The rows that the model is not meant for, under a sentence that says why."""
        return {}

    def scope_cautions(self, model: Declared, data: Dataset) -> list[Caution]:
        return []

    def ratios(self, model: Declared) -> tuple[str, ...]:
        """The formulas that a model's error is tested against for trends."""
        return ()

    def sizes(self, model: Declared) -> tuple[str, ...]:
        """The inputs in which a trend is a size effect."""
        return ()
