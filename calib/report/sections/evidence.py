"""The sections on equations, fits, published values and model error."""

from dataclasses import replace

import pandas as pd

from calib.diagnostics import ERRORS
from calib.diagnostics.diagnosis import SIGNIFICANT
from calib.models import DESIGN, Model, describe
from calib.plots.errors import Errors, clearest_trends
from calib.report.document import Document, slug
from calib.report.sections import overview
from calib.report.sections.subjects import MOST_IN_FULL, Subject
from calib.report.words import title_of
from calib.specimens import ACCOUNTING
from calib.study import Finished, FitTask, Study

MOST_DRAWN = 12  # cells of one kind with figures
MOST_PRINTED = 4  # model errors, each with its own figures
_TOO_FINE = ("validation", "rmse_in_sample", "rmse_random_split", "aic", "bic")  # for a ranking on a page
_ACCOUNTING = (ACCOUNTING, "Excluded")  # which the data section shows once
_REFITTED = "These are the refitted model's own predictions. Its factors use its out-of-sample error."
# Cautions that the overview says once, without the figures that it has in tables.
_IN_BRIEF = {
    "sources-differ": "Specimens of one programme err together, so they are worth fewer independent tests.",
    "bias-estimators": "The estimators of b disagree. Least squares is ruled by the strongest specimens.",
    "not-normal": "The error is not lognormal, though its lower tail shows no excess.",
}


def _own_tables(finished: Finished) -> dict[str, pd.DataFrame]:
    return {title: table for title, table in finished.result.tables().items() if title not in _ACCOUNTING}


def equations(document: Document, study: Study) -> None:
    document.section("Equations")
    notes = {name: describe(model).summary()[2:] for name, model in study.inputs.models.items()}
    many = len(notes) > MOST_IN_FULL
    for name, model in study.inputs.models.items():
        _model(document, model)
        document.bullets(() if many else notes[name])
    if many:
        document.heading("Notes on the models")
        document.bullets(overview.gathered({document.words.name(name): own for name, own in notes.items()}))


def _model(document: Document, model: Model) -> None:
    document.heading(title_of(model) or model.name)
    document.text(f"Source: {model.source.rstrip('.')}." if model.source else "")
    lines = model.latex()
    for name, formula, unit, clause in describe(model).to_frame().itertuples(index=False):
        document.equation(lines[name], f"{name} = {formula}", unit, clause)
    document.equation(lines[DESIGN], f"Rd = {model.resistance}", model.unit, "design")
    displayed = "".join(f"\\[ {line} \\]\n" for line in lines.values())
    document.files[f"models/{slug(model.name)}.tex"] = displayed.encode()
    document.text(", ".join(f"{name} = {value:.10g}" for name, value in model.values.items()))
    units = [f"{name} in {entry.unit}" for name, entry in model.inputs.items() if entry.unit not in ("", "1")]
    document.text(
        f"Inputs: {', '.join(units)}." if units else "",
        f"Valid for {'; '.join(model.file.validity.values())}." if model.file.validity else "",
    )


def refits(document: Document, study: Study) -> None:
    document.section("Fits", "fit")
    for i, finished in enumerate(f for f in study.of_kind("fit") if f.result is not None):
        task, result = finished.cell.task, finished.result
        assert isinstance(task, FitTask)
        name = task.name or f"fit {finished.cell.number}"
        titled = document.words.fit(name)
        document.heading(f"{name}: {finished.title}" if titled == name else titled)
        document.text(task.remark)
        document.text(result.failure or "", role="failed")
        document.text(*result.summary())
        table = finished.coefficients().dropna(axis=1, how="all")
        document.table(table, f"Refitted against published coefficients: {name}")
        document.table(result.errors(), f"Error before and after: {name}")
        if result.derived is not None:
            derived = result.derived.dropna(axis=1, how="all")
            document.table(derived, f"Equations that follow from the fit, with their uncertainty: {name}")
        document.cautions_about(finished)
        if i < MOST_DRAWN and finished.ok:
            document.figure(f"The refitted model and its coefficients: {name}", result.plot("fit"))
            if result.profile is not None:
                document.figure(f"Profiles of the coefficients: {name}", result.plot("profiles"))
            published = dict(zip(table["parameter"], table["published"], strict=True))
            for wanted in task.curves:
                caption = wanted.title or f"{wanted.y} against {wanted.x}, refitted and published: {name}"
                figure = result.plot_curves(wanted.y, wanted.x, wanted.by, wanted.where, published)
                document.figure(caption + (f" ({wanted.where})" if wanted.where else ""), figure)


def comparisons(document: Document, study: Study) -> None:
    document.section("Comparison of models", "comparison")
    for i, finished in enumerate(f for f in study.of_kind("comparison") if f.ok):
        name = finished.cell.task.name or f"Comparison on {finished.cell.task.data}"
        document.heading(name)
        document.text(finished.cell.task.remark)
        document.text(*finished.result.summary())
        document.tables(_own_tables(finished), name, hidden=_TOO_FINE)
        document.cautions_about(finished)
        if i < MOST_DRAWN:
            table = finished.result.table
            titled = replace(finished.result, table=table.assign(name=table["name"].map(document.words.name)))
            document.figure(f"Out-of-sample error: {name}", titled.plot("ranking"))


def checks(document: Document, study: Study) -> None:
    document.section("Published values and ours", "check")
    for finished in (f for f in study.of_kind("check") if f.ok):
        name = finished.cell.task.name or finished.title
        document.heading(name)
        document.text(*finished.result.summary())
        document.text(finished.cell.task.remark)
        document.tables(finished.result.tables(), name)
        document.cautions_about(finished)
        if finished.result.outside:
            document.figure(f"Differences from the published values: {name}", finished.result.plot())


def model_error(document: Document, study: Study, subjects: list[Subject]) -> None:
    document.section("Model error", "error")
    for subject in (subject for subject in subjects if not subject.lead.result.cases.n):
        document.heading(subject.key)
        document.text(subject.lead.result.basis.error.sentence())
        document.cautions_about(subject.lead)
    evaluations = [finished for finished in study.of_kind("evaluation") if finished.ok]
    if brief := overview.suits(subjects) and len(evaluations) > MOST_PRINTED:
        _errors(document, evaluations)
    with overview.folded(document, "each error's figures, trends, subgroups and specimens", brief):
        for i, finished in enumerate(evaluations):
            _error(document, finished, drawn=i < MOST_DRAWN, many=len(subjects) > MOST_IN_FULL)


def _errors(document: Document, evaluations: list[Finished]) -> None:
    rows, remarks = [], {}
    panels: dict[str, Errors] = {}
    for finished in evaluations:
        result, title = finished.result, finished.cell.task.name or document.words.briefly(finished)
        title += " (simulated or synthetic rows)" if result.cases.data.simulated else ""
        found, model = result.diagnostics, result.cases.model
        trends = found.trends.assign(significant=found.trends["p_adjusted"] < SIGNIFICANT)
        rows.append(
            {
                "subject": title,
                "tests": result.n,
                "mean": result.mean,
                "sd": round(result.sd, 3),
                "b": result.b,
            }
            | {
                "V_δ": round(result.V_delta, 3),
                "p, lower tail": found.normality and round(found.normality.tail_p, 4),
            }
            | {"trends with": ", ".join(trends["variable"][trends["significant"]]) or "none found"}
        )
        remarks[title] = [finished.cell.task.remark, _REFITTED if model.file.fitted else ""]
        remarks[title] += [_IN_BRIEF.get(caution.code, "") for caution in result.cautions]
        if len(trends) and found.residual == "log" and len(panels) < MOST_DRAWN:
            units = {name: entry.unit for name, entry in model.inputs.items()}
            panels[document.words.plain(title)] = Errors(found.errors, trends, found.variables, units)
    note = "A small p shows more low tests than a lognormal error allows"
    document.table(pd.DataFrame(rows), "Test / predicted", folded=False, note=note)
    document.bullets(overview.gathered(remarks))
    overview.cautions(document, only=lambda caution: caution.code not in _IN_BRIEF)
    if panels:
        tests = pd.concat(finished.result.cases.data.frame for finished in evaluations)
        caption = "Each error against the variable with its clearest trend"
        document.figure(caption, clearest_trends(panels, ERRORS["log"], tests))


def _error(document: Document, finished: Finished, drawn: bool, many: bool) -> None:
    result, name = finished.result, finished.cell.task.name or finished.title
    document.heading(name)
    document.text(finished.cell.task.remark)
    document.text(result.summary()[0], *result.diagnostics.summary())
    document.text(_REFITTED if result.cases.model.file.fitted else "")
    document.cautions_about(finished)
    if drawn:
        caption = f"Test against prediction, and the error's normal plot: {name}"
        document.figure(caption, result.plot("prediction"))
        document.figure(f"Residuals: {name}", result.plot("residuals"))
    for title, table in _own_tables(finished).items():
        document.table(table, f"{title}: {name}", folded="subgroup" not in title or many or None)
    document.table(result.to_frame(), f"Each specimen: {name}", folded=True)
