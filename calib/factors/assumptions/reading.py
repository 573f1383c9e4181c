"""From the options to the cases: statistics, the design space and loads, read and put together."""

from dataclasses import dataclass
from typing import Any

from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.loads import load_loads
from calib.factors.assumptions.scatter import make_designs
from calib.factors.assumptions.space import load_space
from calib.factors.assumptions.statistics import load_statistics
from calib.models import Cases
from calib.options.factors import VerifyOptions

NO_RANDOM_INPUT = Kind("no-random-input", "matters", "The factors cover the model error alone.", "cov")


@dataclass(frozen=True, eq=False)
class Assumptions(Cautioned):
    unloaded: Designs
    designs: Designs  # with the loads, if there are any
    cautions: tuple[Caution, ...]

    def to_dict(self) -> dict[str, Any]:
        designs = self.designs
        return {
            "cases": designs.n,
            "over": designs.name,
            "nominal": designs.statistics.nominal,
            "statistics": designs.statistics.to_frame(),
            "fixed_inputs": designs.fixed,
            "loads": designs.loads and designs.loads.model_dump(exclude_none=True),
        }

    def about_cases(self) -> list[str]:
        designs = self.designs
        space = f"The cases are the {self.unloaded.n} designs of {designs.name}."
        lines = [space] if designs.is_space else []
        return [*lines, designs.loads.sentence()] if designs.loads else lines

    def about_inputs(self) -> str:
        designs = self.unloaded
        random = [f"{name} {designs.statistics.cov(name):g}" for name in designs.variables]
        fixed = f" Fixed: {', '.join(designs.fixed)}." if designs.fixed else ""
        return f"COVs of the inputs: {', '.join(random) or 'none'}.{fixed}"


def read_assumptions(tests: Cases, options: VerifyOptions) -> Assumptions:
    """The cases are the designs of the space, or without one the tested specimens."""
    model = tests.model
    statistics = load_statistics(options.statistics, model, options.nominal)
    statistics = statistics.changed(model, options.cov, {}, "cov")
    loads = load_loads(options.loads) if options.loads else None
    cautions = list(statistics.cautions)
    if options.space:
        designs = load_space(options.space, model, statistics, options.cov)
        cautions += [caution.about(f"In the {designs.name}") for caution in designs.cases.cautions]
    else:
        designs = make_designs(tests, statistics)
    if not designs.variables:
        message = (
            f"No input of {model.name} is random, so the factors cover the model error alone. "
            f"Give COVs with {option('cov', {'NAME': 'COV'})} or {option('statistics')}."
        )
        cautions.append(NO_RANDOM_INPUT(message))
    return Assumptions(designs, designs.loaded(loads), tuple(cautions))
