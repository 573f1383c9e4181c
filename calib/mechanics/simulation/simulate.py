"""`simulate`: a solver's results, then the table of simulated rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from calib.core.cautions import Kind
from calib.core.wording import option
from calib.mechanics.definitions import SOLVED
from calib.mechanics.law import STRAIN
from calib.mechanics.section.equilibrium import SECTION
from calib.mechanics.section.stubs import solve_stubs
from calib.mechanics.simulation.given import read_given
from calib.mechanics.simulation.result import Simulation
from calib.mechanics.simulation.table import labelled, loads_in_tests, with_components
from calib.models import prepare
from calib.options.keywords import keywords
from calib.options.mechanics import SimulateOptions
from calib.specimens import DataLike, load_data

FORCES_UNUSED = Kind("forces-unused", "matters", "The table's own Na and Nc were not used.", option="given")


@keywords(SimulateOptions)
def simulate(data: DataLike, *, options: SimulateOptions, selection: dict[str, Any]) -> Simulation:
    """Strength, its split between tube and core, stiffness and strain at peak of circular filled stubs.

    With `given`, nothing is simulated here: the table holds Na, Nc, EA and eps_c from the user's own finite
    element runs, of either shape, and gets the same factors and the same label.
    """
    given = options.given
    if given:
        cases, solution = read_given(load_data(data, **selection))
    else:
        cases = prepare(SECTION, data, observed=False, **selection)
        solution = solve_stubs(cases, options.steps)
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
        steps=None if given else options.steps,
        strain=solution.strain,
        load=solution.load,
        tested=np.full(cases.n, np.nan) if given else loads_in_tests(source),
        files=source.origin.files,
        cautions=tuple(cautions),
    )
