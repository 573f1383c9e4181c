"""The sections on factors by method, achieved reliability and sensitivity."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.bayes import Credibility
from calib.factors import Calibration, Verification, plot_curves
from calib.report.document import Document
from calib.report.sections.answer import MOST_SUBJECTS
from calib.report.sections.subjects import Subject, percent, relative
from calib.study import Finished

MOST_DETAILED = 4  # cells of one subject with a figure of one kind


def by_method(document: Document, subjects: list[Subject]) -> None:
    document.section("Factors by method")
    for i, subject in enumerate(subject for subject in subjects if subject.calibrations):
        document.heading(subject.title)
        cells = subject.labels(subject.calibrations)
        document.table(
            pd.DataFrame(_row(name, f) for name, f in cells.items()).dropna(axis=1, how="all"),
            f"Every calibration: {subject.title}",
        )
        document.bullets(_differences(subject))
        for name, finished in cells.items():
            if finished.result.subgroups is not None:
                caption = f"Factors by {finished.result.options.by}: {subject.title}, {name}"
                document.table(finished.result.subgroups, caption)
        curves = {name: f.result for name, f in cells.items() if f.result.curve is not None}
        if curves:
            table = pd.concat({name: result.curve for name, result in curves.items()}, names=["calibration"])
            document.table(table.reset_index(level=0), f"Factors against β: {subject.title}", folded=True)
        if i >= MOST_SUBJECTS:
            continue
        if curves:
            document.figure(f"Factors against the target β: {subject.title}", plot_curves(curves))
        bayesian = [(name, f.result) for name, f in subject.labels(subject.cells).items() if f.result.bayes]
        for j, (name, result) in enumerate(bayesian):
            document.text(f"{name}:", *result.bayes.summary())
            document.tables(result.bayes.tables(), f"{subject.title}, {name}", folded=j > 0)
            if j == 0:
                document.figure(
                    f"Prior and posterior predictive checks: {subject.title}", result.plot("predictive")
                )
                document.figure(f"What the tests leave in doubt: {subject.title}", result.plot("credibility"))


def _row(name: str, finished: Finished) -> dict[str, object]:
    result = finished.result
    row: dict[str, object] = {"calibration": name, "b": result.b, "V_δ": result.V_delta, **finished.factors}
    row["partial factors γ"] = " / ".join(f"{gamma:.2f}" for gamma in result.partial_factors.values())
    if result.rounded:
        row["rounded"] = "/".join(f"{value:g}" for value in result.rounded.factors.values())
        row |= {"its mean β": result.rounded.mean, "its least β": result.rounded.min}
    return row | {"r_d / test": result.r_d_over_test}


def _differences(subject: Subject) -> Iterator[str]:
    """What each method does differently, with the size of the effect here."""
    lead = subject.lead.result.options
    calibrations = [(f, f.result.options) for f in subject.alongside if f.cell.kind == "calibration"]
    like = [f for f, own in calibrations if (own.fix, own.objective) == (lead.fix, lead.objective)]
    methods: dict[str, Finished] = {f.result.method: f for f in reversed(like)}
    for name, finished in reversed(methods.items()):
        result, base = finished.result, methods.get("form", subject.lead)
        change = None if finished is base else relative(finished, base)
        sentence = f"{name} {_character(result)}"
        if change is not None:
            sentence += f" Its design resistances are {percent(change)} those of {base.result.method}."
        yield sentence


def _character(result: Calibration) -> str:
    if result.method == "aisi":
        return "gives one φ for every case, from its own constants for material, fabrication and loads."
    if result.annex_d and not np.isfinite(result.n):
        return "linearises the model at the mean inputs, and takes the given b and V_δ as known."
    if annex := result.annex_d:
        return (
            f"linearises the model at the mean inputs and allows for a sample of {result.n} tests: the model "
            f"error gets k_d = {annex['k_d']:.2f} in place of β. k_n is {annex['k_n']:.2f}, and r_k / r_d "
            f"averages {annex['gamma_M']:.2f}."
        )
    if isinstance(result.bayes, Credibility):
        posterior = result.bayes.posterior
        grouped = " It predicts for a new test programme, whose effect is unknown." * bool(posterior.between)
        return (
            "carries the uncertainty of the bias and the scatter into the fractile. It centres on the "
            f"logarithms of the ratios (median {posterior.bias['median']:.3f}), where the others use "
            f"b = {result.b:.3f}.{grouped}"
        )
    if result.method == "programme":
        return (
            "predicts for a new test programme, whose level is unknown, from the scatter between programmes."
        )
    if result.r_d.stderr is not None:
        return (
            "takes b and V_δ as known, and samples the model without linearising it. The standard error of "
            f"r_d is at most {np.nanmax(result.r_d.stderr / result.r_d.values):.2%}."
        )
    return "takes b and V_δ as known, and linearises the model at its most probable point of failure."


def achieved(document: Document, subjects: list[Subject]) -> None:
    document.section("Achieved reliability")
    for i, subject in enumerate(subjects):
        document.heading(subject.title)
        cells = subject.labels(subject.cells)
        rows = [
            {"factors": name, "cases": f.result.designs.n, "target": f.result.achieved_beta.target}
            | f.result.achieved_beta.row()
            for name, f in cells.items()
        ]
        document.table(pd.DataFrame(rows).round(3), f"Achieved β: {subject.title}")
        firsts: dict[object, str] = {}  # the first cell over each distinct set of cases
        for name, finished in cells.items():
            firsts.setdefault((finished.result.options.space, finished.result.options.loads), name)
        for name in [*firsts.values()][: MOST_DETAILED if i < MOST_SUBJECTS else 0]:
            _one(document, cells[name].result, f"{subject.title}, {name}")
        implied = {
            n: f.result.implied for n, f in cells.items() if getattr(f.result, "implied", None) is not None
        }
        if implied:
            table = pd.concat(implied, names=["factors"]).reset_index(level=0)
            caption = f"The model error that would justify given factors by Annex D: {subject.title}"
            document.table(table, caption, folded=True)


def _one(document: Document, result: Calibration | Verification, title: str) -> None:
    over = "" if result.designs.is_space else "The cases are the specimens."
    document.text(over, *result.about_cases(), f"Achieved {result.achieved_beta.sentence()}")
    document.figure(f"β of each case: {title}", result.plot("achieved"))
    if loads := result.loads:
        table = result.achieved_beta.by_load_ratio()
        if isinstance(result, Calibration) and result.resistance_only:
            document.text(result.about_resistance_only())
            alone = result.resistance_only.by_load_ratio()
            table = table.merge(alone, on=list(loads.labels), suffixes=("", ", resistance alone"))
        document.table(table, f"β by {loads.noun}: {title}")
    document.table(result.to_frame(), f"Each case: {title}", folded=True)


def sensitivity(document: Document, subjects: list[Subject]) -> None:
    document.section("Sensitivity")
    for i, subject in enumerate(subjects):
        for j, (name, finished) in enumerate(subject.labels(subject.calibrations).items()):
            result, title = finished.result, f"{subject.title}, {name}"
            if result.sensitivity is None and result.intervals is None:
                continue
            document.heading(title)
            if result.sensitivity is not None:
                moving = result.options.nominal == "characteristic"
                caution = "A higher COV also lowers a characteristic value, so it can raise a factor."
                document.text(_largest(result), caution if moving else "")
                caption = f"The factors with one assumption changed: {title}"
                if i < MOST_SUBJECTS and j < MOST_DETAILED:
                    document.figure(caption, result.plot("sensitivity"))
                document.table(result.sensitivity, caption, folded=True)
            if result.intervals is not None:
                document.table(result.intervals, f"95% bootstrap intervals: {title}")


def _largest(result: Calibration) -> str:
    assert result.sensitivity is not None
    table = result.sensitivity.dropna()
    factors = pd.Series({**(result.loads.factors if result.loads else {}), **result.factors})
    moves = (table[factors.index.intersection(table.columns)] - factors).abs().max(axis=1).nlargest(2)
    named = [f"{table['change'][i]} ({table['to'][i]}), by up to {move:.2f}" for i, move in moves.items()]
    return f"Of the changes tried, the factors move most with {', and then with '.join(named)}."
