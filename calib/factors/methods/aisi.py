"""The test-based resistance factor of AISI S100, section K2 (unchecked against the printed standard).

    φ = C_φ Mm Fm Pm exp(−β_0 √(V_M² + V_F² + C_P V_P² + V_Q²))

Pm and V_P are the mean and COV of test / predicted. Constants stand for the material (M), the fabrication (F)
and the loads (C_φ, V_Q), so φ is the same in every case and the inputs' statistics play no part in it. They
do in the check: FORM, under a lognormal load with COV V_Q whose design value is C_φ times its mean.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError
from calib.core.schema import validate
from calib.core.wording import option
from calib.expressions import System, parse
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.load_files import GeneralFile
from calib.factors.assumptions.loads import DESIGN_LOAD, Loads
from calib.factors.assumptions.reach import NO_RANDOM_INPUT
from calib.factors.assumptions.reading import Assumptions
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.lognormal import LognormalError
from calib.factors.methods.form import Form
from calib.factors.methods.solved import Method, Solved, Verifier
from calib.fitting import out_of_sample
from calib.models import Cases
from calib.options.committee import AISI_CONSTANTS
from calib.options.factors import VerifyOptions

C_P_OF_THREE = 5.7

FROM_MEMORY = Kind("aisi-defaults", "matters", "The default constants of aisi are from memory.", "aisi")


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfessionalFactor(LognormalError):
    """b is Pm and V_delta is V_P: the moments of the ratios themselves, not of their logarithms."""

    @classmethod
    def of(cls, tests: Cases, options: VerifyOptions) -> "ProfessionalFactor":
        honest = out_of_sample(tests)
        ratios, dof = tests.observed / honest.predicted, tests.n - 1 - honest.lost_dof
        if dof < 2:
            raise InputError(f"{tests.data.name}: aisi needs 3 tests, and one for each refitted coefficient.")
        Pm = float(ratios.mean())
        V_P = float(ratios.std(ddof=1 + honest.lost_dof)) / Pm
        return cls.from_estimate(tests, honest, ModelError(Pm, V_P, tests.n, dof, {"mean": Pm}), ())


@dataclass(frozen=True)
class Aisi:
    error: ModelError
    given: Mapping[str, float]  # the constants that replace the defaults
    name = "aisi"

    @property
    def constants(self) -> dict[str, float]:
        return {**AISI_CONSTANTS, **self.given}

    @property
    def C_P(self) -> float:
        """The correction for the number of tests."""
        n, m = self.error.n, self.error.dof
        if math.isinf(n):
            return 1.0
        return C_P_OF_THREE if m == 2 else (1 + 1 / n) * m / (m - 2)

    @property
    def V_P(self) -> float:
        return max(self.error.V_delta, self.constants["least_V_P"])

    @property
    def margin(self) -> float:
        """φ at β = 0."""
        c = self.constants
        return c["C_phi"] * c["Mm"] * c["Fm"] * self.error.b

    @property
    def scatter(self) -> float:
        c = self.constants
        return math.sqrt(c["V_M"] ** 2 + c["V_F"] ** 2 + self.C_P * self.V_P**2 + c["V_Q"] ** 2)

    def design_values(self, designs: Designs, beta: float) -> Solved:
        r_d = self.margin * math.exp(-beta * self.scatter) * designs.nominal_resistance()
        return Solved.where(r_d > 0, r_d, "no positive nominal resistance")

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        with np.errstate(all="ignore"):
            beta = np.log(self.margin * designs.nominal_resistance() / demand) / self.scatter
        return Solved.where(np.isfinite(beta), beta, "no positive nominal resistance")

    def with_its_load(self, assumptions: Assumptions) -> Assumptions:
        """So that any other method's β is of resistance and load together, as β_0 is."""
        c = self.constants
        design = f"{c['C_phi']!r} * Q"
        action = {"distribution": "lognormal", "mean": 1.0, "cov": c["V_Q"]}
        content = {"design": design, "actions": {"Q": action}, "situations": [{"Q": 1.0}]}
        file = validate(GeneralFile, {"source": "C_phi and V_Q of aisi", **content}, "aisi")
        system = System({DESIGN_LOAD: parse(design)}, known=["Q"])
        loads = Loads(Path("aisi"), file, None, pd.DataFrame({"Q": [1.0]}), np.ones(1), system, {})
        cautions = tuple(caution for caution in assumptions.cautions if caution.code != NO_RANDOM_INPUT.code)
        return replace(assumptions, designs=assumptions.unloaded.loaded(loads), cautions=cautions)

    def cautions(self) -> list[Caution]:
        if not (
            defaults := [f"{name} = {x:g}" for name, x in AISI_CONSTANTS.items() if name not in self.given]
        ):
            return []
        message = (
            f"The constants {', '.join(defaults)}, and the default β_0, are AISI S100's for members by LRFD, "
            f"from memory. Check them against section K2; {option('aisi')} and {option('beta')} replace them."
        )
        return [FROM_MEMORY(message)]

    def to_dict(self) -> dict[str, Any]:
        return {"Pm": self.error.b, "V_P": self.V_P, "C_P": self.C_P, **self.constants}

    def summary(self) -> list[str]:
        values = ", ".join(f"{name} = {x:.4g}" for name, x in self.to_dict().items() if name != "least_V_P")
        raised = f" V_P is raised from {self.error.V_delta:.3f}." if self.error.V_delta < self.V_P else ""
        return [f"AISI S100 K2 with {values}.{raised} The inputs' statistics enter only other methods' β."]


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    return Aisi(error.estimate, options.aisi), Form(error.estimate, options.search)
