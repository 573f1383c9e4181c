"""From rows and statistics to designs: which inputs scatter, and which move with them.

An input that moves with others becomes an equation of them, so that every method sees its scatter. A follower
keeps its ratio to its leader, and a value that came from a default formula stays on that formula.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Mask
from calib.core.errors import InputError
from calib.core.wording import option
from calib.expressions import Expression, System, evaluate, parse
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.statistics import Statistics, table
from calib.models import DESIGN, Cases
from calib.reliability import Variable
from calib.reliability.laws import LAWS
from calib.reliability.variables import check_count


def make_designs(cases: Cases, statistics: Statistics, weights: Array | None = None) -> Designs:
    """With `weights` the rows are a design space of nominal values; without, specimens with their means."""
    model, given, is_space = cases.model, dict(cases.inputs), weights is not None
    for name, leader in reversed(list(statistics.followers.items())):  # rows may give fck and no fc
        given[leader] = np.where(np.isnan(given[leader]), given[name], given[leader])
    defaulted = on_default(cases, statistics)
    equations, links = _links(cases, given, statistics, defaulted)
    system = model.system.extend(equations)
    used, needed = system.needs(model.output, DESIGN), system.needs(model.output)
    means, nominal, variables = {}, {}, {}
    for name, entry in statistics.entries.items():
        if name not in used:
            continue
        if statistics.nominal != "mean":
            statistics.checked(name)  # a fault of the COV, not of a row
        values = _complete(given[name])
        if is_space:
            means[name], nominal[name] = _placed(cases, name, statistics.mean_of, values), values
        else:
            means[name], nominal[name] = values, _placed(cases, name, statistics.nominal_of, values)
        _check_signs(cases, name, means[name], nominal[name])
        if name in needed and entry.sd_at(means[name]).any():
            variables[name] = _variable(cases, name, statistics, means[name])
    check_count(variables, model.name)
    constants = {**model.values, **given, **links, **means}
    _apply_own_biases(statistics, system, constants, nominal, is_space)
    _hold_at_nominal(cases, system, defaulted, constants, nominal)
    designs = Designs(
        cases=cases,
        rows=np.arange(cases.n),
        weights=np.ones(cases.n) if weights is None else weights,
        is_space=is_space,
        statistics=statistics,
        system=system,
        output=model.output,
        variables=variables,
        constants=constants,
        nominal=nominal,
    )
    correlation = _inherited(statistics, variables)
    listed = replace(statistics, correlation=correlation, in_force=_in_force(designs, defaulted))
    return replace(designs, statistics=listed)


def on_default(cases: Cases, statistics: Statistics) -> dict[str, Mask]:
    """For each input that is left to its default formula, the rows whose value is that formula's."""
    given, found = cases.inputs, {}
    for name, default in cases.model.defaults.items():
        follows = name in statistics.followers and (
            name not in statistics.implied or name in statistics.own_bias
        )
        if default.names and name not in statistics.entries and not follows:
            found[name] = np.isclose(given[name], evaluate(default, given), 1e-12, 0)
    return {name: rows for name, rows in found.items() if rows.any()}


def _links(
    cases: Cases, given: Mapping[str, Any], statistics: Statistics, defaulted: Mapping[str, Mask]
) -> tuple[dict[str, Expression], dict[str, Any]]:
    """The equations of the inputs that move with others, and their constants."""
    equations, constants = {}, {}
    for name, leader in statistics.followers.items():
        with np.errstate(all="ignore"):
            constants[f"{name} ratio"] = given[name] / given[leader]
        equations[name] = parse(f"`{name} ratio` * {leader}")
    for name, rows in defaulted.items():
        if cases.model.inputs[name].held:
            continue
        if rows.all():
            equations[name] = cases.model.defaults[name]
            continue
        constants |= {f"{name} derived": rows, f"{name} given": given[name]}
        otherwise = equations[name].text if name in equations else f"`{name} given`"
        equations[name] = parse(f"where(`{name} derived`, `{name} default`, {otherwise})")
        equations[f"{name} default"] = cases.model.defaults[name]
    return equations, constants


def _complete(values: Array) -> Array:
    """A row can lack only a value that it does not use: the source of a default that it does not take."""
    known = np.isfinite(values)
    return values if known.all() else np.where(known, values, values[known][0] if known.any() else 1.0)


def _placed(cases: Cases, name: str, function: Callable[[str, Array], Any], values: Array) -> Any:
    """`function(name, values)`, with the first row at fault in any error."""
    try:
        return function(name, values)
    except InputError as error:
        cause = error
    low, high = 0, len(values)
    while high - low > 1:
        middle = (low + high) // 2
        try:
            function(name, values[low:middle])
            low = middle
        except InputError as error:
            high, cause = middle, error
    raise InputError(
        f"{cases.data.place(low)}: {name} = {values[low]:g} does not fit its statistics: {cause}"
    )


def _check_signs(cases: Cases, name: str, mean: Array, nominal: Array) -> None:
    if (wrong := np.flatnonzero((mean > 0) & (nominal < 0))).size:
        i = wrong[0]
        raise InputError(
            f"{cases.data.place(i)}: {name} has the mean {mean[i]:g} but the nominal value {nominal[i]:g}. "
            "Is its sd in the model's unit?"
        )


def _variable(cases: Cases, name: str, statistics: Statistics, mean: Array) -> Variable:
    entry = statistics.entries[name]
    if LAWS[entry.distribution].positive and (mean <= 0).any():
        i = int(np.argmax(mean <= 0))
        raise InputError(
            f"{cases.data.place(i)}: {name} = {mean[i]:g} cannot be the mean of a {entry.distribution} "
            f"variable. Fix it ({option('cov', {name: 0})}), or give it a normal distribution in a "
            "statistics file."
        )
    return _placed(cases, name, lambda _, values: entry.variable(values), mean)


def _apply_own_biases(
    statistics: Statistics,
    system: System,
    constants: dict[str, Any],
    nominal: dict[str, Array],
    is_space: bool,
) -> None:
    """A follower with a bias of its own has one ratio to its leader's mean, and another to its nominal."""
    for name, bias in statistics.own_bias.items():
        if statistics.nominal != "mean":
            follower, ratio = system.program([name]), f"{name} ratio"
            excess = bias * follower({**constants, **nominal})[0] / follower(constants)[0]
            nominal[ratio] = constants[ratio] if is_space else constants[ratio] / excess
            constants[ratio] = nominal[ratio] * excess


def _hold_at_nominal(
    cases: Cases,
    system: System,
    defaulted: Mapping[str, Mask],
    constants: dict[str, Any],
    nominal: Mapping[str, Array],
) -> None:
    """A held input, such as a steel's grade, goes by nominal values in the true resistance too."""
    for name in (name for name in defaulted if cases.model.inputs[name].held):
        default = cases.model.defaults[name]
        sources = system.program(list(default.names))({**constants, **nominal})
        value = evaluate(default, dict(zip(default.names, sources, strict=True)))
        constants[name] = np.where(defaulted[name], value, constants[name])


def _inherited(statistics: Statistics, variables: Mapping[str, Variable]) -> dict[tuple[str, str], float]:
    """The correlations, with a leader that does not scatter replaced by the one measure of it that does."""

    def heir(name: str) -> str:
        heirs = [other for other in variables if statistics.leaders.get(other) == name]
        return heirs[0] if name not in variables and len(heirs) == 1 else name

    pairs = dict(statistics.correlation)
    for (first, second), rho in statistics.correlation.items():
        pair = heir(first), heir(second)
        if pair[0] != pair[1] and pair not in pairs and pair[::-1] not in pairs:
            del pairs[first, second]
            pairs[pair] = rho
    return pairs


def inputs_of(designs: Designs, *outputs: str) -> list[str]:
    """The numeric inputs that the outputs depend on, directly or through another input."""
    model, equations = designs.model, designs.system.equations
    found = list(model.system.needs(*outputs))
    for name in found:
        if isinstance(link := equations.get(name), Expression):
            found += [source for source in link.names if source not in found]
    return [name for name in model.inputs if name in found and name not in model.text_inputs]


def fixed_inputs(designs: Designs) -> list[str]:
    """The inputs of the resistance that scatter in no case."""
    names = inputs_of(designs, designs.model.output)
    return [name for name in names if designs.variables.keys().isdisjoint(designs.system.needs(name))]


def _in_force(designs: Designs, defaulted: Mapping[str, Mask]) -> pd.DataFrame:
    statistics, model, rows = designs.statistics, designs.model, []
    used = inputs_of(designs, model.output, DESIGN)
    moving = set(inputs_of(designs, model.output)).difference(fixed_inputs(designs))
    for name in dict.fromkeys([*statistics.entries, *statistics.followers, *defaulted]):
        if name not in used:
            continue
        if name in statistics.entries:
            row = statistics.row(name, statistics.bias(name))
        elif name in statistics.followers:
            row = statistics.row(
                name, statistics.own_bias.get(name) if statistics.nominal != "mean" else None
            )
        else:
            row = {"input": name, "distribution": "fixed"}
        if name not in moving:
            row |= {"distribution": "fixed", "COV": 0.0, "SD": None}
        elif name in defaulted:
            count, sources = defaulted[name].sum(), ", ".join(model.defaults[name].names)
            rest = (
                f" in {count} of {designs.n} cases, else {row['distribution']}" if count < designs.n else ""
            )
            row["distribution"] = f"by its default, from {sources}{rest}"
        rows.append(row)
    return table(rows)
