"""Any solver's results as the rows of a data set, labelled simulated."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution
from calib.core.errors import listing
from calib.core.export import with_units
from calib.mechanics.definitions import UNITS
from calib.models import Cases, load_model
from calib.specimens import Dataset, Remark, load_data


def with_components(cases: Cases, solved: Mapping[str, Array]) -> dict[str, Array]:
    """A solver's results, and the strength and factors that follow from them."""
    components = load_model("curves/components")
    known = {**cases.inputs, **cases.compute(["As", "Ac"]), **solved}
    have = {*known, *components.parameters}
    derived = [name for name in components.file.equations if have >= {*components.system.needs(name)}]
    found = {**solved, **components.compute(known, derived)}
    return {name: found[name] for name in UNITS if name in found}


def loads_in_tests(data: Dataset) -> Array:
    if "N_test" not in data.frame:
        return np.full(data.n, np.nan)
    failed = data.optional("censored") != 1
    test = np.isin(data.text("origin"), ["", "test"]) if "origin" in data.frame else True
    return np.where(failed & test, data.column("N_test", "kN"), np.nan)


def labelled(
    data: Dataset, results: Mapping[str, Array], notes: list[str], cautions: Sequence[Caution]
) -> Dataset:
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
    units |= {name: unit for name in columns if (unit := UNITS.get("Nu" if name == "N_test" else name))}
    if moved:
        notes = [*notes, f"The table's own {listing([*moved])} became {listing([*moved.values()])}."]
    remarks = [Remark(note, lasting=True) for note in notes] + [Remark.of(c, lasting=True) for c in cautions]
    # Read anew: a data set goes back to its table when it is merged, and must not find the test loads there.
    fresh, name = load_data(with_units(frame, units)), f"{data.name} (simulated)"
    tables = tuple((replace(table, place=name), options) for table, options in fresh.origin.tables)
    origin = replace(fresh.origin, files=(name,), tables=tables)
    return replace(fresh, name=name, origin=origin, excluded=data.excluded, remarks=tuple(remarks))
