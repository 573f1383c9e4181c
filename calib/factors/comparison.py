"""`compare`, with what a committee gains from a better formula: design resistance at equal β.

Each model gets its own out-of-sample error, and from it the design resistance of every specimen: by Annex D,
and for a new programme. The gain is over the first model named. Its interval comes from drawing the same
programmes again for all the models, while the specimens that are designed stay as they are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError
from calib.diagnostics import independent_units, number, too_few_sources
from calib.factors.assumptions.reading import read_assumptions
from calib.factors.errors.estimate import model_error, statistics_of
from calib.factors.errors.quadrature import Predictive, Programmes, integrate
from calib.factors.errors.tests import LEAST_TESTS
from calib.factors.methods.annex_d import AnnexD, fractile, input_scatter
from calib.fitting.comparison import Comparison, rank
from calib.models import Cases, ModelLike
from calib.options.factors import VerifyOptions
from calib.options.fitting import CompareOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike

RESAMPLES = 1000
NODES = 9  # values of V_rt at which a fractile is worked out; it is nearly straight between them

NO_DESIGN = Kind("no-design-resistance", "note", "A compared model has no design resistance on these rows.")


@dataclass(frozen=True, eq=False, repr=False)
class DesignComparison(Comparison):
    options: CompareOptions
    reference: str = ""  # the model that the gains are over

    def to_dict(self) -> dict[str, Any]:
        aim = {key: getattr(self.options, key) for key in ("beta", "bias", "between")}
        return super().to_dict() | aim | {"reference": self.reference}

    def summary(self) -> list[str]:
        lines, others = super().summary(), self.table[self.table["name"] != self.reference]
        if (others := others.dropna(subset="gain")).empty:
            return lines
        best = others.loc[others["gain"].idxmax()]
        gain = f"{_spelt(best, 'gain')} by Annex D"
        if np.isfinite(best["gain_new_programme"]):
            gain += f", and {_spelt(best, 'gain_new_programme')} for a new programme"
        line = f"At β = {self.options.beta:g}, the design resistance of {best['name']} against "
        lines.insert(len(lines) - len(self._notes), f"{line}{self.reference} is {gain}.")
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        design = [name for name in self.table if name.startswith(("gain", "r_d"))]
        (title, ranking), *rest = super().tables().items()
        tables = {title: ranking.drop(columns=design, errors="ignore")}
        if self.table["r_d_over_test"].notna().any():
            about = f"Design resistance at β = {self.options.beta:g}, and its gain over {self.reference}"
            tables[about] = self.table[["name", *design]].dropna(axis=1, how="all")
        return tables | dict(rest)


def _spelt(line: pd.Series, key: str) -> str:
    low, high = line[f"{key}_low"], line[f"{key}_high"]
    return f"{line[key]:+.1%}" + (f" ({low:+.1%} to {high:+.1%})" if np.isfinite(low) else "")


@keywords(CompareOptions)
def compare(
    models: Sequence[ModelLike],
    data: DataLike,
    *,
    options: CompareOptions,
    seed: int,
    selection: dict[str, Any],
) -> DesignComparison:
    """Rank models by their out-of-sample error on the rows that all can use; give their design resistance.

    A refitted model is refitted again inside each fold. `vary` adds refitted versions: a list of parameters
    for every model that has them all, or a list for each model by its name.
    """
    ranked, held_out = rank(models, data, options, seed, selection)
    if unknown := options.cov.keys() - {
        name for cases in ranked.cases.values() for name in cases.model.inputs
    }:
        raise InputError(f"cov: none of the models has an input {min(unknown)!r}.")
    shares, cautions = {}, list[Caution]()
    for name, found in held_out.items():
        try:
            shares[name], more = _design_shares(
                ranked.cases[name], found.predicted, found.lost_dof, options, seed
            )
            cautions += more
        except _NoDesign as cause:
            shares[name] = np.full((2, RESAMPLES + 1), np.nan)
            cautions.append(NO_DESIGN(f"No design resistance is given, since {cause}."))
    reference = next(iter(held_out))
    columns = pd.DataFrame([_gains(shares[name], shares[reference], options.level) for name in ranked.cases])
    cautions = list(merged(ranked.cautions, cautions))
    return DesignComparison(
        ranked.table.join(columns), ranked.cases, ranked.predicted, options, tuple(cautions), reference
    )


class _NoDesign(Exception):
    """Why these rows give no design resistance."""


def _gains(own: Array, reference: Array, level: float) -> dict[str, float]:
    line: dict[str, float] = {}
    for suffix, shares, gains in zip(("", "_new_programme"), own, own / reference - 1, strict=True):
        low, high = np.quantile(gains[1:], [(1 - level) / 2, (1 + level) / 2])
        line |= {f"r_d_over_test{suffix}": shares[0], f"gain{suffix}": gains[0]}
        line |= {f"gain{suffix}_low": low, f"gain{suffix}_high": high}
    return line


def _design_shares(
    cases: Cases, predicted: Array, lost_dof: int, options: CompareOptions, seed: int
) -> tuple[Array, list[Caution]]:
    """The mean r_d / test by Annex D and for a new programme: for the tests, and then for each resample."""
    if cases.data.simulated or cases.n - lost_dof < LEAST_TESTS:
        raise _NoDesign(f"it needs {LEAST_TESTS} tests or more, and none that is simulated or synthetic")
    if not ((cases.observed > 0) & (predicted > 0)).all():
        raise _NoDesign("some results or predictions are not positive")
    cov = {name: value for name, value in options.cov.items() if name in cases.model.inputs}
    assumed = read_assumptions(cases, VerifyOptions(statistics=options.statistics, cov=cov, nominal="mean"))
    r_t, V_rt = input_scatter(assumed.designs)
    if not (usable := np.isfinite(V_rt) & (r_t > 0)).all():
        raise _NoDesign(f"{cases.model.name} has no finite slope in {(~usable).sum()} rows")
    # A fractile depends on a row only through V_rt, so the mean over the rows is a weighted sum over nodes.
    nodes = np.linspace(V_rt.min(), V_rt.max() + 1e-9, NODES)
    weights = np.array([np.mean(r_t / cases.observed * np.interp(V_rt, nodes, hat)) for hat in np.eye(NODES)])
    sources = cases.data.text("source").astype(str)
    annex_d = _annex_d(cases.observed, predicted, lost_dof, sources, nodes, options, seed)
    new = _new_programme(np.log(cases.observed / predicted), lost_dof, sources, nodes, options, seed)
    stated = "statistics" in options.model_fields_set or cov
    return np.stack([annex_d, new]) @ weights, list(assumed.cautions) if stated else []


def _resamples(units: Indices, seed: int) -> Iterator[Array]:
    """How often each unit counts: once, and then as drawn, a block of resamples at a time."""
    rng, count = np.random.default_rng(seed), int(units.max()) + 1
    yield np.ones((1, count))
    for block in np.array_split(np.arange(RESAMPLES), min(1 + len(units) // 4000, RESAMPLES)):
        draws = rng.integers(count, size=(len(block), count)) + count * np.arange(len(block))[:, None]
        yield np.bincount(draws.ravel(), minlength=draws.size).reshape(draws.shape).astype(float)


def _annex_d(
    tested: Array,
    predicted: Array,
    lost_dof: int,
    sources: Any,
    V_rt: Array,
    options: CompareOptions,
    seed: int,
) -> Array:
    """r_d / r_t, by resample and node."""
    error, units = model_error(tested, predicted, options.bias, lost_dof), independent_units(sources, "")[0]
    parts = [
        statistics_of(tested, predicted, counts[:, units], lost_dof) for counts in _resamples(units, seed)
    ]
    b, V_delta = np.hstack([(estimates[options.bias], V) for estimates, V in parts])
    k_d, one = AnnexD(error).k_d(options.beta), np.ones(1)
    scatters = np.linspace(V_delta.min(), V_delta.max() + 1e-9, 33)
    table = np.array([fractile(one, V_rt, error.at(1, V), options.beta, k_d) for V in scatters])
    return b[:, None] * np.column_stack([np.interp(V_delta, scatters, column) for column in table.T])


def _new_programme(
    logs: Array, lost_dof: int, sources: Any, V_rt: Array, options: CompareOptions, seed: int
) -> Array:
    """The same for a new programme, with r_t taken as lognormal."""
    if options.between is None and not (sources != "").any():
        return np.full((RESAMPLES + 1, len(V_rt)), np.nan)
    tests, Q2_rt = Programmes.of(logs, sources), np.log1p(V_rt**2)
    law = integrate(tests, options.between, lost_dof)
    widened = (replace(law, centres=law.centres - Q2 / 2, sds=np.sqrt(law.sds**2 + Q2)) for Q2 in Q2_rt)
    log_r_d = np.array([each.quantile(ndtr(-options.beta)) for each in widened])
    if too_few_sources(sources):
        return np.exp(np.vstack([log_r_d, np.full((RESAMPLES, len(V_rt)), np.nan)]))
    counts = np.vstack(list(_resamples(number(sources), seed)))
    centre, variance = _one_step(tests, law, counts, options.between is not None)
    moved = centre[:, None] - options.beta * np.sqrt(variance[:, None] + Q2_rt)
    return np.exp(log_r_d + moved - moved[0])


def _one_step(tests: Programmes, law: Predictive, counts: Array, known: bool) -> tuple[Array, Array]:
    """The mean and variance of ln δ in each resample, by one scoring step from those of the tests."""
    w = 1 / (law.between**2 + law.within**2 / tests.counts)
    centre = counts @ (w * tests.means) / (counts @ w)
    within = counts @ tests.squares / np.maximum(counts @ (tests.counts - 1), 1)
    excess = (tests.means - centre[:, None]) ** 2 - within[:, None] / tests.counts
    between = law.between**2 if known else np.maximum((counts * excess) @ w**2 / (counts @ w**2), 0)
    return centre, within + between
