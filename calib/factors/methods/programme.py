"""Design resistances and β for a member from a new test programme."""

from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.programme import ProgrammeError
from calib.factors.methods.mc import Integrated
from calib.factors.methods.solved import Method, Verifier
from calib.options.factors import VerifyOptions


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    if not isinstance(error, ProgrammeError):
        error = ProgrammeError.of(error.tests, options)
    method = Integrated(error.draws, seed, options.samples or Integrated.points, "programme")
    return method, method
