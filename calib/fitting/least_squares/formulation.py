"""From a model, its rows and the options to a checked problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from calib.core.arrays import Array
from calib.core.errors import InputError, suggest
from calib.core.wording import option
from calib.diagnostics import number, too_few_sources
from calib.fitting.least_squares.objective import Problem
from calib.models import Cases, Model, Parameter, over_rows
from calib.options.fitting import Objective


def free_parameters(model: Model, outputs: Sequence[str], vary: Sequence[str] | None) -> tuple[str, ...]:
    """Those named, even if the file fixes them; by default the free ones that the outputs use."""
    needed = model.system.needs(*outputs)
    for name in vary or ():
        if name not in model.parameters:
            hint = suggest(name, model.parameters)
            raise InputError(f"vary: {model.name} has no parameter {name!r}. {hint}")
        if name not in needed:
            raise InputError(f"vary: {name} does not enter {' or '.join(outputs)}, so it cannot be fitted.")
    if vary is None:
        vary = [name for name, parameter in model.parameters.items() if parameter.vary and name in needed]
    if not vary:
        raise InputError(
            f"{model.name}: no free parameter enters {' or '.join(outputs)}. "
            f"Declare the coefficients under [parameters], or name fixed ones with {option('vary')}."
        )
    return tuple(name for name in model.parameters if name in vary)


def pose(
    model: Model,
    targets: Sequence[Cases],
    names: tuple[str, ...],
    options: Objective,
    initial: Mapping[str, float] | None = None,
) -> Problem:
    """`targets` holds the same rows once for each equation fitted. `initial` is by default the model's."""
    cases, parameters = targets[0], [model.parameters[name] for name in names]
    if cases.n <= len(names):
        raise InputError(
            f"{cases.data.name}: {cases.n} rows are too few to fit {len(names)} parameters. "
            f"Free fewer with {option('vary')}, or add data."
        )
    censored = np.array([each.censored & (each.model.output == model.output) for each in targets])
    if censored.any() and options.loss != "linear":
        raise InputError("loss: a robust loss is no likelihood. Leave out the censored tests, or the loss.")
    if (~censored).sum(1).min() <= len(names):
        raise InputError(f"{cases.data.name}: too few tests reached failure to fit {len(names)} parameters.")
    lower = np.array([-np.inf if p.min is None else p.min for p in parameters])
    upper = np.array([np.inf if p.max is None else p.max for p in parameters])
    start = np.clip([(initial or model.values)[name] for name in names], lower, upper)
    centre, spread = np.array([_prior(*pair) for pair in zip(parameters, start, strict=True)]).T
    problem = Problem(
        model=model,
        names=names,
        outputs=tuple(each.model.output for each in targets),
        rows=np.arange(cases.n),
        inputs={name: values for each in targets for name, values in each.inputs.items()},
        observed=np.array([each.observed for each in targets]),
        weights=weights(cases, options, dict(zip(names, start, strict=True))),
        censored=censored,
        sources=cases.data.frame["source"].to_numpy(dtype=str),
        initial=start,
        lower=lower,
        upper=upper,
        centre=centre,
        spread=spread,
        residual=options.residual,
        loss=options.loss,
        grouped=options.group == "source",
        known=options.variances is not None,
    )
    if problem.grouped:
        _check_sources(problem, cases)
    for each in targets:
        check_observed(each, options.residual)
        each.predict(positive=options.residual == "log")
    _check_slopes(problem, cases)
    keys = [*map(number, problem.inputs.values()), *problem.observed, *censored, problem.weights]
    strength = 0.0 if options.shrinkage == "cv" else options.shrinkage
    return replace(problem.take(np.lexsort([*keys, number(problem.sources)])), strength=strength)


def weights(cases: Cases, options: Objective, initial: Mapping[str, float]) -> Array:
    """Each row's weight, inversely proportional to the variance of its residual."""
    key, formula = ("variances", options.variances) if options.variances else ("weights", options.weights)
    if formula is None:
        return np.ones(cases.n)
    found = over_rows(cases, formula, key, initial)
    if (wrong := np.flatnonzero(~(np.isfinite(found) & (found > 0)))).size:
        raise InputError(
            f"{cases.data.place(wrong[0])}: the {key[:-1]} {formula} is {found[wrong[0]]:g}; it must be "
            f"positive. To leave rows out, use {option('where')}."
        )
    return 1 / found if options.variances else np.array(found, dtype=float)


def _check_sources(problem: Problem, cases: Cases) -> None:
    cause = too_few_sources(problem.sources)
    if not (cause or problem.known) and problem.n - len(set(problem.sources)) < 2:
        cause = "Hardly any source holds more than one test"
    if cause:
        raise InputError(
            f"{cases.data.name}: {cause}, so the scatter between programmes cannot be told from that within "
            f"them. Name the column with {option('columns', {'source': 'HEADER'})}, or fit without "
            f"{option('group', 'source')}."
        )


def _prior(parameter: Parameter, start: float) -> tuple[float, float]:
    """Where shrinkage pulls a parameter, and the distance that counts as one."""
    prior = parameter.prior
    if prior is None:
        return start, abs(start) or 1.0
    if prior.min is not None and prior.max is not None:
        return (prior.min + prior.max) / 2, (prior.max - prior.min) / np.sqrt(12)
    centre = start if prior.mean is None else prior.mean
    return centre, prior.sd or abs(centre * (prior.cov or 0)) or 1.0


def check_observed(cases: Cases, residual: str) -> None:
    tested = cases.observed
    unfit = {"log": tested <= 0, "relative": tested == 0, "absolute": False}[residual]
    if (wrong := np.flatnonzero(unfit | ~np.isfinite(tested))).size:
        raise InputError(
            f"{cases.data.place(wrong[0])}: {cases.model.observed} = {tested[wrong[0]]:g} has no {residual} "
            f"residual. Use absolute residuals, or leave the row out with {option('where')}."
        )


def _check_slopes(problem: Problem, cases: Cases) -> None:
    slopes = problem.evaluate(problem.initial, slopes=True)[0, 1:]
    if (wrong := np.argwhere(~(np.abs(slopes) < 1e150))).size:
        j, k, i = wrong[0]
        raise InputError(
            f"{cases.data.place(i)}: {problem.outputs[k]} has no finite slope by {problem.names[j]} at "
            f"{problem.names[j]} = {problem.initial[j]:g}. Start from another value, or fix the parameter."
        )
