"""Everything that a calibration or a verification rests on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.errors import InputError
from calib.factors.assumptions.designs import Designs, load_space, make_designs
from calib.factors.assumptions.loads import load_loads
from calib.factors.assumptions.statistics import load_statistics
from calib.factors.errors.evidence import Evidence, Gather, check_tests
from calib.factors.options import VerifyOptions
from calib.models import Cases


@dataclass(frozen=True, eq=False)
class Basis:
    evidence: Evidence
    unloaded: Designs
    designs: Designs  # with the loads, if there are any
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        cases, error, designs = self.evidence.cases, self.evidence.error, self.designs
        return {
            "model": cases.model.name,
            "data": cases.data.name,
            "unit": cases.model.unit,
            "n": error.n,
            "simulated": cases.data.simulated,
            "b": error.b,
            "V_delta": error.V_delta,
            "bias_estimates": error.estimates,
            "cases": designs.n,
            "over": designs.name,
            "nominal": designs.statistics.nominal,
            "statistics": designs.statistics.to_frame(),
            "fixed_inputs": designs.fixed,
            "loads": designs.loads and designs.loads.model_dump(exclude_none=True),
            "excluded": cases.data.excluded,
            "notes": [*cases.notes, *self.evidence.notes],
        }

    def summary(self) -> list[str]:
        cases, error, designs = self.evidence.cases, self.evidence.error, self.designs
        rows = "rows, simulated or synthetic," if cases.data.simulated else "tests"
        left = f" ({len(cases.data.excluded)} rows excluded)" if len(cases.data.excluded) else ""
        lines = [
            f"{cases.model.name} on {error.n} {rows} of {cases.data.name}{left}: "
            f"b = {error.b:.3f}, V_δ = {error.V_delta:.3f}."
        ]
        if designs.is_space:
            lines.append(f"The cases are the {self.unloaded.n} designs of {designs.name}.")
        if designs.loads:
            loads = designs.loads
            lines.append(
                f"Each is designed for {loads.permanent.factor:g} Gk + {loads.variable.factor:g} Qk at "
                f"{len(loads.ratios)} load ratios. Load statistics: {loads.source or 'as given'}."
            )
        return lines

    def notes(self) -> list[str]:
        designs = self.unloaded
        random = [f"{name} {designs.statistics.cov(name):g}" for name in designs.variables]
        fixed = f" Fixed: {', '.join(designs.fixed)}." if designs.fixed else ""
        return [
            f"COVs of the inputs: {', '.join(random) or 'none'}.{fixed}",
            *self.evidence.notes,
            *self.evidence.cases.notes,
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        return self.evidence.cases.data.accounting_table()


def make_basis(cases: Cases, options: VerifyOptions, seed: int, gather: Gather) -> Basis:
    """The files are read before the evidence is gathered, which may take a sampler minutes."""
    warnings = check_tests(cases, options)
    cases.predict()
    statistics = load_statistics(options.statistics, cases.model, options.nominal)
    statistics = statistics.changed(cases.model, options.cov, {}, "cov")
    loads = load_loads(options.loads) if options.loads else None

    def designs_of(cases: Cases) -> Designs:
        if options.space:
            return load_space(options.space, cases.model, statistics, options.cov)
        return make_designs(cases, statistics)

    designs = designs_of(cases)
    evidence = gather(cases, options, seed)
    if evidence.cases is not cases:
        designs = designs_of(evidence.cases)
    if not designs.variables and not loads and evidence.error.V_delta < 1e-9:
        raise InputError(
            f"{cases.data.name}: no scatter in the tests and no random input: nothing to calibrate."
        )
    warnings += [*cases.warnings, *evidence.warnings, *statistics.warnings, *_warnings_about(designs)]
    return Basis(evidence, designs, designs.loaded(loads), tuple(dict.fromkeys(warnings)))


def _warnings_about(designs: Designs) -> Sequence[str]:
    warnings = [f"In the {designs.name}: {w}" for w in designs.cases.warnings if designs.is_space]
    if not designs.variables:
        warnings.append(
            f"No input of {designs.model.name} is random, so the factors cover the model error alone. "
            "Give COVs with --cov NAME=COV or --statistics."
        )
    return warnings
