"""Read a table; units; column names; select; check."""

from calib.options.data import DataOptions
from calib.specimens.dataset import ACCOUNTING, Dataset, Remark
from calib.specimens.duplicates import POSSIBLE_DUPLICATES, find_repeats, repeats_within
from calib.specimens.field import IMPLAUSIBLE, Field, Finding
from calib.specimens.known_fields import FIELDS
from calib.specimens.loading import DataLike, load_data, load_in
from calib.specimens.reading.headers import key
from calib.specimens.reading.labels import is_label
from calib.specimens.released import Selection, load_for
from calib.specimens.selection import column_for, over_columns
from calib.specimens.set_list import list_data
from calib.specimens.sets import fetch_data, set_names
from calib.specimens.tubes.plausibility import check_tubes, filled_stubs, find_faults, kinds, squash_ratio
from calib.specimens.tubes.spellings import QUANTITIES, are_tubes, spells
from calib.specimens.tubes.stubs import not_stubs, slenderness
from calib.specimens.units import conversion, convert, is_load

__all__ = [
    "ACCOUNTING",
    "FIELDS",
    "IMPLAUSIBLE",
    "POSSIBLE_DUPLICATES",
    "QUANTITIES",
    "DataLike",
    "DataOptions",
    "Dataset",
    "Field",
    "Finding",
    "Remark",
    "Selection",
    "are_tubes",
    "check_tubes",
    "column_for",
    "conversion",
    "convert",
    "fetch_data",
    "filled_stubs",
    "find_faults",
    "find_repeats",
    "is_label",
    "is_load",
    "key",
    "kinds",
    "list_data",
    "load_data",
    "load_for",
    "load_in",
    "not_stubs",
    "over_columns",
    "repeats_within",
    "set_names",
    "slenderness",
    "spells",
    "squash_ratio",
]
