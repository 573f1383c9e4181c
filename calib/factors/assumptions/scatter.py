"""From rows and statistics to designs: which inputs scatter, and which move with them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import InputError
from calib.core.wording import option
from calib.expressions import System, evaluate, parse
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.statistics import Statistics
from calib.models import Cases, Model
from calib.reliability import Variable


def make_designs(cases: Cases, statistics: Statistics, weights: Array | None = None) -> Designs:
    """With `weights` the rows are a design space of nominal values; without, specimens with their means."""
    model, given = cases.model, dict(cases.inputs)
    for name, leader in statistics.followers.items():  # rows may give a prism strength and no fc
        given[leader] = np.where(np.isnan(given[leader]), given[name], given[leader])
    system, constants = _dependent_inputs(model, given, statistics)
    needed = system.needs(model.output)
    variables, nominal = {}, {}
    for name, entry in statistics.entries.items():
        mean = given[name] if weights is None else given[name] * statistics.bias(name)
        constants[name], nominal[name] = mean, mean / statistics.bias(name)
        if not entry.cov or name not in needed:
            continue
        if entry.distribution in ("lognormal", "weibull", "gamma") and (mean <= 0).any():
            i = int(np.argmax(mean <= 0))
            raise InputError(
                f"{cases.data.place(i)}: {name} = {mean[i]:g} cannot be the mean of a {entry.distribution} "
                f"variable. Fix it ({option('cov', {name: 0})}), or give it a normal distribution in a "
                "statistics file."
            )
        variables[name] = Variable(entry.distribution, mean, entry.cov * np.abs(mean))
    is_space, weights = weights is not None, np.ones(cases.n) if weights is None else weights
    rows = np.arange(cases.n)
    return Designs(
        cases, rows, weights, is_space, statistics, system, model.output, variables, constants, nominal
    )


def _dependent_inputs(
    model: Model, given: Mapping[str, Any], statistics: Statistics
) -> tuple[System, dict[str, Any]]:
    """Followers keep their ratio to their leader; a value that came from a default formula stays on it."""
    equations, constants = {}, {**model.values, **given}
    for name, default in model.defaults.items():
        if default.names and name not in statistics.entries and set(default.names) <= given.keys():
            constants[f"{name} given"] = given[name]
            constants[f"{name} derived"] = np.isclose(given[name], evaluate(default, given), 1e-12, 0)
            equations[name] = parse(f"where(`{name} derived`, `{name} default`, `{name} given`)")
            equations[f"{name} default"] = default
    for name, leader in statistics.followers.items():
        constants[f"{name} ratio"] = given[name] / given[leader]
        equations[name] = parse(f"`{name} ratio` * {leader}")
    return model.system.extend(equations), constants
