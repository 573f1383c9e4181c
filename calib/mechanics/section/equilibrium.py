"""The mid-height section of a circular stub: one point of concrete and one of steel, in contact.

Axial strains and stresses are positive in compression; lateral strains and the hoop stress in tension.
Each step is a backward Euler step. For a given hoop stress both materials answer in closed form, which
leaves one equation per specimen: the gap between core and tube is closed, or open with no pressure.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import AnalysisError
from calib.core.wording import option
from calib.mechanics.law import Law
from calib.models import Cases, Model

SECTION = "curves/section"
STEPS = 1000  # up to the strain limit
PATH_UNITS = dict.fromkeys(["sigma_c", "sigma_s", "sigma_h", "sigma_r"], "MPa")
PATH_UNITS |= dict.fromkeys(["N_steel", "N_concrete", "N"], "kN")
ITERATIONS = 80
GAP_TOLERANCE = 1e-11  # a strain


class Core(NamedTuple):
    stress: Array
    lateral: Array
    plastic: Array  # axial


class Tube(NamedTuple):
    stress: Array
    lateral: Array
    plastic: Array  # axial
    plastic_hoop: Array
    plastic_equivalent: Array


class State(NamedTuple):
    core: Core
    tube: Tube
    hoop: Array  # NaN from the first step that found no equilibrium


def is_section(model: Model) -> bool:
    """Whether it is the simulator's model file, or one that extends it."""
    return {"dilation", "wall", "sigma_c", "sigma_s"} <= model.file.equations.keys()


def load_paths(cases: Cases, strains: Array) -> dict[str, Array]:
    """Forces and stresses of each specimen (rows) at each of the rising strains (columns)."""
    law = Law(cases.model, cases.inputs)
    sigma_c, sigma_s, sigma_h = stresses = np.empty((3, len(strains), cases.n))
    for step, state in enumerate(compress(law, strains)):
        stresses[:, step] = state.core.stress, state.tube.stress, state.hoop
    if (failed := np.flatnonzero(~np.isfinite(stresses).all(axis=(0, 1)))).size:
        raise AnalysisError(
            f"{cases.data.place(failed[0])}: the tube and the core found no equilibrium. "
            f"Check the row, or leave it out with {option('where')}."
        )
    paths = {"sigma_c": sigma_c, "sigma_s": sigma_s, "sigma_h": sigma_h, "sigma_r": law["wall"] * sigma_h}
    paths |= {"N_steel": sigma_s * law["As"] / 1000, "N_concrete": sigma_c * law["Ac"] / 1000}
    paths["N"] = paths["N_steel"] + paths["N_concrete"]
    return {name: path.T for name, path in paths.items()}


def compress(law: Law, strains: Array) -> Iterator[State]:
    """The state of every specimen at each of the rising strains."""
    zero = np.zeros_like(law["fy"])
    state = State(Core(zero, zero, zero), Tube(zero, zero, zero, zero, zero), zero)
    strength, change, slope = law["fy"], zero, 1 / law["Es"]
    for strain in strains:
        # Hardening lags by one step: at 2% of Es, that is 0.04 MPa for a step of 1e-5.
        strength = law("sigma_s", state.tube.plastic_equivalent + strength / law["Es"])
        respond = partial(_respond, law, state, strain, strength)
        following, slope = _close_gap(respond, state.hoop + change, slope, 2 / np.sqrt(3) * strength)
        state, change = following, following.hoop - state.hoop
        yield state


def _respond(law: Law, last: State, strain: float, strength: Array, hoop: Array) -> State:
    core = _core(law, last.core, strain, law["wall"] * hoop)
    return State(core, _tube(law, last.tube, strain, hoop, strength), hoop)


def _core(law: Law, last: Core, strain: float, pressure: Array) -> Core:
    """On the yield surface the concrete follows its uniaxial curve, shifted by the pressure.

    That curve runs slightly above the elastic line up to 0.45 fc; the concrete is elastic there.
    """
    E, nu = law["Ec"], law["nu_c"]
    uniaxial = np.maximum(strain - (law["k"] - 2 * nu) * pressure / E, 0)
    plastic = np.maximum(last.plastic, uniaxial - law("sigma_c", uniaxial) / E)
    stress = E * (strain - plastic) + 2 * nu * pressure
    return Core(stress, (nu * stress - (1 - nu) * pressure) / E + law["dilation"] * plastic, plastic)


def _tube(law: Law, last: Tube, strain: float, hoop: Array, strength: Array) -> Tube:
    """Von Mises in plane stress, with associated flow."""
    E, nu = law["Es"], law["nu_s"]
    trial = E * (strain - last.plastic) - nu * hoop
    normal = np.sqrt(strength**2 - 0.75 * hoop**2)  # the axial part of the normal to the yield surface
    stress = np.minimum(trial, normal - hoop / 2)
    flow = (trial - stress) / (E * normal)
    plastic_hoop = last.plastic_hoop + flow * (hoop + stress / 2)
    return Tube(
        stress=stress,
        lateral=(hoop + nu * stress) / E + plastic_hoop,
        plastic=last.plastic + flow * normal,
        plastic_hoop=plastic_hoop,
        plastic_equivalent=last.plastic_equivalent + flow * strength,
    )


def _close_gap(
    respond: Callable[[Array], State], guess: Array, slope: Array, limit: Array
) -> tuple[State, Array]:
    """The secant method inside a bracket, started from the last step's trend and slope.

    That start needs a third of the evaluations of a general root finder. A specimen that has converged is
    left alone, so its result does not depend on the others.
    """
    low, high = np.full_like(limit, -np.inf), limit * (1 - 1e-9)
    hoop = np.clip(guess, 0, 0.999 * limit)
    state = respond(hoop)
    gap = state.tube.lateral - state.core.lateral
    for iteration in range(ITERATIONS):
        active = (gap < -GAP_TOLERANCE) | ((gap > GAP_TOLERANCE) & (hoop > 0))
        if not active.any():
            break
        low, high = np.where(gap < 0, hoop, low), np.where(gap > 0, hoop, high)
        secant = np.maximum(hoop - gap / slope, 0)
        trusted = (low < secant) & (secant < high) & (iteration < 8 or iteration % 2 == 0)
        following = np.where(active, np.where(trusted, secant, (np.maximum(low, 0) + high) / 2), hoop)
        state = respond(following)
        following_gap = state.tube.lateral - state.core.lateral
        rise, run = following_gap - gap, following - hoop
        slope = np.divide(rise, run, out=slope.copy(), where=rise * run > 0)
        hoop, gap = following, following_gap
    return state._replace(hoop=np.where(active | np.isnan(gap), np.nan, hoop)), slope
