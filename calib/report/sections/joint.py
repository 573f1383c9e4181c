"""The section on factors that were calibrated over several groups."""

import pandas as pd

from calib.factors.results.joint import JointCalibration
from calib.report.document import Document
from calib.report.sections.overview import gathered
from calib.report.words import capital
from calib.report.yardstick import joint_sets, plot_sets
from calib.study import Study

MOST_DRAWN = 4


def write(document: Document, study: Study) -> None:
    document.section("Joint calibration", "joint")
    cells = [finished for finished in study.of_kind("joint") if finished.ok]
    for i, finished in enumerate(cells):
        result = finished.result
        title = finished.title + (f", analysis {finished.cell.number}" if len(cells) > 1 else "")
        sets, yardstick = joint_sets(result)
        document.heading(title)
        document.text(*result.summary()[1:])
        document.text(finished.cell.task.remark)
        document.cautions_about(finished)
        factors = result.by_set().set_index("factors")[list(result.factors)]
        rows = [
            {"factors": name, **factors.loc[name], "β by": pooled.method, "mean β": pooled.mean}
            | {"least β": pooled.min, "greatest β": pooled.max, "mean (β − target)²": pooled.mean_square}
            for name, pooled in sets.items()
        ]
        document.table(pd.DataFrame(rows), f"Factors: {title}. Each β is found {yardstick}", hidden=["β by"])
        means = {name: [each.mean for each in pooled.groups.values()] for name, pooled in sets.items()}
        by_group = result.by_group()[["group", "weight", "cases"]].assign(**means).round(3)
        document.table(by_group, f"Mean β by group: {title}. Each β is found {yardstick}")
        for name in ("present", "calibrated") if i < MOST_DRAWN else ():
            if pooled := sets.get(name):
                figure = plot_sets(
                    {capital(g): a for g, a in pooled.groups.items()},
                    document.words.plain(yardstick),
                    (min(each.min for each in sets.values()), max(each.max for each in sets.values())),
                )
                document.figure(f"β at the {name} factors: {title}", figure)
        groups = result.about_groups()
        document.table(groups, f"Groups: {title}", hidden=["model"] if groups["model"].nunique() == 1 else [])
        _assumptions(document, result, title)
        document.table(result.to_frame(), f"Each case: {title}", folded=True)


def _assumptions(document: Document, result: JointCalibration, title: str) -> None:
    """What several groups share is said once."""
    inputs, loads = {}, {}
    said: dict[str, list[str]] = {}
    for group in result.groups:
        premises = group.premises.under(result.load_factors)
        assert premises.designs.loads is not None
        inputs[group.name] = premises.designs.statistics.to_frame()
        loads[group.name] = premises.designs.loads.to_frame()
        notes = [*premises.error.notes, *premises.error.tests.notes, getattr(group.options, "remark", "")]
        said[group.name] = [*premises.assumptions.about_cases(), *notes]
    document.bullets(gathered(said))
    for caption, tables in (("Basic variables", inputs), ("Loads over their characteristic values", loads)):
        table = pd.concat(tables, names=["group"]).reset_index(level=0)
        alike = table.groupby(list(table.columns[1:]), sort=False, dropna=False)["group"]
        names = alike.agg(lambda names: "all" if len(names) == len(result.groups) > 1 else ", ".join(names))
        document.table(names.reset_index(), f"{caption}: {title}")
