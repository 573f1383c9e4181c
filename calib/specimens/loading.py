"""From a name, a file or a DataFrame to a data set."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, Unpack

import numpy as np
import pandas as pd

from calib.core.errors import InputError
from calib.core.files import bundled
from calib.core.schema import read_toml, validate
from calib.expressions import evaluate, parse
from calib.specimens.dataset import Dataset, Origin, exclusions
from calib.specimens.options import DataOptions, Selection

_One: TypeAlias = Dataset | pd.DataFrame | str | os.PathLike[str]
DataLike: TypeAlias = _One | Sequence[_One]


def load_data(data: DataLike, **selection: Unpack[Selection]) -> Dataset:
    """A bundled data set by name, a file, a DataFrame, or a list of them merged into one."""
    options = validate(DataOptions, selection, "data options")
    found = data if isinstance(data, Dataset) else _read(data)
    if options.where:
        condition = parse(options.where, "--where")
        values = {n: found.text(n) if n in condition.text_names else found.column(n) for n in condition.names}
        found = found.exclude(evaluate(condition, values) != 1, f"does not meet {options.where}")
    return found


def load_for(
    data: DataLike, wanted: Mapping[str, str], tubes: bool, **selection: Unpack[Selection]
) -> Dataset:
    return load_data(data, **selection)


def _read(data: DataLike) -> Dataset:
    sets = read_toml(bundled("data", "specimens", "sets.toml"))["sets"]
    name = "DataFrame" if isinstance(data, pd.DataFrame) else str(data)
    if isinstance(data, pd.DataFrame):
        frame = data.copy()
    elif name in sets:
        files = sets[name].get("files", [name])
        frame = pd.concat([pd.read_csv(bundled("data", "specimens", f"{file}.csv")) for file in files])
        if "censored" in frame:
            frame["censored"] = frame["censored"].fillna(0)
        frame = frame.query(sets[name]["where"]) if "where" in sets[name] else frame
    elif os.path.isfile(name):
        frame = pd.read_csv(name)
    else:
        raise InputError(f"{name}: no such file or bundled data set.")
    frame = frame.reset_index(drop=True)
    parts = {header: re.fullmatch(r"(.*?)(?: \((.*)\))?", header).groups() for header in frame}
    frame = frame.rename(columns={header: part[0] for header, part in parts.items()})
    keys = np.arange(len(frame))
    frame["id"] = (frame["id"] if "id" in frame else pd.Series(keys + 2)).astype(str)
    frame["source"] = frame["source"] if "source" in frame else ""
    frame = frame.fillna({n: "" for n in frame if frame[n].dtype.kind == "O"})
    units = {name: unit for name, unit in parts.values() if unit}
    mapping = pd.DataFrame(columns=["name", "header", "unit", "file"])
    return replace(
        Dataset(name, frame, units, exclusions(), True, mapping, Origin((name,), keys * 0, keys + 2), keys)
    )
