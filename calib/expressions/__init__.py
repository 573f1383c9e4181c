"""Text to checked tree; evaluation on arrays; exact derivatives; LaTeX."""

from calib.expressions.derivatives import differentiate
from calib.expressions.graph import Graph
from calib.expressions.latex import latex, latex_name, latex_text, plain_text
from calib.expressions.parser import is_name, parse
from calib.expressions.program import Program
from calib.expressions.system import Implicit, System, evaluate
from calib.expressions.tree import Expression

__all__ = [
    "Expression",
    "Graph",
    "Implicit",
    "Program",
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
