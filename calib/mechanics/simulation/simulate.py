"""`simulate`: a solver's results, then the table of simulated rows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd
from pydantic import Field

from calib.core.cautions import Caution, Kind, merged
from calib.core.wording import option
from calib.mechanics.definitions import SOLVED
from calib.mechanics.section.stubs import solve_stubs
from calib.mechanics.simulation.given import read_given
from calib.mechanics.simulation.result import Simulation
from calib.mechanics.simulation.table import labelled, loads_in_tests, with_components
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

FORCES_UNUSED = Kind("forces-unused", "matters", "The table's own Na and Nc were not used.", option="given")


class SimulateOptions(Schema):
    steps: int = Field(STEPS, ge=50, le=100_000)  # up to a strain of 0.01
    given: bool = False  # take Na, Nc, EA and eps_c from the table


def simulate(
    data: DataLike, *, steps: int = STEPS, given: bool = False, **selection: Unpack[Selection]
) -> Simulation:
    """Strength, its split between tube and core, stiffness and strain at peak of circular filled stubs.

    With `given`, nothing is simulated here: the table holds Na, Nc, EA and eps_c from the user's own finite
    element runs, of either shape, and gets the same factors and the same label.
    """
    validate(SimulateOptions, {"steps": steps, "given": given}, "simulate")
    if given:
        cases, solution = read_given(load_data(data, **selection))
    else:
        cases = prepare(SECTION, data, observed=False, **selection)
        solution = solve_stubs(cases, steps)
    notes = ["Simulated rows, not tests.", *(() if given else cases.model.notes)]
    notes += [note for note in cases.notes if f"have no {STRAIN}," not in note]  # the simulator sets it
    source, cautions = cases.data, list(cases.cautions)
    if given:
        source = replace(source, frame=source.frame.drop(columns=list(SOLVED), errors="ignore"))
    elif "Na" in source.frame and "Nc" in source.frame:
        advice = f"To use them, add {option('given', True)}."
        cautions.append(FORCES_UNUSED(f"The table's own Na and Nc were not used. {advice}"))
    return Simulation(
        data=labelled(source, with_components(cases, solution.results), notes, cautions),
        steps=None if given else steps,
        strain=solution.strain,
        load=solution.load,
        tested=np.full(cases.n, np.nan) if given else loads_in_tests(source),
        files=source.origin.files,
        cautions=tuple(cautions),
    )


