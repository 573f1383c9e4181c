"""Text to checked tree; evaluation on any array back end; exact derivatives; LaTeX."""

from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph, Residual
from calib.expressions.latex import latex, latex_name, latex_text, plain_text
from calib.expressions.parser import is_name, parse
from calib.expressions.program import NUMPY, Backend, Program
from calib.expressions.system import Implicit, System, evaluate
from calib.expressions.tree import Expression

__all__ = [
    "NUMPY",
    "Backend",
    "Expression",
    "Graph",
    "Implicit",
    "Program",
    "Residual",
    "System",
    "differentiate",
    "evaluate",
    "is_name",
    "latex",
    "latex_name",
    "latex_text",
    "parse",
    "plain_text",
]
