"""Ranking models, and descriptions of their error, by how well they predict what was left out."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from calib.bayes.hierarchy import specify
from calib.bayes.inference import infer
from calib.bayes.left_out import MOST_K, Loo
from calib.bayes.result import Posterior
from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import InputError
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import command, option
from calib.fitting import shared_rows
from calib.models import Cases, Model, ModelLike, load_model, prepare
from calib.options.bayes import BayesOptions, LooOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike

HEAVY = Kind("pareto-k", "matters", "Some units weigh too much to be left out without a refit.")


@dataclass(frozen=True, eq=False, repr=False)
class LooComparison(Result):
    by: str
    posteriors: Mapping[str, Posterior]
    scores: Mapping[str, Loo]
    table: pd.DataFrame  # best first
    cautions: tuple[Caution, ...]

    @property
    def failure(self) -> str | None:
        return " ".join(f"{name}: {p.failure}" for name, p in self.posteriors.items() if p.failure) or None

    @property
    def cases(self) -> Cases:
        return next(iter(self.posteriors.values())).cases

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def to_dict(self) -> dict[str, Any]:
        content = {"by": self.by, "n": self.cases.n, "models": self.table, "posteriors": self.posteriors}
        return jsonable(content | {"excluded": self.cases.data.excluded} | self.cautions_dict())

    def summary(self) -> list[str]:
        best, others = self.table.iloc[0], self.table.iloc[1:]
        lines = [
            f"Leaving out one {self.by} at a time from the {self.cases.n} rows of {self.cases.data.name}, "
            f"{best['name']} {'predicts best' if len(others) else 'scores'}: "
            f"elpd {best['elpd']:.1f} ± {best['se']:.1f}."
        ]
        if len(close := others["name"][others["within_noise"]]):
            lines.append(f"Its lead is within noise over: {'; '.join(close)}.")
        return lines

    def plots(self) -> Plots:
        from calib.plots.bayes import ranking

        return {"ranking": lambda: ranking(self.table)}


@keywords(LooOptions)
def loo(
    models: ModelLike | Sequence[ModelLike],
    data: DataLike,
    *,
    options: LooOptions,
    seed: int,
    selection: dict[str, Any],
) -> LooComparison:
    """Rank models on the same rows by their expected log predictive density.

    A name in `vary` applies to the models that have it.
    """
    by, own = options.by, BayesOptions(**options.model_dump(exclude={"by", "variants"}, exclude_unset=True))
    if own.trace:
        how = f"{command('posterior')} and {option('trace')}"
        raise InputError(f"loo: there is a trace for each model. Save one with {how}.")
    loaded = [load_model(m) for m in ([models] if isinstance(models, str | os.PathLike | Model) else models)]
    if not loaded:
        raise InputError("loo: give at least one model.")
    if len({model.observed for model in loaded}) > 1:
        raise InputError("loo: the models predict different columns, so their scores cannot be compared.")
    trials: dict[str, tuple[Cases, BayesOptions]] = {}
    for cases in shared_rows([prepare(m, data, censored=own.censored, **selection) for m in loaded]):
        each = _for_model(own, cases.model, loaded)
        grouped = bool(specify(cases, each).sources)  # and refuses bad input before any sampling
        by = by or ("source" if grouped else "specimen")
        for label, variant in _variants(each, grouped) if options.variants else [("", each)]:
            name = cases.model.name + label
            trials[f"{name} ({len(trials) + 1})" if name in trials else name] = cases, variant
    return _rank({name: infer(*trial, seed) for name, trial in trials.items()}, str(by))


def _for_model(options: BayesOptions, model: Model, every: Sequence[Model]) -> BayesOptions:
    """Without the coefficients that belong to the other models."""
    if options.vary == "all":
        has_any = any(p.vary for p in model.parameters.values())
        return options if has_any else options.model_copy(update={"vary": []})
    others = {name for other in every for name in other.parameters} - set(model.parameters)
    return options.model_copy(update={"vary": [name for name in options.vary if name not in others]})


def _variants(options: BayesOptions, grouped: bool) -> Iterator[tuple[str, BayesOptions]]:
    for errors, group in product(("normal", "student-t"), ("source", "none") if grouped else ("none",)):
        label = f", {errors}{', source effects' if group == 'source' else ''}"
        yield label, options.model_copy(update={"errors": errors, "group": group})


def _rank(posteriors: Mapping[str, Posterior], by: str) -> LooComparison:
    scores = {name: found.loo(by) for name, found in posteriors.items()}
    best = max(scores.values(), key=lambda score: score.elpd)
    rows = []
    for name, score in scores.items():
        behind, noise = best.elpd - score.elpd, _stderr_of_sum(best.pointwise - score.pointwise)
        rows.append(
            {
                "name": name,
                "elpd": score.elpd,
                "se": _stderr_of_sum(score.pointwise),
                "p_loo": score.p_loo,
                "difference": behind,
                "difference_se": noise,
                "within_noise": behind <= max(2 * noise, 4),
                "unreliable": score.unreliable,
                "converged": posteriors[name].failure is None,
            }
        )
    table = pd.DataFrame(rows).sort_values("difference", kind="stable", ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    heavy = [
        HEAVY(
            f"{name}: Pareto k is over {MOST_K} for {score.unreliable} of {len(score.labels)} {by}s. They "
            "weigh too much to be left out without a refit, so its elpd is probably too high."
        )
        for name, score in scores.items()
        if score.unreliable
    ]
    cautions = merged(*(found.cautions for found in posteriors.values()), heavy)
    return LooComparison(by, posteriors, scores, table, cautions)


def _stderr_of_sum(values: Array) -> float:
    return float(np.sqrt(len(values)) * values.std(ddof=1))
