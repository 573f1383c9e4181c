"""The sections on factors by method, achieved reliability and sensitivity."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from calib.bayes import Credibility
from calib.core.errors import counted
from calib.factors import Calibration, plot_curves
from calib.factors.results.assessment import Assessment
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.data import span
from calib.report.sections.decision import factor, values
from calib.report.sections.subjects import MOST_SUBJECTS, Subject, percent, relative
from calib.report.words import capital, the_method
from calib.report.yardstick import described, judged
from calib.study import Finished

MOST_DETAILED = 4  # cells of one subject with a figure of one kind
_OWN_YARDSTICK = ("rounded", "its mean β", "its least β")  # columns that do not compare between methods


def by_method(document: Document, subjects: list[Subject]) -> None:
    document.section("Factors by method", "factors")
    if any(subject.calibrations for subject in subjects):
        document.text(
            "These are each method's own factors, before the checks. γ_M* = r_n / r_d is the one divisor "
            "that takes the formula at nominal values to the design resistance, as a mean over the cases."
        )
    calibrated, brief = [subject for subject in subjects if subject.calibrations], overview.suits(subjects)
    if brief:
        document.bullets(overview.gathered({subject.title: _differences(subject) for subject in calibrated}))
        rows = [{"subject": s.title, **_row(s.label(s.lead), s.lead)} for s in calibrated]
        table = pd.DataFrame(rows).dropna(axis=1, how="all")
        factors = list(dict.fromkeys(name for s in calibrated for name in s.lead.factors))
        order = dict.fromkeys(["subject", *factors, *table.columns])
        hidden = (*_OWN_YARDSTICK, "calibration", "b", "V_δ")
        document.table(table.reindex(columns=list(order)), "Every calibration", hidden=hidden)
        overview.cautions(document)
    for i, subject in enumerate(calibrated):
        document.heading(subject.key)
        cells = subject.labels(subject.calibrations)
        if not brief:
            table = pd.DataFrame(_row(name, f) for name, f in cells.items()).dropna(axis=1, how="all")
            document.table(table, f"Every calibration: {subject.key}", hidden=_OWN_YARDSTICK)
            document.bullets(document.new(_differences(subject)))
        document.bullets(_of_aisi(cells))
        document.cautions_about(subject.lead)
        for name, finished in cells.items():
            if finished.result.subgroups is not None:
                caption = f"Factors by {finished.result.options.by}: {subject.key}, {name}"
                document.table(finished.result.subgroups, caption)
        curves = {name: f.result for name, f in cells.items() if f.result.curve is not None}
        if curves:
            table = pd.concat({name: result.curve for name, result in curves.items()}, names=["calibration"])
            document.table(table.reset_index(level=0), f"Factors against β: {subject.key}", folded=True)
        if i >= MOST_SUBJECTS:
            continue
        if curves:
            document.figure(f"Factors against the target β: {subject.key}", plot_curves(curves))
        bayesian = [(name, f.result) for name, f in subject.labels(subject.cells).items() if f.result.bayes]
        for j, (name, result) in enumerate(bayesian):
            document.text(f"{name}.", *result.bayes.summary())
            document.tables(result.bayes.tables(), f"{subject.key}, {name}", folded=j > 0)
            if j == 0:
                document.figure(
                    f"Prior and posterior predictive checks: {subject.key}",
                    result.plot("predictive"),
                )
                document.figure(f"What the tests leave in doubt: {subject.key}", result.plot("credibility"))


def _row(name: str, finished: Finished) -> dict[str, object]:
    result = finished.result
    row: dict[str, object] = {
        "calibration": capital(name),
        "b": result.b,
        "V_δ": result.V_delta,
        **finished.factors,
    }
    row["partial factors γ"] = " / ".join(f"{gamma:.2f}" for gamma in result.partial_factors.values())
    if result.rounded:
        row["rounded"] = "/".join(f"{value:g}" for value in result.rounded.factors.values())
        row |= {"its mean β": result.rounded.mean, "its least β": result.rounded.min}
    recommended = " / ".join(map(factor, (finished.recommended or {}).values()))
    more = {"gamma_M_star": result.gamma_M_star, "after the checks": recommended or "none"}
    return row | {"r_d / test": result.r_d_over_test} | more


def _of_aisi(cells: dict[str, Finished]) -> Iterator[str]:
    for finished in (f for f in cells.values() if f.result.method == "aisi"):
        yield from finished.result.basis.method.summary()


def _differences(subject: Subject) -> Iterator[str]:
    """What each method does differently, with the size of the effect here."""
    lead = subject.lead.result.options
    calibrations = [(f, f.result.options) for f in subject.alongside if f.cell.kind == "calibration"]
    like = [f for f, own in calibrations if (own.fix, own.objective) == (lead.fix, lead.objective)]
    methods: dict[str, Finished] = {f.result.method: f for f in reversed(like)}
    for name, finished in reversed(methods.items()):
        result, base = finished.result, methods.get("form", subject.lead)
        change = None if finished is base else relative(finished, base)
        sentence = f"{the_method(name)} {_character(result)}"
        if change is not None:
            sentence += (
                f" Its design resistances are {percent(change)} those of {the_method(base.result.method)}."
            )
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
        grouped = (
            " It predicts for a new test programme, whose effect is unknown." if posterior.between else ""
        )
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
    document.section("Achieved reliability", "achieved")
    if brief := overview.suits(subjects):
        document.text("The mean, least and greatest β are taken over these cases.")
        document.bullets(overview.gathered({s.title: [_cases(s.lead.result)] for s in subjects}))
        overview.cautions(document)
    with overview.folded(document, "the β of each case, in figures and tables", brief):
        for i, subject in enumerate(subjects):
            _achieved(document, subject, drawn=i < MOST_SUBJECTS)


def _achieved(document: Document, subject: Subject, drawn: bool) -> None:
    document.heading(subject.key)
    cells, rows = subject.labels(subject.cells), []
    for name, finished in cells.items():
        own = finished not in subject.alongside
        if found := judged(finished.result) if own else subject.beta(finished):
            counts = {"cases": finished.result.designs.n, "target": found.target}
            rows.append({"factors": capital(name), **counts, **found.row()})
    ways = " or ".join(dict.fromkeys(described(finished.result) for finished in cells.values()))
    table, told = pd.DataFrame(rows), subject.cells == subject.alongside
    document.table(table, f"Achieved β: {subject.key}", folded=told, note=f"Each β is found {ways}")
    document.cautions_about(subject.lead)
    firsts: dict[object, str] = {}  # the first cell over each distinct set of cases
    for name, finished in cells.items():
        firsts.setdefault((finished.result.options.space, finished.result.options.loads), name)
    for name in [*firsts.values()][: MOST_DETAILED if drawn else 0]:
        _one(document, cells[name], f"{subject.key}, {name}")
    implied = {
        n: f.result.implied for n, f in cells.items() if getattr(f.result, "implied", None) is not None
    }
    if implied:
        table = pd.concat(implied, names=["factors"]).reset_index(level=0)
        caption = f"The model error that would justify given factors by Annex D: {subject.key}"
        document.table(table, caption, folded=True)


def _cases(result: Assessment) -> str:
    """What the factors were judged over: a design space by the range of each input that it gives."""
    if not result.designs.is_space:
        return "The cases are the specimens."
    cases = result.designs.cases
    ranges = [
        f"{name} {span(cases.inputs[name], ' to ')} {cases.model.inputs[name].unit}".removesuffix(
            " 1"
        ).strip()
        for name in cases.numeric_inputs
        if name in cases.data.frame
    ]
    designs = counted(cases.n, "design")
    return f"The design space has {designs}{', with ' if ranges else ''}{', '.join(ranges)}."


def _one(document: Document, finished: Finished, title: str) -> None:
    result = finished.result
    found = result.recommended_beta if finished.recommended else judged(result)
    which = (
        f"{'the rounded ' if finished.recommended else ''}{values(finished.recommended or finished.factors)}"
    )
    document.text(_cases(result), f"{described(result)}, {which} give {found.spread()}")
    document.figure(f"β of each case: {title}", found.plot(result.cases.data.frame))
    note = f"With {values(finished.factors)}, and β by {result.achieved_beta.method}"
    document.table(result.to_frame(), f"Each case: {title}", folded=True, note=note)


def sensitivity(document: Document, subjects: list[Subject]) -> None:
    document.section("Sensitivity", "sensitivity")
    for i, subject in enumerate(subjects):
        for j, (name, finished) in enumerate(subject.labels(subject.calibrations).items()):
            result, title = finished.result, f"{subject.key}, {name}"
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
            document.cautions_about(finished)


def _largest(result: Calibration) -> str:
    assert result.sensitivity is not None
    table = result.sensitivity.dropna()
    factors = pd.Series({**(result.loads.factors if result.loads else {}), **result.factors})
    moves = (table[factors.index.intersection(table.columns)] - factors).abs().max(axis=1).nlargest(2)
    named = [f"{table['change'][i]} ({table['to'][i]}), by up to {move:.2f}" for i, move in moves.items()]
    return f"Of the changes tried, the factors move most with {', and then with '.join(named)}."
