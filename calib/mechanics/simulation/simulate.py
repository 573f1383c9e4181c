"""`simulate`: a solver's results, then the table of simulated rows."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.mechanics.definitions import SOLVED
from calib.mechanics.law import STRAIN
from calib.mechanics.section.equilibrium import SECTION
from calib.mechanics.section.stubs import solve_stubs
from calib.mechanics.simulation.given import read_given
from calib.mechanics.simulation.result import Simulation
from calib.mechanics.simulation.solid import solve_solids
from calib.mechanics.simulation.solid_result import SolidSimulation, padded_curves
from calib.mechanics.simulation.table import labelled, loads_in_tests, with_components
from calib.models import prepare
from calib.options.keywords import keywords
from calib.options.mechanics import SOLID_ONLY, SimulateOptions
from calib.options.unused import unused
from calib.specimens import DataLike, Dataset, load_data

FORCES_UNUSED = Kind("forces-unused", "matters", "The table's own Na and Nc were not used.", option="given")
RECTANGLES = Kind("rectangles-left-out", "note", "The section solver left out rectangular rows.", "solver")

NOT_CIRCULAR = "shape is not circular"  # the reason in `excluded`


@keywords(SimulateOptions)
def simulate(data: DataLike, *, options: SimulateOptions, selection: dict[str, Any]) -> Simulation:
    """Strength, its split between tube and core, stiffness and strain at peak of filled stub columns.

    The section solver is for circular tubes. `solver="3d"` runs a finite element model of either shape, with
    local buckling, contact and clamped ends, in a few seconds for each row.

    With `given`, nothing is simulated here: the table holds Na, Nc, EA and eps_c from the user's own finite
    element runs, of either shape, and gets the same factors and the same label.
    """
    if options.solver == "3d":
        if options.given:
            raise InputError(f"simulate: with {option('given', True)} no solver runs. Leave one of them out.")
        return _in_three_dimensions(data, options, selection)
    for name in SOLID_ONLY:
        if getattr(options, name) != SimulateOptions.model_fields[name].default:
            raise InputError(f"simulate: {option(name)} applies only with {option('solver', '3d')}.")
    return (
        _as_given(data, options.steps, selection)
        if options.given
        else _by_section(data, options.steps, selection)
    )


def _by_section(data: DataLike, steps: int, selection: dict[str, Any]) -> Simulation:
    advice = f"Rectangular sections need {option('solver', '3d')}."
    try:
        cases = prepare(SECTION, data, observed=False, **selection)
    except InputError as error:
        if NOT_CIRCULAR in str(error):
            raise InputError(f"{error} {advice}") from None
        raise
    solution, source, cautions = solve_stubs(cases, steps), cases.data, list(cases.cautions)
    if count := source.exclusion_counts.get(NOT_CIRCULAR):
        cautions.append(RECTANGLES(f"{count} row(s) are not circular and were left out. {advice}"))
    results, notes = with_components(cases, solution.results), [*cases.model.notes, *cases.notes]
    return Simulation(
        steps=steps, strain=solution.strain, load=solution.load, **_rows(source, results, notes, cautions)
    )


def _in_three_dimensions(data: DataLike, options: SimulateOptions, selection: dict[str, Any]) -> Simulation:
    solved = solve_solids(data, options, selection)
    strain, steel, concrete = padded_curves(solved.runs)
    return SolidSimulation(
        steps=solved.steps,
        strain=strain,
        load=steel + concrete,
        steel_load=steel,
        concrete_load=concrete,
        stubs=tuple(solved.stubs),
        runs=tuple(solved.runs),
        options=options,
        reused=solved.reused,
        **_rows(solved.data, solved.columns, solved.notes, solved.cautions),
    )


def _as_given(data: DataLike, steps: int, selection: dict[str, Any]) -> Simulation:
    cases, solution = read_given(load_data(data, **selection))
    source = replace(cases.data, frame=cases.data.frame.drop(columns=list(SOLVED), errors="ignore"))
    cautions = list(cases.cautions)
    if steps != SimulateOptions().steps:
        cautions.append(unused("steps", steps, f"with {option('given', True)} no solver runs"))
    rows = _rows(source, with_components(cases, solution.results), cases.notes, cautions)
    rows["tested"] = np.full(cases.n, np.nan)
    return Simulation(steps=None, strain=solution.strain, load=solution.load, **rows)


def _rows(
    source: Dataset, results: Mapping[str, np.ndarray], notes: Iterable[str], found: Iterable[Caution]
) -> dict[str, Any]:
    """The fields of a `Simulation` that do not depend on the solver."""
    notes = [note for note in notes if f"have no {STRAIN}," not in note]  # the solver sets it
    cautions = list(found)
    if "Na" in source.frame and "Nc" in source.frame:
        advice = f"To use them, add {option('given', True)}."
        cautions.append(FORCES_UNUSED(f"The table's own Na and Nc were not used. {advice}"))
    return {
        "data": labelled(source, results, ["Simulated rows, not tests.", *notes], cautions),
        "tested": loads_in_tests(source),
        "files": source.origin.files,
        "cautions": tuple(cautions),
    }
