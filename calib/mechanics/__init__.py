"""Load-strain curves and the section simulator."""

from calib.mechanics.curves.curve import Curve, curve, laws
from calib.mechanics.simulation.simulate import SimulateOptions, Simulation, simulate

__all__ = ["Curve", "SimulateOptions", "Simulation", "curve", "laws", "simulate"]
