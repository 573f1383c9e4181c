"""Design resistances and reliability indices by FORM."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices
from calib.factors.assumptions.designs import LOAD, Designs
from calib.factors.errors.estimate import ModelError
from calib.factors.errors.interface import ErrorModel
from calib.factors.methods.solved import CONVERGED, NO_LOAD, Method, Solved, Verifier, least
from calib.options.factors import CalibrationOptions, Search, VerifyOptions
from calib.reliability import LimitState, Variable, form, inverse_form
from calib.reliability.pieces import pieces_of
from calib.reliability.reuse import RADII, from_starts, leads


def _with_error(designs: Designs, error: ModelError, formula: str, **constants: Any) -> LimitState:
    delta = {"model error": Variable("lognormal", error.b, error.b * error.V_delta)}
    return designs.limit_state(formula, delta, **constants)


def resistance(designs: Designs, error: ModelError, demand: Array | float = 0.0) -> LimitState:
    """δ · r_t(X) − demand."""
    return _with_error(designs, error, "`model error` * {} - `the demand`", **{"the demand": demand})


def _slant(designs: Designs, error: ModelError, unit: Array, level: float = 0.0) -> LimitState:
    """tan(a / 2) − level, where a is the angle of the point (E / E_d, R / unit).

    It rises with R / E as long as E is positive, and unlike that ratio goes on smoothly where E is not.
    """
    R = f"(`model error` * `{designs.model.output}` / `the unit`)"
    formula = f"{R} / (sqrt({R}^2 + `{LOAD}`^2) + `{LOAD}`) - `the level`"
    return _with_error(designs, error, formula, **{"the unit": unit, "the level": level})


def _starts(designs: Designs, names: tuple[str, ...], spheres: int) -> tuple[Indices, Array]:
    """Cases and points: each way for the resistance to be low, with each way for the load to be high."""
    bare, index = designs.unloaded()
    parts = [(bare.limit_state(), index)]
    if designs.loads:
        parts.append((designs.negated_load(), designs.situation))
    case, starts = np.arange(designs.n), np.zeros((designs.n, len(names)))
    for state, rows in parts:
        position, u = leads(state, spheres).of(rows[case])
        case, starts = case[position], starts[position]
        starts[:, [names.index(name) for name in state.names]] = u
    return case, starts


@dataclass(frozen=True)
class Form:
    error: ModelError
    search: Search = "screen"  # for a nearer design point
    reuse: bool = False  # many targets or errors will be asked, which pays for finding design points once
    name = "form"

    def design_values(self, designs: Designs, beta: float) -> Solved:
        """The least resistance, or resistance per load, on the sphere |u| = β."""
        solved = least([self._design_values(turn, beta) for turn in designs.turns()], NO_LOAD)
        return solved.only(~(solved.values <= 0), "no positive value")

    def reliability(self, designs: Designs, demand: Array) -> Solved:
        return least([self._reliability(turn, demand) for turn in designs.turns()], NO_LOAD)

    def _design_values(self, designs: Designs, beta: float) -> Solved:
        if designs.loads is None:
            return self._solve(designs, resistance(designs, self.error), beta)
        means = {**designs.constants, **{name: x.mean for name, x in designs.variables.items()}}
        unit = self.error.b * np.abs(designs.system.program([designs.model.output])(means)[0])
        slant = self._solve(designs, _slant(designs, self.error, unit), beta)
        with np.errstate(divide="ignore"):
            return Solved(unit * 2 * slant.values / np.maximum(1 - slant.values**2, 0), slant.status)

    def _reliability(self, designs: Designs, demand: Array) -> Solved:
        if designs.loads is None:
            return self._solve(designs, resistance(designs, self.error, demand), None)
        return self._solve(designs, _slant(designs, self.error, demand, np.tan(np.pi / 8)), None)

    def _solve(self, designs: Designs, state: LimitState, beta: float | None) -> Solved:
        """Each case's β or, given one, its least output there."""
        values, status = np.full(designs.n, np.nan), np.full(designs.n, CONVERGED, object)
        if (
            self.search == "screen"
            and (self.reuse or designs.loads)
            and designs.variables
            and pieces_of(state).count
        ):
            values = _from_known_points(designs, state, beta)
        if (rest := np.flatnonzero(np.isnan(values))).size:
            part = state if rest.size == designs.n else state.take(rest)
            if beta is None:
                result = form(part, search=self.search)
            else:
                result = inverse_form(part, beta, search=self.search)
            values[rest], status[rest] = result.beta if beta is None else result.value, result.status
        return Solved(values, status)


def _from_known_points(designs: Designs, state: LimitState, beta: float | None) -> Array:
    """An answer counts only if the spheres that were searched enclose it."""
    values, open_ = np.full(designs.n, np.nan), np.ones(designs.n, bool)
    for spheres, radius in enumerate(RADII[1:], 2):
        if beta is not None and not 0 < beta <= radius:
            continue
        case, starts = _starts(designs, state.names, spheres)
        found = from_starts(state, case[open_[case]], starts[open_[case]], beta)
        enclosed = found <= radius if beta is None else open_
        values[enclosed], open_ = found[enclosed], ~enclosed & (found <= RADII[-1])
        if open_.sum() <= designs.n / len(RADII) ** 2:  # so few are searched faster on their own
            break
    return values


def form_for(error: ErrorModel, options: VerifyOptions) -> Form:
    repeated = isinstance(options, CalibrationOptions) and (
        options.objective == "beta" or options.curve or options.bootstrap
    )
    return Form(error.estimate, options.search, bool(repeated or options.loads))


def build(error: ErrorModel, options: VerifyOptions, seed: int) -> tuple[Method, Verifier]:
    method = form_for(error, options)
    return method, method
