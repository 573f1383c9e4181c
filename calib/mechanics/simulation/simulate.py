"""Simulated columns as a data set: from the section simulator, or from the user's own analyses."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import Field

from calib.core.arrays import Array
from calib.core.errors import InputError, listing
from calib.core.export import with_units
from calib.core.progress import track
from calib.core.result import Result, jsonable
from calib.core.schema import Schema, validate
from calib.mechanics.definitions import MICRO, STRAIN_LIMIT, first_peak, stiffness
from calib.mechanics.law import STRAIN
from calib.mechanics.saving import save_table
from calib.mechanics.section.equilibrium import SECTION, STEPS, load_paths
from calib.models import Cases, load_model, prepare
from calib.specimens import DataLike, Dataset, Remark, Selection, load_data

UNITS = {"Nu": "kN", "Na": "kN", "Nc": "kN", "eta_a": "", "eta_c": "", "kappa_c": "", "EA": "kN"}
UNITS |= {"eps_c": "microstrain"}
GIVEN = ("Na", "Nc", "EA", "eps_c")  # the rest follows from these
BATCH_POINTS = 2_000_000  # specimens × steps held at once
CURVE_POINTS = 101  # kept of each load-strain curve


class SimulateOptions(Schema):
    steps: int = Field(STEPS, ge=50, le=100_000)  # up to a strain of 0.01
    given: bool = False  # take Na, Nc, EA and eps_c from the table


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Result):
    """Made by `simulate`."""

    data: Dataset  # the inputs and results, with origin = "simulated" and Nu also as N_test
    steps: int | None  # None where the table gave the forces
    strain: Array
    load: Array  # kN; a row for each specimen and a column for each of `strain`
    tested: Array  # kN; the test load of each row that came with one, else NaN
    files: tuple[str, ...]  # that it was made from
    warnings: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.data.to_frame()

    def to_dict(self) -> dict[str, Any]:
        content = {"origin": "simulated", "n": self.data.n, "steps": self.steps, "rows": self.data.frame}
        content |= {"units": self.data.units, "excluded": self.data.excluded, "notes": self.data.notes}
        return jsonable(content | {"warnings": self.warnings})

    def summary(self) -> list[str]:
        n, frame = self.data.n, self.data.frame
        if self.steps is None:
            lines = [f"{n} rows of the table's own results, labelled simulated."]
        else:
            limited = (frame["eps_c"] >= STRAIN_LIMIT * MICRO).sum()
            lines = [
                f"{n} simulated circular stub column(s), in {self.steps} strain steps.",
                f"Nu is the first peak for {n - limited}, "
                f"and the load at a strain of {STRAIN_LIMIT} for {limited}.",
            ]
        ratio = (self.tested / frame["Nu"]).dropna() if "Nu" in frame else []
        if len(ratio) > 1:
            lines.append(
                f"Test / simulated for the {len(ratio)} rows with a test load: "
                f"mean {np.mean(ratio):.3f}, SD {np.std(ratio, ddof=1):.3f}."
            )
        if len(self.data.excluded):
            lines.append(f"{len(self.data.excluded)} row(s) were excluded.")
        return [*lines, *self.data.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        shown = [name for name in ("id", "D", "H", "B", "t", "fy", "fc", *UNITS) if name in self.data.frame]
        rows = with_units(self.data.frame[shown].dropna(axis=1, how="all"), self.data.units)
        return {"Simulated rows": rows} | (
            {"Excluded": self.data.excluded} if len(self.data.excluded) else {}
        )

    def save(self, path: str | PathLike[str]) -> Path:
        """A CSV file that reads back as the same rows, still labelled simulated."""
        return save_table(with_units(self.data.frame, self.data.units), path, self.files)


def simulate(
    data: DataLike, *, steps: int = STEPS, given: bool = False, **selection: Unpack[Selection]
) -> Simulation:
    """Strength, its split between tube and core, stiffness and strain at peak of circular filled stubs.

    With `given`, nothing is simulated here: the table holds Na, Nc, EA and eps_c from the user's own finite
    element runs, of either shape, and gets the same factors and the same label.
    """
    validate(SimulateOptions, {"steps": steps, "given": given}, "simulate")
    if given:
        cases, found = _given(load_data(data, **selection))
        strain, load = np.empty(0), np.empty((cases.n, 0))
    else:
        cases = prepare(SECTION, data, observed=False, **selection)
        found, strain, load = _run(cases, steps)
    components = load_model("curves/components")
    known = {**cases.inputs, **cases.compute(["As", "Ac"]), **found}
    have = {*known, *components.parameters}
    derived = [name for name in components.file.equations if have >= {*components.system.needs(name)}]
    found |= components.compute(known, derived)
    results = {name: found[name] for name in UNITS if name in found}
    notes = ["Simulated rows, not tests.", *(() if given else cases.model.notes)]
    notes += [note for note in cases.notes if f"have no {STRAIN}," not in note]  # the simulator sets it
    source, warnings = cases.data, list(cases.warnings)
    if given:
        source = replace(source, frame=source.frame.drop(columns=list(GIVEN), errors="ignore"))
    elif "Na" in source.frame and "Nc" in source.frame:
        warnings.append("The table's own Na and Nc were not used. To use them, add --given.")
    return Simulation(
        data=_labelled(source, results, notes, warnings),
        steps=None if given else steps,
        strain=strain,
        load=load,
        tested=np.full(cases.n, np.nan) if given else _test_loads(source),
        files=source.origin.files,
        warnings=tuple(warnings),
    )


def _run(cases: Cases, steps: int) -> tuple[dict[str, Array], Array, Array]:
    """The results at the ultimate load, and the load-strain curves at fewer points."""
    cases.predict(positive=False)  # names the row and the equation where a law is undefined
    strains = np.linspace(0, STRAIN_LIMIT, steps + 1)
    kept = np.unique(np.linspace(0, steps, CURVE_POINTS).round().astype(int))
    batches = np.array_split(np.arange(cases.n), -(-cases.n * steps // BATCH_POINTS))
    results, curves = [], []
    for rows in track(batches, len(batches), "Simulating, batch"):
        paths = load_paths(cases.take(rows), strains)
        peak = first_peak(paths["N"])
        Na, Nc = (paths[name][np.arange(len(rows)), peak] for name in ("N_steel", "N_concrete"))
        results.append([Na, Nc, stiffness(strains, paths["N"], Na + Nc), (strains[peak] * MICRO).round(6)])
        curves.append(paths["N"][:, kept])
    found = dict(zip(GIVEN, np.hstack(results), strict=True))
    return found, strains[kept], np.vstack(curves)


def _given(data: Dataset) -> tuple[Cases, dict[str, Array]]:
    """The results that a table of finite element runs holds."""
    shapes = sorted({*data.text("shape")} - {""}) if "shape" in data.frame else []
    if len(shapes) > 1:
        raise InputError(f"""{data.name}: holds both shapes. Take one with --where "shape == 'circular'".""")
    if (
        "origin" in data.frame
        and (other := np.flatnonzero(~np.isin(data.text("origin"), ["", "simulated"]))).size
    ):
        raise InputError(
            f"{data.place(other[0])}: its origin is {data.text('origin')[other[0]]!r}, so it cannot be "
            "labelled simulated. Leave such rows out with --where."
        )
    shape = shapes[0] if shapes else "circular" if "D" in data.frame else "rectangular"
    cases = prepare(f"wang2017-stiffness-{shape}", data, observed=False)
    data = cases.data
    found = {name: data.column(name, UNITS[name]) for name in GIVEN if data.find(name)}
    if not found or ("Na" in found) != ("Nc" in found):
        raise InputError(
            f"{data.name}: give Na and Nc together, EA, eps_c, or all four; the table has "
            f"{listing(list(found)) or 'none'}. Name a header with --column NAME=HEADER."
        )
    # Each result beside its own order of magnitude, to catch a wrong sign or unit.
    As, Ac, EA = cases.compute(["As", "Ac", "EA"]).values()
    scales = {
        "Na": As * cases.inputs["fy"] / 1000,
        "Nc": Ac * cases.inputs["fc"] / 1000,
        "EA": EA,
        "eps_c": 3000,
    }
    for name, values in found.items():
        ratio = values / scales[name]
        if (wrong := np.flatnonzero((ratio < 0.05) | (ratio > 50))).size:
            raise InputError(
                f"{data.place(wrong[0])}: {name} = {values[wrong[0]]:.6g} {UNITS[name]} cannot be right for "
                f"this section. Compression is positive; give another unit with --unit {name}=UNIT."
            )
    return cases, found


def _test_loads(data: Dataset) -> Array:
    if "N_test" not in data.frame:
        return np.full(data.n, np.nan)
    failed = data.optional("censored") != 1
    test = np.isin(data.text("origin"), ["", "test"]) if "origin" in data.frame else True
    return np.where(failed & test, data.column("N_test", "kN"), np.nan)


def _labelled(data: Dataset, results: Mapping[str, Array], notes: list[str], warnings: list[str]) -> Dataset:
    """The rows with their results. A test load, or another column in the way, stays as `input_NAME`."""
    columns = {**results, **({"N_test": results["Nu"]} if "Nu" in results else {})}
    moved = {}
    for name in ("N_test", "censored", *(["origin"] if "N_test" in data.frame else []), *results):
        if name in data.frame:
            moved[name] = f"input_{name}"
            while moved[name] in data.frame:
                moved[name] = f"input_{moved[name]}"
    frame = data.frame.rename(columns=moved).assign(origin="simulated", **columns)
    units = {moved.get(name, name): unit for name, unit in data.units.items()}
    units |= {name: unit for name in columns if (unit := UNITS.get(name, "kN"))}
    if moved:
        notes = [*notes, f"The table's own {listing([*moved])} became {listing([*moved.values()])}."]
    remarks = [Remark(text, loud=text in warnings, lasting=True) for text in (*notes, *warnings)]
    # Read anew: a data set goes back to its table when it is merged, and must not find the test loads there.
    fresh, name = load_data(with_units(frame, units)), f"{data.name} (simulated)"
    tables = tuple((replace(table, place=name), options) for table, options in fresh.origin.tables)
    origin = replace(fresh.origin, files=(name,), tables=tables)
    return replace(fresh, name=name, origin=origin, excluded=data.excluded, remarks=tuple(remarks))
