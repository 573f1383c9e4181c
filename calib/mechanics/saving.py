"""Saving a result's table."""

import os
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from calib.core.errors import InputError
from calib.core.export import write_csv


def save_table(frame: pd.DataFrame, path: str | os.PathLike[str], sources: Iterable[str]) -> Path:
    """Write a CSV file, but never over one of the files that the table was made from."""
    if Path(path).suffix.lower() != ".csv":
        raise InputError(f"{path}: the table is saved as CSV. Give a name that ends in .csv.")
    if os.path.isfile(path) and any(
        os.path.isfile(file) and os.path.samefile(file, path) for file in sources
    ):
        raise InputError(f"{path}: this file is the input, and would be lost. Give another name.")
    return write_csv(frame, path)
