"""The cases that factors are calibrated over: specimens or a design space, each with its random inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError
from calib.expressions import System, parse
from calib.factors.assumptions.loads import Loads
from calib.factors.assumptions.statistics import Statistics
from calib.models import DESIGN, Cases, Model
from calib.reliability import LimitState, Variable


@dataclass(frozen=True, eq=False)
class Designs:
    """With loads, each row of `cases` makes one case for each load ratio."""

    cases: Cases
    rows: Indices  # of `cases`
    weights: Array
    is_space: bool  # `cases` holds nominal values, not measured means
    statistics: Statistics
    system: System
    output: str  # δ × output is what the factored resistance must stay under
    variables: Mapping[str, Variable]
    constants: Mapping[str, Any]  # the other inputs, and the parameters
    nominal: Mapping[str, Array]  # of the inputs that have statistics
    loads: Loads | None = None

    @property
    def n(self) -> int:
        return len(self.rows)

    @property
    def model(self) -> Model:
        return self.cases.model

    @property
    def name(self) -> str:
        return self.cases.data.name

    @property
    def correlation(self) -> dict[tuple[str, str], float]:
        pairs = self.statistics.correlation
        return {pair: rho for pair, rho in pairs.items() if self.variables.keys() >= {*pair}}

    @property
    def fixed(self) -> list[str]:
        """The numeric inputs of the resistance that do not scatter."""
        needed = set(self.system.needs(self.output)).difference(self.variables, self.model.text_inputs)
        return [name for name in self.model.inputs if name in needed]

    def labels(self) -> pd.DataFrame:
        """What tells the cases apart in a table."""
        frame = self.cases.data.frame.iloc[self.rows].reset_index(drop=True)
        labels = frame[["id"] if self.is_space else ["id", "source"]]
        if self.is_space:
            needed = self.model.system.needs(self.model.output)
            given = {name: values[self.rows] for name, values in self.cases.inputs.items() if name in needed}
            labels = labels.assign(**given, weight=self.weights / self.weights.sum())
        return labels.assign(load_ratio=self.constants["load ratio"]) if self.loads else labels

    def limit_state(
        self, formula: str = "{}", variables: Mapping[str, Variable] | None = None, **constants: Any
    ) -> LimitState:
        """`formula`, with {} for the output, over the inputs' random variables and any more."""
        system = self.system.extend({"limit state": parse(formula.format(f"`{self.output}`"))})
        every = {**self.variables, **(variables or {})} or {"no input": Variable("normal", 0, 1)}
        given = {**self.constants, **constants, "case number": np.arange(self.n)}
        return LimitState(system, "limit state", every, given, self.correlation)

    def factored(self, factors: Mapping[str, float], by: Sequence[str] = ()) -> tuple[Array, Array]:
        """The design equation at nominal inputs, and its derivatives (cases, factors)."""
        symbol = self.model.factor_symbol
        values = {**self.constants, **self.nominal, **{symbol(name): x for name, x in factors.items()}}
        results = self.system.program([DESIGN], by=[symbol(name) for name in by])(values)
        table = np.stack([np.broadcast_to(result, self.n) for result in results], axis=1)
        return table[:, 0], table[:, 1:]

    def checked(self, factors: Mapping[str, float]) -> Array:
        """The design resistances, which must all be positive."""
        N = self.factored(factors)[0]
        if (wrong := np.flatnonzero(~(np.isfinite(N) & (N > 0)))).size:
            raise InputError(
                f"{self.cases.data.place(self.rows[wrong[0]])}: at nominal inputs the design equation of "
                f"{self.model.name} gives {N[wrong[0]]:.4g}, not a positive number. Check the equation, "
                "or leave such rows out."
            )
        return N

    def take(self, positions: Indices) -> "Designs":
        def part(values: Mapping[str, Any]) -> dict[str, Any]:
            return {name: value[positions] if np.ndim(value) else value for name, value in values.items()}

        return replace(
            self,
            rows=self.rows[positions],
            weights=self.weights[positions],
            variables={name: variable.take(positions) for name, variable in self.variables.items()},
            constants=part(self.constants),
            nominal=part(self.nominal),
        )

    def loaded(self, loads: Loads | None) -> "Designs":
        """Each case designed exactly for its factored load E_d. Failure R < E is then R / (E / E_d) < E_d."""
        if loads is None:
            return self
        weights = loads.situation_weights
        each = self.take(np.repeat(np.arange(self.n), len(weights)))
        situations = {name: np.tile(values, self.n) for name, values in loads.situations.items()}
        return replace(
            each,
            weights=each.weights * np.tile(weights, self.n),
            system=self.system.extend({"resistance per load": parse(f"`{self.output}` / ({loads.formula})")}),
            output="resistance per load",
            variables={**each.variables, **loads.variables},
            constants={**each.constants, **situations},
            loads=loads,
        )

    def with_coefficients(self, values: Mapping[str, float]) -> "Designs":
        return replace(self, constants={**self.constants, **values})

    def with_statistics(self, statistics: Statistics) -> "Designs":
        """The same cases under other statistics."""
        from calib.factors.assumptions.scatter import make_designs

        rows = np.unique(self.rows)
        weights = np.bincount(self.rows, self.weights)[rows].astype(float) if self.is_space else None
        return make_designs(self.cases.take(rows), statistics, weights).loaded(self.loads)
