"""Everything that a calibration or a verification rests on: model error, assumptions and methods."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, Cautioned, merged
from calib.core.errors import InputError
from calib.core.result import Result
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.reading import Assumptions, read_assumptions
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.errors.tests import about_tests, check_tests
from calib.factors.methods import choose_methods
from calib.factors.methods.aisi import Aisi
from calib.factors.methods.solved import Method, Verifier
from calib.factors.objectives import load_factors
from calib.models import Cases
from calib.options.factors import VerifyOptions


@dataclass(frozen=True, eq=False)
class Evidence:
    """The model error and the methods in one record, as a `Gather` of released.py gives them."""

    cases: Cases
    predicted: Array
    error: ModelError
    method: Method
    verifier: Verifier
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    assess: Callable[[Designs, Mapping[str, float], VerifyOptions], Result | None] | None = None

    @classmethod
    def of(cls, e: ErrorModel, method: Method, verifier: Verifier) -> "Evidence":
        assess = None if type(e).assess is ErrorModel.assess else e.assess
        return cls(e.tests, e.predicted, e.estimate, method, verifier, e.notes, e.warnings, e.failure, assess)


@dataclass(frozen=True, eq=False)
class Premises(Cautioned):
    error: ErrorModel
    assumptions: Assumptions
    method: Method  # gives the design resistances
    verifier: Verifier  # gives the achieved β
    seed: int

    def __post_init__(self) -> None:
        if not self.designs.variables and self.error.estimate.V_delta < 1e-9:
            tests = self.error.tests
            scatter = f"{tests.data.name}: no scatter in the tests" if tests.n else "V_delta = 0"
            raise InputError(f"{scatter} and no random input: nothing to calibrate.")

    @classmethod
    def of(cls, error: ErrorModel, assumptions: Assumptions, options: VerifyOptions, seed: int) -> "Premises":
        method, verifier = choose_methods(error, options, seed)
        if isinstance(method, Aisi):
            assumptions = method.with_its_load(assumptions)
        return cls(error, assumptions, method, verifier, seed).under(getattr(options, "fix", {}))

    def under(self, factors: Mapping[str, float]) -> "Premises":
        """With any of these that are load factors in place of the load file's."""
        designs = load_factors.under(self.designs, factors)
        return (
            self
            if designs is self.designs
            else replace(self, assumptions=replace(self.assumptions, designs=designs))
        )

    def on(self, tests: Cases, options: VerifyOptions) -> "Premises":
        """The same from other tests, such as a subgroup."""
        check_tests(tests, options)
        assumptions = read_assumptions(tests, options)
        return self.of(self.error.on(tests, options), assumptions, options, self.seed)

    @property
    def designs(self) -> Designs:
        return self.assumptions.designs

    @property
    def unloaded(self) -> Designs:
        return self.assumptions.unloaded

    @property
    def cautions(self) -> tuple[Caution, ...]:  # type: ignore[override]
        aisi = self.method.cautions() if isinstance(self.method, Aisi) else ()
        return merged(about_tests(self.error.tests), self.error.cautions, aisi, self.assumptions.cautions)

    @property
    def evidence(self) -> Evidence:
        return Evidence.of(self.error, self.method, self.verifier)

    def to_dict(self) -> dict[str, Any]:
        aisi = self.method.to_dict() if isinstance(self.method, Aisi) else None
        return {"model_error": None} | self.error.to_dict() | self.assumptions.to_dict() | {"aisi": aisi}

    def summary(self) -> list[str]:
        aisi = self.method.summary() if isinstance(self.method, Aisi) else []
        return [self.error.sentence(), *aisi, *self.assumptions.about_cases()]

    def notes(self) -> list[str]:
        return [self.assumptions.about_inputs(), *self.error.notes, *self.error.tests.notes]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.error.tests.data.accounting_table() if self.error.tests.n else {}
