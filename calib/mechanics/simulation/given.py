"""The results that a table of the user's own finite element runs holds."""

import numpy as np

from calib.core.errors import InputError, listing
from calib.core.wording import option
from calib.mechanics.definitions import SOLVED, UNITS, Solution
from calib.models import Cases, prepare
from calib.specimens import Dataset


def read_given(data: Dataset) -> tuple[Cases, Solution]:
    shapes = sorted({*data.text("shape")} - {""}) if "shape" in data.frame else []
    if len(shapes) > 1:
        example = option("where", "shape == 'circular'")
        raise InputError(f"{data.name}: holds both shapes. Take one with {example}.")
    origins = data.text("origin") if "origin" in data.frame else []
    if (other := np.flatnonzero(~np.isin(origins, ["", "simulated"]))).size:
        raise InputError(
            f"{data.place(other[0])}: its origin is {origins[other[0]]!r}, so it cannot be "
            f"labelled simulated. Leave such rows out with {option('where')}."
        )
    shape = shapes[0] if shapes else "circular" if "D" in data.frame else "rectangular"
    cases = prepare(f"wang2017-stiffness-{shape}", data, observed=False)
    data = cases.data
    found = {name: data.column(name, UNITS[name]) for name in SOLVED if data.find(name)}
    if not found or ("Na" in found) != ("Nc" in found):
        raise InputError(
            f"{data.name}: give Na and Nc together, EA, eps_c, or all four; the table has "
            f"{listing(list(found)) or 'none'}. Name a header with {option('columns', {'NAME': 'HEADER'})}."
        )
    # Each result beside its own order of magnitude, to catch a wrong sign or unit.
    As, Ac, EA = cases.compute(["As", "Ac", "EA"]).values()
    fy, fc = cases.inputs["fy"], cases.inputs["fc"]
    scales = {"Na": As * fy / 1000, "Nc": Ac * fc / 1000, "EA": EA, "eps_c": 3000}
    for name, values in found.items():
        ratio = values / scales[name]
        if (wrong := np.flatnonzero((ratio < 0.05) | (ratio > 50))).size:
            raise InputError(
                f"{data.place(wrong[0])}: {name} = {values[wrong[0]]:.6g} {UNITS[name]} cannot be right for "
                f"this section. Compression is positive; "
                f"give another unit with {option('units', {name: 'UNIT'})}."
            )
    return cases, Solution(found, np.empty(0), np.empty((cases.n, 0)))
