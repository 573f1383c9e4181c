"""Released names that calib itself no longer uses."""

from collections.abc import Mapping
from typing import Any, TypedDict

from calib.specimens.dataset import Dataset
from calib.specimens.known_fields import FIELDS
from calib.specimens.loading import DataLike, load_in


def load_for(
    data: DataLike, tubes: bool | None, units: Mapping[str, str], selection: Mapping[str, Any]
) -> Dataset:
    """As `load_data`, for a model that is about tubes or is not, and has these units."""
    return load_in(data, None if tubes is None else FIELDS["tubes" if tubes else "other"], units, selection)


class Selection(TypedDict, total=False):
    """`DataOptions` as keyword arguments."""

    where: str | None
    sheet: str | list[str] | None
    columns: Mapping[str, str]
    units: Mapping[str, str]
    screen: str | None
    cube_rule: str
    duplicates: str
    field: str | None
    encoding: str | None
    decimal: str | None
    header_row: int | None
