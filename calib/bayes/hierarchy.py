"""The tests as a statistical model: ln(test / prediction) = mu + effect of the source + error."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from calib.bayes.priors import Priors, coefficient_priors
from calib.core.arrays import Array, Indices, Mask
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import InputError, listing, suggest
from calib.core.wording import option
from calib.factors import BETWEEN_SCALE
from calib.fitting import out_of_sample, read_record
from calib.models import Cases, Model
from calib.options.bayes import BayesOptions
from calib.options.unused import unused

ENOUGH_SOURCES = 5  # with fewer, the scatter between them is mostly prior
LEAST_DOF = 3

POOLED = Kind("no-source-effects", "matters", "The tests are taken as independent.", "group")
FEW_SOURCES = Kind("few-sources", "matters", "The scatter between sources is mostly prior.", "between_scale")
UNNAMED = Kind("unnamed-sources", "note", "The rows that name no source count as one source.")


@dataclass(frozen=True, eq=False)
class Hierarchy(Cautioned):
    cases: Cases
    log_tested: Array  # shifted, for a refitted model, so that it leaves the out-of-sample error
    log_ratios: Array  # with the coefficients as they stand in the model
    censored: Mask
    sources: tuple[str, ...]  # one for each effect; none without effects
    group: Indices
    priors: Priors
    free_bias: bool
    between_scale: float
    student: bool
    nu: float | None  # if fixed
    lost_dof: int
    notes: tuple[str, ...]
    cautions: tuple[Caution, ...]
    between: float | None = None  # tau, if it is known

    @property
    def infers_tau(self) -> bool:
        return bool(self.sources) and self.between is None

    @property
    def count(self) -> int:
        """The number of groups."""
        return max(len(self.sources), 1)

    @property
    def gaussian(self) -> bool:
        """Whether mu and the effects can be integrated out."""
        return not (self.student or self.censored.any())

    def log_predicted(self, coefficients: Array) -> Array:
        """For each row of coefficients, a row of ln prediction."""
        model, values = self.cases.model, np.moveaxis(coefficients[..., None], -2, 0)
        given = {**self.cases.inputs, **dict(zip(self.priors.names, values, strict=True))}
        with np.errstate(all="ignore"):
            logs = np.log(model.compute(given, [model.output])[model.output])
        return np.broadcast_to(logs, (*coefficients.shape[:-1], self.cases.n))

    def residuals(self, coefficients: Array) -> Array:
        return self.log_tested - self.log_predicted(coefficients)

    def sorted(self) -> "Hierarchy":
        """In an order of its own, so that the order of the file cannot change the draws."""
        rows = np.lexsort([self.censored, self.log_tested, self.log_ratios, self.group])
        arrays: dict[str, Any] = {
            name: getattr(self, name)[rows] for name in ("log_tested", "log_ratios", "censored", "group")
        }
        return replace(self, cases=self.cases.take(rows), **arrays)


def specify(cases: Cases, options: BayesOptions) -> Hierarchy:
    model, censored = cases.model, cases.censored
    if (wrong := np.flatnonzero(cases.observed <= 0)).size:
        raise InputError(
            f"{cases.data.place(wrong[0])}: {model.observed} = {cases.observed[wrong[0]]:g}, but the error "
            f"of a model is a ratio of positive values. Correct the row or leave it out ({option('where')})."
        )
    names, record = _varied(model, options), read_record(model)
    refitted = record.initial if record else {}
    priors, cautions = coefficient_priors(model, names, model.values | refitted, options.prior_cov)
    plain = cases.predict()
    predicted, lost_dof, notes = plain, 0, []
    if not set(refitted) <= set(names):
        held_out = out_of_sample(cases)
        predicted, lost_dof = held_out.predicted, held_out.lost_dof
        notes.append(f"Model error of the refitted model: {held_out.method}.")
        cautions += held_out.cautions
    log_ratios = np.log(cases.observed / predicted)
    dof = int((~censored).sum()) - lost_dof - len(names)
    if dof <= LEAST_DOF:
        raise InputError(
            f"{cases.data.name}: {(~censored).sum()} tests to failure are too few to infer the scatter; at "
            f"least {LEAST_DOF + 1 + lost_dof + len(names)} are needed"
            + (", or fewer free coefficients." if names or lost_dof else ".")
        )
    sources, group, of_groups = _groups(cases, options, dof)
    failed = log_ratios[~censored]
    means = np.bincount(group[~censored], failed) / np.maximum(np.bincount(group[~censored]), 1)
    if np.abs(failed - means[group[~censored]]).max() < 1e-10:
        raise InputError(
            f"{cases.data.name}: test / prediction does not vary{' within any source' if sources else ''}"
            f", so there is no scatter to infer. Was {model.observed} computed from the model?"
        )
    if options.censored and not censored.any():
        notes.append("No test is marked as censored (column censored = 1).")
    if not names and (with_prior := [name for name, p in model.parameters.items() if p.prior]):
        vary = option("vary")
        notes.append(f"The coefficients are fixed; the priors of {listing(with_prior)} are used with {vary}.")
    hierarchy = Hierarchy(
        cases=cases,
        log_tested=np.log(cases.observed * plain / predicted),
        log_ratios=log_ratios,
        censored=censored,
        sources=sources,
        group=group,
        priors=priors,
        free_bias=True,
        between_scale=options.between_scale or max(BETWEEN_SCALE, float(failed.std(ddof=1))),
        student=options.errors == "student-t",
        nu=options.nu,
        lost_dof=lost_dof,
        notes=tuple(notes),
        cautions=(*cautions, *of_groups, *_unused(options, model, names, bool(sources))),
        between=options.between if sources else None,
    )
    free_bias = not _carries_bias(hierarchy) if options.free_bias is None else options.free_bias
    return replace(hierarchy, free_bias=free_bias)


def _unused(options: BayesOptions, model: Model, names: list[str], grouped: bool) -> Iterator[Caution]:
    if options.prior_cov != BayesOptions().prior_cov and all(model.parameters[n].prior for n in names):
        why = f"no coefficient of {model.name} is inferred without a prior of its own"
        yield unused("prior_cov", options.prior_cov, why)
    if options.between_scale and not grouped and options.group != "none":
        yield unused("between_scale", options.between_scale, "the sampler gives the sources no effects")


def _varied(model: Model, options: BayesOptions) -> list[str]:
    used = model.system.needs(model.output)
    if options.vary == "all":
        if names := [name for name, p in model.parameters.items() if p.vary and name in used]:
            return names
        raise InputError(
            f"{option('vary', 'all')}: {model.name} has no parameter that may vary. Leave the option out."
        )
    for name in options.vary:
        if name not in model.parameters:
            raise InputError(
                f"{option('vary')}: {model.name} has no parameter {name!r}. {suggest(name, model.parameters)}"
            )
        if name not in used:
            raise InputError(
                f"{option('vary')}: {model.output} does not depend on {name}, so tests say nothing about it."
            )
    return [name for name in model.parameters if name in options.vary]


def _groups(cases: Cases, options: BayesOptions, dof: int) -> tuple[tuple[str, ...], Indices, list[Caution]]:
    """The sources that get an effect, each row's among them, and cautions."""
    labels = cases.data.frame["source"].to_numpy(dtype=str)
    names, group = np.unique(labels, return_inverse=True)
    tested, pooled = len(np.unique(group[~cases.censored])), np.zeros(cases.n, np.intp)
    if options.group == "none":
        return (), pooled, []
    cause, known = None, options.between is not None
    if (labels == "").all() and not known:
        cause = f"the data name no sources ({option('columns', {'source': 'HEADER'})} names their column)"
    elif tested < 2 and not known:
        cause = "all the tests come from one source"
    elif dof - tested < LEAST_DOF:
        cause = "too few sources have more than one test to tell the scatter within them from that between"
    elif tested < ENOUGH_SOURCES and options.group == "auto" and not known:
        cause = (
            f"there are only {tested} sources ({option('group', 'source')} gives them effects all the same)"
        )
    if cause and (known or options.group == "source"):
        pool = f"Leave out {option('between')}" if known else f"Use {option('group', 'none')}"
        raise InputError(f"{cases.data.name}: no effect for each source, as {cause}. {pool}.")
    if cause:
        warning = f"The tests are taken as independent, as {cause}. A new programme may err more."
        return (), pooled, [POOLED(warning)]
    cautions = []
    if tested < ENOUGH_SOURCES and not known:
        message = (
            f"With only {tested} sources, the scatter between them, and so any design value, rests largely "
            f"on its prior. Try other values of {option('between_scale')}, or state it ({option('between')})."
        )
        cautions.append(FEW_SOURCES(message))
    if unnamed := (labels == "").sum():
        cautions.append(UNNAMED(f"{unnamed} of {cases.n} rows name no source, and count as one source."))
    return tuple(str(name) or "(no source)" for name in names), group, cautions


def start(hierarchy: Hierarchy) -> Array:
    """The model's own coefficients in the standard normal space of the priors, or a point well inside it."""
    priors, model = hierarchy.priors, hierarchy.cases.model
    z = np.clip(priors.to_normal(np.array([model.values[name] for name in priors.names])), -2, 2)
    if (wrong := np.flatnonzero(~np.isfinite(hierarchy.residuals(priors.from_normal(z))))).size:
        raise InputError(
            f"{hierarchy.cases.data.place(wrong[0])}: {model.name} gives no positive {model.output} with "
            f"typical coefficients. Centre the priors of {listing(priors.names)} on usable values."
        )
    return z


def _carries_bias(hierarchy: Hierarchy) -> bool:
    """Whether the coefficients can scale every prediction alike, to 5%, at one prior SD or less for 10%.

    A free mu would then leave them undetermined.
    """
    if not hierarchy.priors.names:
        return False
    z, step = start(hierarchy), 1e-5
    logs = hierarchy.log_predicted(hierarchy.priors.from_normal(np.vstack([z, z + step * np.eye(len(z))])))
    slopes = np.nan_to_num((logs[1:] - logs[0]).T / step)
    tolerance = 0.05 * np.sqrt(hierarchy.cases.n)
    system = np.vstack([slopes / tolerance, 0.1 * np.eye(len(z))])
    wanted = np.concatenate([np.full(len(slopes), 1 / tolerance), np.zeros(len(z))])
    return bool(np.linalg.norm(system @ np.linalg.lstsq(system, wanted)[0] - wanted) <= 1)
