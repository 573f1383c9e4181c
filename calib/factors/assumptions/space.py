"""Design space files: the nominal values of the members that the factors are meant for."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from calib.core.errors import InputError
from calib.core.files import bundled, locate
from calib.core.schema import place_of, read_toml, validate
from calib.expressions import parse
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.grid import Grid
from calib.factors.assumptions.scatter import make_designs
from calib.factors.assumptions.statistics import Statistics
from calib.models import Cases, Model, over_rows, prepare, subgroup_labels
from calib.specimens import load_data


class SpaceFile(Grid):
    where: str | None = None
    cov: dict[str, Annotated[float, Field(ge=0)]] = {}
    bias: dict[str, Annotated[float, Field(gt=0)]] = {}  # mean / nominal


def find_space(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "spaces"), "design space", base)


def load_space(name: str, model: Model, statistics: Statistics, cov: Mapping[str, float]) -> Designs:
    """The designs of a design space file, in the model's units. `cov` overrides the file's own."""
    path = find_space(name)
    file = validate(SpaceFile, read_toml(path), path)
    frame, weights = file.table(str(path))
    if file.where:
        frame = _meeting(frame, file.where, model, place_of(path, "where"))
    frame = frame.assign(id=[f"design {i + 1}" for i in frame.index], space_weight=weights[frame.index])
    cases = _bound(model, frame, str(path))
    try:
        cases.predict()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    cases = replace(cases, data=replace(cases.data, name=f"design space {path.stem}"))
    statistics = statistics.changed(model, {**file.cov, **cov}, file.bias, str(path))
    return make_designs(cases, statistics, cases.data.column("space_weight"))


def _meeting(frame: pd.DataFrame, condition: str, model: Model, place: str) -> pd.DataFrame:
    """The designs that meet a condition, which like the rest of the file is in the model's units.

    A condition on the grid alone is applied before the model sees the rows, so it can drop impossible ones.
    """
    if set(parse(condition, place).names) <= set(frame):
        return frame[over_rows(load_data(frame, field="other"), condition, place) == 1]
    cases = _bound(model, frame.assign(grid_row=frame.index), place)
    met = over_rows(cases, condition, place, side="observed") == 1
    return frame.loc[cases.data.column("grid_row")[met].astype(int)]


def _bound(model: Model, frame: pd.DataFrame, place: str) -> Cases:
    units = {name: entry.unit for name, entry in model.inputs.items() if name in frame and entry.unit}
    try:
        return prepare(model, frame, observed=False, units=units)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def subgroups_of(designs: Designs, by: str, tests: Cases) -> np.ndarray:
    """Each design's subgroup. Tests are grouped by their measured values, so designs by their means."""
    cases, frame = designs.cases, designs.cases.data.frame
    means = {name: designs.constants[name] for name in cases.inputs}
    dependent = [name for name in means if name in designs.system.equations]
    means |= zip(dependent, designs.system.program(dependent)(designs.constants), strict=True)
    biases = designs.statistics.biases()
    columns = {name: frame[name] * bias for name, bias in biases.items() if name in frame}
    cases = replace(cases, data=replace(cases.data, frame=frame.assign(**columns)))
    return np.asarray(subgroup_labels(cases, by, means, like=tests, spelt_out=True), dtype=str)
