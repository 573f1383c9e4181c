"""What every form of the model error offers to the methods and the results.

Annex D and FORM read `estimate`; the sampling methods integrate `draws`. A form is a subclass, made by its
own `of`: lognormal here, a posterior in calib.bayes.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from calib.core.arrays import Array
from calib.core.cautions import Caution, Cautioned
from calib.core.result import Result
from calib.factors.assumptions.designs import Designs
from calib.factors.errors.draws import ErrorDraws
from calib.factors.errors.estimate import ModelError
from calib.models import Cases
from calib.options.factors import VerifyOptions


@dataclass(frozen=True, eq=False, kw_only=True)
class ErrorModel(Cautioned, ABC):
    tests: Cases  # their model is the one whose design equation gets the factors
    predicted: Array  # r_t of each test, out of sample if the model was refitted
    estimate: ModelError
    draws: ErrorDraws
    typical: Mapping[str, float] = field(default_factory=dict)  # of any coefficients that are drawn with δ
    notes: tuple[str, ...] = ()
    cautions: tuple[Caution, ...] = ()
    failure: str | None = None

    @abstractmethod
    def on(self, tests: Cases, options: VerifyOptions) -> "ErrorModel":
        """The same form from other tests, such as a subgroup."""

    def assess(self, designs: Designs, factors: Mapping[str, float], options: VerifyOptions) -> Result | None:
        """More to say once the factors are known, such as their credible intervals."""
        return None

    def sentence(self) -> str:
        data, estimate = self.tests.data, self.estimate
        rows = "rows, simulated or synthetic," if data.simulated else "tests"
        left = f" ({len(data.excluded)} rows excluded)" if len(data.excluded) else ""
        return (
            f"{self.tests.model.name} on {estimate.n} {rows} of {data.name}{left}: "
            f"b = {estimate.b:.3f}, V_δ = {estimate.V_delta:.3f}."
        )

    def to_dict(self) -> dict[str, Any]:
        model, data, estimate = self.tests.model, self.tests.data, self.estimate
        content = {"model": model.name, "data": data.name, "unit": model.unit, "simulated": data.simulated}
        content |= {"n": estimate.n, "b": estimate.b, "V_delta": estimate.V_delta}
        notes = [*self.tests.notes, *self.notes]
        return content | {"bias_estimates": estimate.estimates, "excluded": data.excluded, "notes": notes}
