"""Text to checked tree; evaluation on any array back end; exact derivatives; LaTeX."""

from calib.expressions.latex import latex, latex_name, latex_text
from calib.expressions.parser import is_name, parse
from calib.expressions.program import Backend, Program
from calib.expressions.system import Implicit, System, evaluate
from calib.expressions.tree import Expression

__all__ = [
    "Backend",
    "Expression",
    "Implicit",
    "Program",
    "System",
    "evaluate",
    "is_name",
    "latex",
    "latex_name",
    "latex_text",
    "parse",
]
