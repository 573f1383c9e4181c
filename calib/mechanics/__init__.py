"""Load-strain curves and the section simulator."""

from calib.mechanics.curves import Curve, curve, laws
from calib.mechanics.simulation import SimulateOptions, Simulation, simulate

__all__ = ["Curve", "SimulateOptions", "Simulation", "curve", "laws", "simulate"]
