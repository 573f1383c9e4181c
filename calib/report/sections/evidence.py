"""The sections on data, equations, fits, published values and model error."""

from collections.abc import Mapping

import pandas as pd

from calib.models import DESIGN, Cases, Model, describe
from calib.report.document import Document, slug
from calib.specimens import ACCOUNTING
from calib.study import Finished, FitTask, Study

MOST_DRAWN = 12  # cells of one kind with figures
_ACCOUNTING = (ACCOUNTING, "Excluded")  # which the data section shows once


def _own_tables(finished: Finished) -> dict[str, pd.DataFrame]:
    return {title: table for title, table in finished.result.tables().items() if title not in _ACCOUNTING}


def data(document: Document, study: Study) -> None:
    """Each distinct selection of rows once."""
    document.section("Data and exclusions")
    selections: dict[tuple[str, str, int], list[tuple[Finished, Cases]]] = {}
    for finished in (f for f in study.cells if f.result is not None and f.cell.task.data):
        result = finished.result
        cases = next(iter(result.cases.values())) if isinstance(result.cases, Mapping) else result.cases
        key = (cases.data.name, cases.data.digest, len(cases.data.excluded))
        selections.setdefault(key, []).append((finished, cases))
    names = [name for name, _, _ in selections]
    for (name, _, _), uses in selections.items():
        finished, cases = uses[0]
        rows = cases.data
        title = name if names.count(name) == 1 else f"{name}, as used by cell {finished.cell.number}"
        document.heading(title)
        sources = rows.sources()
        listed = ", ".join(f"{source} ({n})" for source, n in sources.items())
        document.text(
            f"{rows.n} of {rows.n + len(rows.excluded)} rows are used.",
            f"{rows.simulated} of them are simulated or synthetic, not tests." if rows.simulated else "",
            f"Sources: {listed}." if 0 < len(sources) <= 12 else "",
            f"They come from {len(sources)} sources." if len(sources) > 12 else "",
        )
        document.bullets(note for _, used in uses for note in used.notes)
        document.table(rows.accounting(), f"{ACCOUNTING}: {title}")
        document.table(_ranges(cases), f"Range of the rows used: {title}")
        document.table(rows.excluded, f"Excluded rows: {title}", folded=True)
        if (rows.mapping["name"] != rows.mapping["header"].str.split(" ").str[0]).any():
            document.table(rows.mapping, f"Where each column came from: {title}", folded=True)


def _ranges(cases: Cases) -> pd.DataFrame:
    model = cases.model
    needed = cases.numeric_inputs
    columns = pd.DataFrame({**{name: cases.inputs[name] for name in needed}, model.observed: cases.observed})
    table = columns.dropna(axis=1, how="all").agg(["min", "median", "max"]).T.reset_index(names="quantity")
    units = {name: model.inputs[name].unit for name in needed}
    table.insert(1, "unit", [units.get(name, model.unit) for name in table["quantity"]])
    return table


def equations(document: Document, study: Study) -> None:
    document.section("Equations")
    for model in study.inputs.models.values():
        _model(document, model)


def _model(document: Document, model: Model) -> None:
    described = describe(model)
    document.heading(model.name)
    document.text(*(f"{part.rstrip('.')}." for part in (model.title, model.source) if part))
    lines = model.latex()
    for name, formula, unit, clause in described.to_frame().itertuples(index=False):
        document.equation(lines[name], f"{name} = {formula}", unit, clause)
    document.equation(lines[DESIGN], f"Rd = {model.resistance}", model.unit, "design")
    displayed = "".join(f"\\[ {line} \\]\n" for line in lines.values())
    document.files[f"models/{slug(model.name)}.tex"] = displayed.encode()
    document.text(", ".join(f"{name} = {value:.10g}" for name, value in model.values.items()), role="values")
    units = [f"{name} in {entry.unit}" for name, entry in model.inputs.items() if entry.unit]
    document.text(
        f"Inputs: {', '.join(units)}." if units else "",
        f"Valid for {'; '.join(model.file.validity.values())}." if model.file.validity else "",
    )
    document.bullets(described.summary()[2:])


def refits(document: Document, study: Study) -> None:
    document.section("Fits")
    for i, finished in enumerate(f for f in study.of_kind("fit") if f.result is not None):
        task, result = finished.cell.task, finished.result
        assert isinstance(task, FitTask)
        name = task.name or f"fit {finished.cell.number}"
        document.heading(f"{name}: {finished.title}")
        document.text(task.remark)
        document.text(result.failure or "", role="failed")
        document.text(*result.summary())
        table = finished.coefficients().dropna(axis=1, how="all")
        document.table(table, f"Refitted against published coefficients: {name}")
        document.table(result.errors(), f"Error before and after: {name}")
        if i < MOST_DRAWN and finished.ok:
            document.figure(f"The refitted model and its coefficients: {name}", result.plot("fit"))
            if result.profile is not None:
                document.figure(f"Profiles of the coefficients: {name}", result.plot("profiles"))
            published = dict(zip(table["parameter"], table["published"], strict=True))
            for wanted in task.curves:
                caption = wanted.title or f"{wanted.y} against {wanted.x}, refitted and published: {name}"
                figure = result.plot_curves(wanted.y, wanted.x, wanted.by, wanted.where, published)
                document.figure(caption + (f" ({wanted.where})" if wanted.where else ""), figure)
    for i, finished in enumerate(f for f in study.of_kind("comparison") if f.ok):
        name = finished.cell.task.name or f"Comparison on {finished.cell.task.data}"
        document.heading(name)
        document.text(finished.cell.task.remark)
        document.text(*finished.result.summary())
        document.tables(_own_tables(finished), name)
        if i < MOST_DRAWN:
            document.figure(f"Out-of-sample error: {name}", finished.result.plot("ranking"))


def checks(document: Document, study: Study) -> None:
    document.section("Published values and ours")
    for finished in (f for f in study.of_kind("check") if f.ok):
        name = finished.cell.task.name or finished.title
        document.heading(name)
        document.text(*finished.result.summary())
        document.text(finished.cell.task.remark)
        document.tables(finished.result.tables(), name)
        if finished.result.outside:
            document.figure(f"Differences from the published values: {name}", finished.result.plot())


def model_error(document: Document, study: Study) -> None:
    document.section("Model error")
    for i, finished in enumerate(f for f in study.of_kind("evaluation") if f.ok):
        result, name = finished.result, finished.cell.task.name or finished.title
        document.heading(name)
        document.text(finished.cell.task.remark)
        document.text(result.summary()[0], *result.diagnostics.summary())
        if result.cases.model.file.fitted:
            document.text(
                "These are the refitted model's own predictions. Its factors use its out-of-sample error."
            )
        if i < MOST_DRAWN:
            document.figure(
                f"Test against prediction, and the error's normal plot: {name}", result.plot("prediction")
            )
            document.figure(f"Residuals: {name}", result.plot("residuals"))
        for title, table in _own_tables(finished).items():
            document.table(table, f"{title}: {name}", folded="subgroup" not in title or None)
        document.table(result.to_frame(), f"Each specimen: {name}", folded=True)
