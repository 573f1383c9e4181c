"""Following a strain history through the envelope, unloading and reloading of Zhang et al. (2007).

The concrete remembers the largest strain and the stress there. Every unloading aims at the plastic strain
that belongs to that point, every reloading at the reduced stress below it, and there is no tension.
"""

from itertools import pairwise

import numpy as np

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.mechanics.law import Law

STATE = ("eps_un", "f_un", "eps_ro", "f_ro")

STEEP_UNLOADING = Kind(
    "steep-unloading", "note", "The law's unloading curve was replaced by a straight line."
)


def follow(law: Law, history: Array) -> tuple[Array, list[Caution]]:
    """The stress at each strain of a history that starts from rest, and cautions."""
    if not 1 < law["r"].item() < np.inf:
        raise InputError(
            f"Eq. 15 gives r = {law['r'].item():.3g}, but the envelope needs r > 1: the secant to its peak "
            "must lie between 0.2 Ec and Ec. Give a measured eps_co, in microstrain."
        )
    strain = np.r_[0.0, history]
    stress = np.zeros_like(strain)
    moves = np.flatnonzero(np.diff(strain))
    turns = moves[1:][np.diff(np.sign(np.diff(strain)[moves])) != 0]
    memory, steep = {"eps_un": 0.0, "f_un": 0.0}, []
    for start, end in pairwise([0, *turns, len(strain) - 1]):
        leg, state = slice(start + 1, end + 1), {"eps_ro": strain[start], "f_ro": stress[start]}
        if strain[end] >= strain[start]:
            stress[leg] = _reload(law, strain[leg], memory | state)
        elif strain[start] > 0:
            if strain[start] > memory["eps_un"]:
                memory = {"eps_un": strain[start], "f_un": stress[start]}
                if law("eps_pl", 0, **memory) < law("eps_pl_printed", 0, **memory):
                    steep.append(strain[start])
            stress[leg] = law("unloading", strain[leg], **memory, **state)
    caution = STEEP_UNLOADING(
        f"From a strain of {min(steep, default=0):.4g}, Eq. 17 gives a plastic strain that Eq. 16 cannot "
        "reach. Those unloadings are straight lines of slope 2 Ec."
    )
    return stress[1:], [caution] if steep else []


def _reload(law: Law, strain: Array, state: dict[str, float]) -> Array:
    envelope = law("sigma_c", np.maximum(strain, 0))
    if state["eps_un"] == 0:
        return envelope
    state = state | {"eps_ro": max(state["eps_ro"], law("eps_pl", 0, **state).item())}
    f_new, eps_re = (law(name, 0, **state).item() for name in ("f_new", "eps_re"))
    if not eps_re > state["eps_un"]:  # the reversal was too small to take any stress off
        return envelope
    corners = (
        [state["eps_ro"], state["eps_un"], eps_re],
        [state["f_ro"], f_new, law("sigma_c", eps_re).item()],
    )
    return np.where(strain < eps_re, np.interp(strain, *corners), envelope)
