"""The posterior density in PyMC, sampled by NUTS or by slices.

Chains run in turn in this process: a worker of joblib or Dask may not start others.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.step_methods.hmc.quadpotential import QuadPotentialDiagAdapt

from calib.bayes import compat
from calib.bayes.coordinates import Coordinates, Levels
from calib.bayes.tensors import TENSORS, differentiable
from calib.core.arrays import Array, Mask
from calib.core.errors import AnalysisError
from calib.core.progress import track


def _held(value: Any) -> Any:
    """A constant would be written into the compiled code, which other data could not then reuse."""
    return pytensor.shared(np.asarray(value, dtype=float))


def log_density(coordinates: Coordinates, x: Any) -> Any:
    """The log posterior at `x`, but for a constant. The reference prior is flat in mu and ln sigma."""
    h = coordinates.hierarchy
    point = coordinates.unpack(x, _held(h.between_scale), TENSORS)
    sigma, tau = pt.exp(point.log_sigma), _held(h.between) if h.between else point.tau
    if h.priors.names:
        model = h.cases.model
        known = {**model.values, **h.cases.inputs, "row number": np.arange(h.cases.n)}
        predicted = differentiable(model.system, model.output, known, h.priors.names, point.coefficients)
        residuals = h.log_tested - pt.log(predicted)
        means = coordinates.means(residuals, TENSORS)
        within = ((residuals - means[h.group]) ** 2).sum()
    else:
        residuals, means = h.log_ratios, coordinates.means(h.log_ratios)
        within, means = _held(((residuals - means[h.group]) ** 2).sum()), _held(means)
    levels = Levels(means, _held(coordinates.counts), sigma, tau, h.free_bias)
    total = point.log_prior + pt.log(levels.shrunk).sum() - int(h.free_bias) * pt.log(levels.precision) / 2
    if h.gaussian:
        squares = within / sigma**2 + (levels.weights * (means - levels.centre) ** 2).sum()
        return (total - _held(h.cases.n - h.lost_dof) * point.log_sigma - squares / 2).sum()
    mu = levels.mu(point.z_mu)
    errors = residuals - mu[0]
    if h.sources:
        effects = levels.standard_effects(mu, point.z_effects)
        errors, total = errors - (tau * effects)[h.group], total - (effects**2).sum() / 2
    law = pm.Normal.dist()
    if h.student:
        law = pm.StudentT.dist(point.nu[0] if h.nu is None else _held(h.nu), sigma=1.0)
    failed, stopped = np.flatnonzero(~h.censored), np.flatnonzero(h.censored)
    total += pm.logp(law, errors[failed] / sigma[0]).sum() - _held(len(failed) - h.lost_dof) * point.log_sigma
    if len(stopped):
        total += pm.logcdf(law, -errors[stopped] / sigma[0]).sum()
    return total.sum()


def _model(coordinates: Coordinates) -> Any:
    with pm.Model() as model:
        x = pm.Flat("x", shape=len(coordinates.origin))
        pm.Potential("posterior", log_density(coordinates, x))
    return model


def sample_by_slices(coordinates: Coordinates, *, draws: int, tune: int, chains: int, seed: Any) -> Array:
    """The coordinates by chain and draw, where only sigma and tau are left to sample.

    Slices need no gradient and give nearly independent draws of so few quantities. The steps are taken here,
    since `pm.sample` would spend more on recording each than it costs.
    """
    rng, model = np.random.default_rng(seed), _model(coordinates)
    settings = {"model": model, "initial_point": {"x": coordinates.origin}, "rng": rng, "blocked": True}
    step = compat.compiled(lambda **mode: pm.Slice(model.value_vars, **settings, **mode))
    found = np.empty((chains, tune + draws, len(coordinates.origin)))
    for chain, start in zip(found, track(_starts(coordinates, chains, rng), chains, "Chains"), strict=True):
        point, step.w, step.n_tunes = {"x": start}, 3 * coordinates.scales, 0.0
        for i in range(tune + draws):
            step.tune = i < tune
            point, _ = step.step(point)
            chain[i] = point["x"]
    return found[:, tune:]


def sample(
    coordinates: Coordinates, *, draws: int, tune: int, chains: int, target_accept: float, seed: Any
) -> tuple[Array, Mask]:
    """By NUTS: the coordinates by chain and draw, and the draws that diverged."""
    rng, origin = np.random.default_rng(seed), coordinates.origin
    with _model(coordinates) as model:
        mass = QuadPotentialDiagAdapt(len(origin), origin, coordinates.scales**2, 10)
        step = compat.compiled(lambda **mode: pm.NUTS(target_accept=target_accept, potential=mass, **mode))
    starts = _starts(coordinates, chains, rng)
    ticks = track(range(chains * (tune + draws) + 1), chains * (tune + draws), "Sampling")
    next(ticks)
    try:
        trace = pm.sample(
            draws,
            tune=tune,
            chains=chains,
            cores=1,
            step=step,
            initvals=[{"x": x} for x in starts],
            random_seed=rng,
            model=model,
            callback=lambda **_: next(ticks),
            progressbar=False,
            compute_convergence_checks=False,
            return_inferencedata=False,
        )
    except pm.exceptions.SamplingError:
        raise AnalysisError(
            "The sampler cannot start: the model or its slope is not finite near the best-fitting "
            "coefficients. Give them min and max, or narrower priors."
        ) from None
    if trace.nchains < chains or len(trace) < draws:  # PyMC keeps a part run quietly
        raise KeyboardInterrupt
    diverging = trace.get_sampler_stats("diverging", combine=False)
    return np.array(trace.get_values("x", combine=False)), np.array(diverging, dtype=bool)


def _starts(coordinates: Coordinates, chains: int, rng: np.random.Generator) -> Array:
    """Scattered, so that R-hat can see chains that disagree, but only where the model has a value."""
    h, origin = coordinates.hierarchy, coordinates.origin
    offsets = rng.uniform(-2, 2, (chains, len(origin))) * coordinates.scales
    if not h.priors.names:
        return origin + offsets
    for _ in range(40):
        coefficients = coordinates.unpack(origin + offsets, h.between_scale).coefficients
        offsets[~np.isfinite(h.residuals(coefficients)).all(axis=1)] /= 2
    return origin + offsets
