"""Read a table; units; column names; select; audit."""

from calib.specimens.dataset import Dataset, Remark
from calib.specimens.loading import DataLike, load_data, load_for
from calib.specimens.options import DataOptions, Selection
from calib.specimens.units import conversion, is_load

__all__ = [
    "DataLike",
    "DataOptions",
    "Dataset",
    "Remark",
    "Selection",
    "conversion",
    "is_load",
    "load_data",
    "load_for",
]
