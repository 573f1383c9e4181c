"""Load-strain curves and the section simulator."""

from calib.mechanics.curves import Curve, CurveOptions, curve, laws
from calib.mechanics.simulation import SimulateOptions, Simulation, simulate

__all__ = ["Curve", "CurveOptions", "SimulateOptions", "Simulation", "curve", "laws", "simulate"]
