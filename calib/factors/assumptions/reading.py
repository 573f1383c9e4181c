"""From the options to the cases: statistics, the design space and loads, read and put together."""

from dataclasses import dataclass
from typing import Any, TypeVar

from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.loads import Loads, load_loads
from calib.factors.assumptions.reach import about_reach
from calib.factors.assumptions.scatter import fixed_inputs, make_designs
from calib.factors.assumptions.space import check_size, load_space
from calib.factors.assumptions.statistics import load_statistics
from calib.models import Cases
from calib.options.factors import VerifyOptions

OTHER_TARGET = Kind("other-target", "note", "The target is not the one that the load file states.", "beta")

Options = TypeVar("Options", bound=VerifyOptions)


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
            "correlation": [[*pair, rho] for pair, rho in self.unloaded.correlation.items()],
            "fixed_inputs": fixed_inputs(self.unloaded),
            "loads": designs.loads and designs.loads.to_dict(),
        }

    def about_cases(self) -> list[str]:
        designs = self.designs
        space = f"The cases are the {self.unloaded.n} designs of {designs.name}."
        if self.unloaded.n == 1:
            space = f"There is one design in {designs.name}."
        lines = [space] if designs.is_space else []
        return [*lines, designs.loads.sentence()] if designs.loads else lines

    def about_inputs(self) -> str:
        designs = self.unloaded
        entries = {name: designs.statistics.entries[name] for name in designs.variables}
        random = [f"{name} {e.cov:g}" if e.cov else f"{name} (SD {e.sd:g})" for name, e in entries.items()]
        lines = [f"COVs of the inputs: {', '.join(random) or 'none'}."]
        if pairs := [f"{a} and {b} {rho:g}" for (a, b), rho in designs.correlation.items()]:
            lines.append(f"Correlations: {', '.join(pairs)}.")
        fixed, listed = fixed_inputs(designs), designs.statistics.to_frame()
        for name, how in zip(listed["input"], listed["distribution"], strict=True):
            if name not in entries and how != "fixed":
                lines.append(f"{name} moves {how}.")
        return " ".join([*lines, f"Fixed: {', '.join(fixed)}."] if fixed else lines)


def aimed(options: Options, loads: Loads | None) -> Options:
    """With the load file's target, unless one was given."""
    stated = loads.file.beta if loads and options.beta is None else None
    return options.model_copy(update={"beta": stated}) if stated else options


def read_assumptions(tests: Cases, options: VerifyOptions) -> Assumptions:
    """The cases are the designs of the space, or without one the tested specimens."""
    model = tests.model
    of_file = load_statistics(options.statistics, model, options.nominal)
    statistics = of_file.changed(model, options.cov, {}, "cov")
    loads = load_loads(options.loads) if options.loads else None
    situations = len(loads.situation_weights) if loads else 1
    cautions = [*statistics.cautions, *(loads.cautions if loads else ())]
    if loads and loads.file.beta and options.beta not in (None, loads.file.beta):
        message = (
            f"The statistics of {loads.path.name} go with a target of β = {loads.file.beta:g}, and "
            f"{option('beta', options.beta)} replaces it. Check that it is for the same reference period."
        )
        cautions.append(OTHER_TARGET(message))
    if options.space:
        by = getattr(options, "by", None) or ""
        designs, of_space = load_space(options.space, model, of_file, options.cov, situations, by)
        cautions += of_space
    else:
        check_size(tests.n, situations, tests.data.name)
        designs = make_designs(tests, statistics)
    cautions += about_reach(designs, options.method_name)
    return Assumptions(designs, designs.loaded(loads), tuple(cautions))
