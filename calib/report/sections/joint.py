"""The section on factors that were calibrated over several groups."""

import pandas as pd

from calib.factors.results.joint import JointCalibration
from calib.report.document import Document
from calib.study import Study

MOST_DRAWN = 4


def write(document: Document, study: Study) -> None:
    document.section("Joint calibration")
    for i, finished in enumerate(f for f in study.of_kind("joint") if f.ok):
        result, title = finished.result, f"{finished.title}, cell {finished.cell.number}"
        document.heading(title)
        document.text(result.recommendation(), role="answer")
        document.text(*result.summary()[1:])
        document.text(finished.cell.task.remark)
        document.tables(result.tables(), title)
        if i < MOST_DRAWN:
            if result.present:
                document.figure(f"β at the present factors: {title}", result.plot("present"))
            document.figure(f"β at the calibrated factors: {title}", result.plot("achieved"))
        _assumptions(document, result, title)
        document.table(result.to_frame(), f"Each case: {title}", folded=True)


def _assumptions(document: Document, result: JointCalibration, title: str) -> None:
    inputs, loads, lines = {}, {}, []
    for group in result.groups:
        premises = group.premises.under(result.load_factors)
        assert premises.designs.loads is not None
        inputs[group.name] = premises.designs.statistics.to_frame()
        loads[group.name] = premises.designs.loads.to_frame()
        remark = getattr(group.options, "remark", "")
        lines.append(f"{group.name}: {' '.join([*premises.summary(), *premises.notes(), remark])}")
    document.bullets(lines)
    for caption, tables in (("Basic variables", inputs), ("Loads over their characteristic values", loads)):
        table = pd.concat(tables, names=["group"]).reset_index(level=0)
        document.table(table, f"{caption}: {title}", folded=True)
