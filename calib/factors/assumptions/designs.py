"""The cases that factors are calibrated over: specimens or a design space, each with its random inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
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

LOAD = "relative load"  # the name of E / E_d in the system of loaded designs


@dataclass(frozen=True, eq=False)
class Designs:
    """With loads, each row of `cases` makes one case for each load situation."""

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
    bare_system: System | None = None  # with loads, the system without them
    turn: int | None = None  # of Turkstra's rule, once `turns` has chosen one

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
        from calib.factors.assumptions.scatter import fixed_inputs

        return fixed_inputs(self)

    def labels(self) -> pd.DataFrame:
        """What tells the cases apart in a table."""
        frame = self.cases.data.frame.iloc[self.rows].reset_index(drop=True)
        labels = frame[["id"] if self.is_space else ["id", "source"]]
        if self.is_space:
            needed = self.model.system.needs(self.model.output)
            given = {name: values[self.rows] for name, values in self.cases.inputs.items() if name in needed}
            labels = labels.assign(**given, weight=self.weights / self.weights.sum())
        return labels.assign(**self._load_labels())

    @property
    def situation(self) -> Indices:
        """Each case's row of the table of load situations; 0 without loads."""
        return np.broadcast_to(self.constants.get("load situation", 0), self.n)

    def _load_labels(self) -> dict[str, Any]:
        return {name: x[self.situation] for name, x in self.loads.labels.items()} if self.loads else {}

    def by_situation(self, values: Array) -> pd.DataFrame:
        """The weighted mean, least and greatest of the cases' values in each load situation."""
        weights = self.weights * np.isfinite(values)
        cases = pd.DataFrame({"value": values, "weight": weights, "sum": values * weights})
        labels = self._load_labels()
        groups = cases.assign(**labels).groupby(list(labels), sort=len(labels) == 1)
        table = {"mean": groups["sum"].sum() / groups["weight"].sum(), "min": groups["value"].min()}
        return pd.DataFrame(table | {"max": groups["value"].max()}).reset_index()

    def load_axis(self) -> dict[str, Array]:
        """A title, and a number for each case's load situation to plot against."""
        assert self.loads is not None
        loads = self.loads
        if loads.ratios:
            return {"Load ratio Qk / (Gk + Qk)": loads.columns["Q"][self.situation]}
        sizes = np.abs([loads.columns[name] for name in loads.acting])
        share = 1 - sizes[0] / sizes.sum(axis=0)
        return {f"Share of the load that is not {loads.acting[0]}": share[self.situation]}

    def limit_state(
        self, formula: str = "{}", variables: Mapping[str, Variable] | None = None, **constants: Any
    ) -> LimitState:
        """`formula`, with {} for the output, over the inputs' random variables and any more."""
        if self.loads and len(self.loads.leaders) > 1 and self.turn is None:
            raise InputError("These loads have companion actions: take a limit state of each of turns().")
        system = _extended(self.system, ("limit state", formula.format(f"`{self.output}`")))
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

    def nominal_resistance(self) -> Array:
        """The design equation with every factor at 1."""
        return self.factored(dict.fromkeys(self.model.factors, 1.0))[0]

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
        """Each case designed exactly for its design load E_d, which the factored resistance N then equals.

        It fails if R < N · E / E_d: if `output`, R over the positive part of E / E_d, is under N.
        """
        if loads is None:
            return self
        weights = loads.situation_weights
        each = self.take(np.repeat(np.arange(self.n), len(weights)))
        per_load = ("resistance per load", f"`{self.output}` / max(`{LOAD}`, 1e-100)")
        return replace(
            each,
            weights=each.weights * np.tile(weights, self.n),
            system=_extended(self.system, (LOAD, loads.formula), per_load),
            output=per_load[0],
            variables={**each.variables, **loads.variables(loads.leaders[0])},
            constants={**each.constants, "load situation": np.tile(np.arange(len(weights)), self.n)},
            loads=loads,
            bare_system=self.system,
        ).with_load_factors({})

    def unloaded(self) -> tuple["Designs", Indices]:
        """Each design once and without loads, and each case's position among them."""
        if self.loads is None or self.bare_system is None:
            return self, np.arange(self.n)
        _, first, index = np.unique(self.rows, return_index=True, return_inverse=True)
        each = self.take(first)
        of_loads = {*self.loads.variables(None), *self.loads.shares, "load situation"}
        return replace(
            each,
            weights=np.bincount(index, self.weights).astype(float),
            system=self.bare_system,
            output=self.model.output,
            variables={name: x for name, x in each.variables.items() if name not in of_loads},
            constants={name: x for name, x in each.constants.items() if name not in of_loads},
            loads=None,
            bare_system=None,
        ), index

    def turns(self) -> list["Designs"]:
        """The cases with each leading action in turn. A case's β is the least over these."""
        if self.loads is None:
            return [self]
        return [
            replace(self, variables={**self.variables, **self.loads.variables(leader)}, turn=turn)
            for turn, leader in enumerate(self.loads.leaders)
        ]

    def negated_load(self) -> LimitState:
        """−E / E_d of this turn, with a case for each load situation."""
        assert self.loads is not None
        loads = self.loads
        system = _extended(loads.system, (LOAD, f"-({loads.formula})"))
        return LimitState(system, LOAD, loads.variables(loads.leaders[self.turn or 0]), loads.shares)

    def design_load(
        self, factors: Mapping[str, float] | None = None, by: Sequence[str] = ()
    ) -> tuple[Array, Array]:
        """E_d, and its derivatives (cases, factors). A design value over E_d depends on no load factor."""
        assert self.loads is not None
        design, slopes = self.loads.design(factors, by)
        return design[self.situation], slopes[self.situation]

    def with_load_factors(self, values: Mapping[str, float]) -> "Designs":
        assert self.loads is not None
        loads = self.loads.with_factors(values) if values else self.loads
        shares = {name: share[self.situation] for name, share in loads.shares.items()}
        return replace(self, loads=loads, constants={**self.constants, **shares})

    def with_coefficients(self, values: Mapping[str, float]) -> "Designs":
        return replace(self, constants={**self.constants, **values})

    def with_statistics(self, statistics: Statistics) -> "Designs":
        """The same cases under other statistics."""
        from calib.factors.assumptions.scatter import make_designs

        rows = np.unique(self.rows)
        weights = np.bincount(self.rows, self.weights)[rows].astype(float) if self.is_space else None
        return make_designs(self.cases.take(rows), statistics, weights).loaded(self.loads)


@lru_cache(maxsize=64)
def _extended(system: System, *equations: tuple[str, str]) -> System:
    """Kept, and with it its programs and their derivatives, which cost more than a small solve."""
    return system.extend({name: parse(text) for name, text in equations})
