"""`compare`: published and refitted models on the same rows, ranked by their error on unseen tests."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr

from calib.core.arrays import Array, Indices
from calib.core.cautions import Caution, Kind, merged
from calib.core.errors import AnalysisError, InputError, listing, suggest
from calib.core.result import Plots, Result, jsonable
from calib.core.wording import option
from calib.diagnostics import ERRORS, LEAST_SOURCES, MANY_SOURCES, independent_units, residuals
from calib.fitting.least_squares.formulation import check_observed
from calib.fitting.record import read_record, seen_rows
from calib.fitting.refit import fit_cases
from calib.fitting.targets import name_rows, shared_rows
from calib.fitting.validation.cross_validation import moments
from calib.fitting.validation.held_out import OutOfSample, out_of_sample
from calib.models import OUTSIDE_VALIDITY, Cases, Model, ModelLike, load_model, prepare
from calib.options.fitting import FitOptions, RankOptions
from calib.options.keywords import keywords
from calib.specimens import DataLike, conversion

NO_REFIT = Kind("no-refit", "note", "Options for refits were given, and nothing is refitted.", "vary")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    table: pd.DataFrame  # one row per model, best first
    cases: dict[str, Cases]  # by the names in the table, in its order; all hold the same rows
    predicted: dict[str, Array]  # out of sample, each in its model's unit
    options: RankOptions
    cautions: tuple[Caution, ...]

    def to_frame(self) -> pd.DataFrame:
        return self.table

    def to_dict(self) -> dict[str, Any]:
        first = next(iter(self.cases.values()))
        content = {"data": first.data.name, "n": first.n, "residual": self.options.residual}
        content |= {"level": self.options.level, "models": self.table, "excluded": first.data.excluded}
        return jsonable(content | {"notes": self._notes} | self.cautions_dict())

    @property
    def _notes(self) -> list[str]:
        return list(dict.fromkeys(note for cases in self.cases.values() for note in cases.notes))

    def summary(self) -> list[str]:
        table, data = self.table, next(iter(self.cases.values())).data
        best, others, tightest = table.iloc[0], table.iloc[1:], table.iloc[table["scatter"].argmin()]
        lines = [
            f"On {name_rows(data)}, {best['name']} has the least out-of-sample error: "
            f"the RMS of {ERRORS[self.options.residual]} is {best['rmse']:.3g}."
        ]
        for tied, text in ((True, "Its lead is within noise over"), (False, "Its lead is beyond noise over")):
            if names := list(others["name"][others["within_noise"] == tied]):
                lines.append(f"{text} {listing(names, most=10)} (at {100 * self.options.level:g}%).")
        sources = data.frame["source"].nunique()
        if LEAST_SOURCES <= sources < MANY_SOURCES and others["within_noise"].any():
            lines.append(
                f"Noise is judged between sources, and {sources} sources resolve only large differences."
            )
        if tightest["name"] != best["name"]:
            lines.append(
                f"Bias aside, which a calibration removes, {tightest['name']} scatters least: "
                f"SD {tightest['scatter']:.3g} against {best['scatter']:.3g}."
            )
        if (flattered := table.iloc[(table["rmse"] - table["rmse_random_split"]).argmax()])["fitted"]:
            lines.append(
                f"Split at random, {flattered['name']} would seem to have an RMS of "
                f"{flattered['rmse_random_split']:.3g}; on unseen tests it has {flattered['rmse']:.3g}."
            )
        return lines + self._notes

    def tables(self) -> dict[str, pd.DataFrame]:
        data = next(iter(self.cases.values())).data
        tables = {"Models, best first": self.table.dropna(axis=1, how="all")}
        return tables | data.accounting_table()

    def plots(self) -> Plots:
        from calib.plots.fits import ranking

        frame = next(iter(self.cases.values())).data.frame
        return {"ranking": lambda: ranking(self.table, ERRORS[self.options.residual], frame)}


@keywords(RankOptions)
def compare(
    models: Sequence[ModelLike],
    data: DataLike,
    *,
    options: RankOptions,
    seed: int,
    selection: dict[str, Any],
) -> Comparison:
    """Rank models on the rows that all can use. A refitted model is refitted again inside each fold.

    `vary` adds refitted versions: a list of parameters for every model that has them all, or a list for
    each model by its name. `calib.compare` adds the design resistances.
    """
    return rank(models, data, options, seed, selection)[0]


def rank(
    models: Sequence[ModelLike], data: DataLike, options: RankOptions, seed: int, selection: dict[str, Any]
) -> tuple[Comparison, dict[str, OutOfSample]]:
    """The ranking, and each model's out-of-sample predictions in the order given."""
    listed = [models] if isinstance(models, Model | str | os.PathLike) else list(models)
    if not listed:
        raise InputError("compare: name at least one model.")
    bound = shared_rows([prepare(load_model(model), data, **selection) for model in listed])
    residual = options.residual
    _check(bound, residual)
    entries = _named([*bound, *_refits(listed, bound, options, seed)])
    first = bound[0]
    units, fallback = independent_units(first.data.frame["source"].to_numpy(dtype=str), "the test for noise")
    rows, held_out, squares, training = [], {}, {}, {}
    cautions = [*_folded_cautions(bound), *(fallback if len(entries) > 1 else ())]
    if not options.vary and (options.group == "source" or options.shrinkage):
        cautions.append(
            NO_REFIT(f"No refit is asked for with {option('vary')}, so group and shrinkage do nothing.")
        )
    for name, cases in entries.items():
        found, at_random = (
            out_of_sample(cases, validation=method, folds=options.folds, seed=seed, residual=residual)
            for method in (options.validation, "random")
        )
        to_first = (conversion(cases.model.unit, first.model.unit) or (1.0, 0.0))[0]
        errors, flattered, in_sample = (
            residuals(residual, cases.observed * to_first, p * to_first)
            for p in (found.predicted, at_random.predicted, cases.predict(positive=False))
        )
        if found.in_sample:
            errors = errors * np.sqrt(cases.n / max(cases.n - found.lost_dof, 1))
        held_out[name], squares[name] = found, errors**2
        facts = _describe(cases, found.predicted, in_sample)
        facts["rmse_random_split"] = moments(flattered)["rmse"]
        rows.append({"name": name, **moments(errors), **facts, "validation": found.method})
        cautions += found.cautions
        # The folds share their training rows, whose luck the scatter between folds does not show. With k
        # parameters it moves the error like a χ² on k degrees of freedom, in units of the optimism / 2k.
        optimism = 1 - np.mean(in_sample**2) / np.mean(errors**2) if errors.any() else 0
        training[name] = optimism**2 / (2 * max(facts["fitted"], 1))
    table = pd.DataFrame(rows).sort_values(["rmse", "name"], ignore_index=True)
    best, *others = table["name"]
    p = np.array([_chance(squares[n], squares[best], units, training[n] + training[best]) for n in others])
    table.insert(0, "rank", table.index + 1)
    table.insert(5, "p", [np.nan, *p])
    table.insert(6, "within_noise", pd.Series([None, *(p > 1 - options.level).tolist()], dtype=object))
    ranked = {name: entries[name] for name in table["name"]}
    predicted = {name: found.predicted for name, found in held_out.items()}
    return Comparison(table, ranked, predicted, options, merged(cautions)), held_out


def _check(bound: Sequence[Cases], residual: str) -> None:
    first = bound[0]
    if first.n < 3:
        raise InputError(f"{first.data.name}: {first.n} rows are too few to compare models; 3 are the least.")
    for cases in bound:
        if cases.data.find(cases.model.observed) != first.data.find(first.model.observed):
            raise InputError(
                f"compare: {first.model.name} predicts {first.model.observed} but {cases.model.name} "
                f"predicts {cases.model.observed}. Compare models of one quantity."
            )
        check_observed(cases, residual)


def _refits(
    listed: Sequence[ModelLike], bound: Sequence[Cases], options: RankOptions, seed: int
) -> Iterator[Cases]:
    wanted: list[tuple[Cases, list[str]]] = []
    if isinstance(options.vary, dict):
        known = dict(zip(map(str, listed), bound, strict=True)) | {cases.model.name: cases for cases in bound}
        for name, names in options.vary.items():
            if name not in known:
                raise InputError(f"vary: {name!r} is not among the models compared. {suggest(name, known)}")
            wanted.append((known[name], names))
    elif options.vary:
        wanted = [(each, options.vary) for each in bound if each.model.parameters.keys() >= {*options.vary}]
        if not wanted:
            asked = ", ".join(options.vary)
            raise InputError(f"vary: no model has all of {asked}. Check the names, or give them by model.")
    for cases, names in wanted:
        settings = options.model_dump(include={"residual", "shrinkage", "group", "folds"})
        result = fit_cases(cases.model, [cases], FitOptions(vary=names, validation="none", **settings), seed)
        if result.failure:
            raise AnalysisError(f"{cases.model.name}: {result.failure}")
        yield replace(cases, model=result.model)


def _named(entries: Sequence[Cases]) -> dict[str, Cases]:
    named: dict[str, Cases] = {}
    for cases in entries:
        name, copy = cases.model.name, 1
        while name in named:
            copy += 1
            name = f"{cases.model.name} ({copy})"
        named[name] = cases
    return named


def _describe(cases: Cases, predicted: Array, in_sample: Array) -> dict[str, Any]:
    """AIC and BIC take the errors as normal about zero; they count the SD and what was fitted here."""
    record, n = read_record(cases.model), cases.n
    fitted = len(record.initial) if record and seen_rows(record, cases).any() else 0
    with np.errstate(all="ignore"):
        deviance = n * (np.log(2 * np.pi * np.mean(in_sample**2)) + 1)
        ratio = cases.observed / predicted
        return {
            "mean": ratio.mean(),
            "sd": ratio.std(ddof=1),
            "rmse_in_sample": np.sqrt(np.mean(in_sample**2)),
            "fitted": fitted,
            "outside": _outside(cases),
            "aic": deviance + 2 * (fitted + 1),
            "bic": deviance + np.log(n) * (fitted + 1),
        }


def _chance(worse: Array, best: Array, units: Indices, training: float) -> float:
    """Two-sided p of the log ratio of two mean squared errors, with the rows of a unit erring together.

    A ratio, unlike a difference, has a standard error that does not grow with the gap that it measures.
    """
    if np.allclose(worse, best, rtol=1e-9, atol=0):
        return 1.0
    if not best.any():
        return 0.0
    totals = np.bincount(units, worse / worse.sum() - best / best.sum())
    stderr = np.sqrt(len(totals) / (len(totals) - 1) * totals @ totals + training)
    return float(2 * stdtr(len(totals) - 1, -np.log(worse.sum() / best.sum()) / max(stderr, 1e-12)))


def _folded_cautions(bound: Sequence[Cases]) -> Iterator[Caution]:
    """What many models say about the same rows, said once. Only the model's name may differ."""
    alike: dict[tuple[str, str], list[Caution]] = {}
    for cases in bound:
        name = re.compile(rf"(?<![\w./\\-]){re.escape(cases.model.name)}(?![\w./\\-])")
        for caution in cases.cautions:
            if caution.code != OUTSIDE_VALIDITY.code:
                alike.setdefault((caution.code, name.sub("", caution.message)), []).append(caution)
    for first, *rest in alike.values():
        more = f" The same holds for {len(rest)} more of the models." if {*rest} - {first} else ""
        yield replace(first, message=first.message + more)
    if outside := [f"{cases.model.name} ({count})" for cases in bound if (count := _outside(cases))]:
        yield OUTSIDE_VALIDITY(f"Rows outside a model's validity were kept: {listing(outside)}.")


def _outside(cases: Cases) -> int:
    return int(np.any([*cases.outside.values()], axis=0).sum())
