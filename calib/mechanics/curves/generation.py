"""The curve of a law for one column."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, merged
from calib.core.errors import InputError, listing, suggest
from calib.core.wording import option
from calib.mechanics.curves.cyclic import STATE, follow
from calib.mechanics.curves.records import LARGEST_STRAIN, load_record, strain_of
from calib.mechanics.curves.result import Curve
from calib.mechanics.definitions import SECANT_LEVEL, STRAIN_LIMIT, Ultimate, first_peak, stiffness
from calib.mechanics.law import STRAIN, Law
from calib.mechanics.section.equilibrium import PATH_UNITS, STEPS, is_section, load_paths
from calib.models import Cases, Model, prepare
from calib.specimens import Dataset, Selection, conversion

LAST_STRAIN = 0.02
POINTS = 201


def strains_of(
    history: Sequence[float] | None, points: int | None, strain: Any, selection: Selection
) -> tuple[Array, tuple[str, ...]]:
    """The strains to follow, and the files they came from."""
    files: tuple[str, ...] = ()
    if isinstance(strain, str | os.PathLike | pd.DataFrame | Dataset):
        table, strain = strain_of(load_record(strain, selection))
        files = table.origin.files
    turns = [0, *(history or [LAST_STRAIN])]
    try:
        values = np.asarray(turns if strain is None else strain, dtype=float).ravel()
    except (TypeError, ValueError):
        raise InputError("strain: give numbers, or a table with a column of strain.") from None
    if not values.size:
        raise InputError("strain: no value is given.")
    if (wrong := np.flatnonzero(~(np.abs(values) <= LARGEST_STRAIN))).size:
        raise InputError(
            f"A strain of {values[wrong[0]]:g} cannot be followed. Give each as a pure number: 0.01 for 1%."
        )
    if strain is not None:
        return values, files
    travel = np.r_[0, np.cumsum(np.abs(np.diff(values)))]
    along = np.union1d(np.linspace(0, travel[-1], points or POINTS).round(12), travel.round(12))
    return np.interp(along, travel, values).round(12), files


def specimen(model: Model, inputs: Mapping[str, float], data: Dataset | None, selection: Selection) -> Cases:
    """One column for the law: a row of `data` with `inputs` laid over it, or `inputs` alone."""
    if STRAIN not in model.inputs or STRAIN not in model.system.needs(model.output):
        raise InputError(f"{model.name}: {model.output} does not depend on an input named '{STRAIN}'.")
    own = [name for name in model.inputs if name not in (STRAIN, *STATE, *model.text_inputs)]
    for name in inputs:
        if name not in own:
            raise InputError(f"{model.name} has no input {name!r}. {suggest(name, own)}")
    row: dict[str, Any] = {"id": "the given inputs"}
    if data is not None:
        if data.n != 1:
            example = ": " + option("where", f"id == '{data.text('id')[0]}'") if data.n else ""
            raise InputError(
                f"{data.name}: {data.n} rows are left, but a curve is of one column. Choose one{example}."
            )
        texts = ("id", "shape", "kind", *model.text_inputs)
        row = {name: data.text(name)[0] for name in texts if data.find(name)}
        found = {name: data.column(name, model.inputs[name].unit)[0] for name in own if data.find(name)}
        row |= {name: value for name, value in found.items() if np.isfinite(value)}
    row |= inputs
    if missing := [name for name in own if name not in row and name not in model.defaults]:
        advice = f"Give each with {option('inputs', {'NAME': 'VALUE'})}."
        raise InputError(f"{model.name} needs {listing(missing, most=20)}. {advice}")
    return prepare(model, pd.DataFrame([row | {STRAIN: 0.0}]), observed=False, **selection)


def generate(cases: Cases, strains: Array, files: tuple[str, ...], notes: tuple[str, ...]) -> Curve:
    """`files` and `notes` are those of the tables that gave the column and the strains."""
    model, ultimate = cases.model, None
    cautions: list[Caution] = []
    cyclic = all(name in model.inputs for name in STATE)
    if not cyclic and (np.diff(strains, prepend=0) < 0).any():
        raise InputError(
            f"{model.name} is a law for rising compression, so its strains must rise from zero. "
            "The zhang2007 laws unload and reload."
        )
    cases.predict(positive=False)  # names the equation where the law is undefined
    law = Law(model, cases.inputs, STATE if cyclic else ())
    units = {name: entry.unit for name, entry in model.inputs.items()}
    units |= {name: equation.unit for name, equation in model.file.equations.items()}
    units[model.output] = model.unit
    output, grid = model.output, np.linspace(0, STRAIN_LIMIT, STEPS + 1)
    if cyclic:
        stress, cautions = follow(law, strains)
        columns = {output: stress}
    elif is_section(model):
        # The answer depends on the path, so it is followed in the simulator's own steps.
        path = np.union1d(np.r_[grid, np.arange(STRAIN_LIMIT, strains.max(), grid[1])].round(12), strains)
        paths = load_paths(cases, path)
        columns = {name: values[0, np.searchsorted(path, strains)] for name, values in paths.items()}
        output, units = "N", units | PATH_UNITS
        ultimate = _ultimate(grid, np.interp(grid, path, paths["N"][0]))
    else:
        columns = {name: law(name, strains) for name in law.varying if units[name] or name == output}
        if model.unit and (scale := conversion(model.unit, "kN")):
            fine = np.linspace(0, STRAIN_LIMIT, 10 * STEPS + 1)
            ultimate = _ultimate(fine, scale[0] * law(output, fine))
    if (wrong := np.flatnonzero(~np.isfinite(columns[output]))).size:
        raise InputError(
            f"{model.name} gives no {output} at a strain of {strains[wrong[0]]:.4g}. "
            "Check its inputs and equations."
        )
    # Forces among the constants belong to the strength formula that a law includes, not to its curve.
    fixed = [name for name in model.file.equations if name not in law.varying and units[name] != "kN"]
    given = [name for name in model.inputs if name not in (STRAIN, *STATE, *model.text_inputs)]
    constants = {name: law[name].item() for name in (*given, *fixed)}
    return Curve(
        name=model.name,
        origin="simulated",
        frame=pd.DataFrame({STRAIN: strains, **columns}),
        output=output,
        units={name: units[name] for name in (*columns, *constants)},
        ultimate=ultimate,
        reading=None,
        constants=constants,
        files=files,
        notes=(*model.notes, *notes),
        cautions=merged(cases.cautions, cautions),
    )


def _ultimate(strain: Array, load: Array) -> Ultimate | None:
    peak = first_peak(load)
    if not (np.isfinite(load).all() and load[0] < SECANT_LEVEL * load[peak]):
        return None
    return Ultimate.at(float(load[peak]), float(stiffness(strain, load, load[peak])), float(strain[peak]))
