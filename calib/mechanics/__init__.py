"""Load-strain curves and the simulators of stub columns."""

from calib.mechanics.curves.curve import curve, laws
from calib.mechanics.curves.result import Curve
from calib.mechanics.simulation.result import Simulation
from calib.mechanics.simulation.simulate import simulate
from calib.options.mechanics import SimulateOptions

__all__ = ["Curve", "SimulateOptions", "Simulation", "curve", "laws", "simulate"]
