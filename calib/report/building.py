"""From a study's results to the content of every output file."""

import json
import tempfile
from pathlib import Path

import tomli_w
from jinja2 import Environment, StrictUndefined

from calib.core.export import csv_bytes
from calib.core.wording import as_study_key, worded
from calib.report import panel
from calib.report.cautions import Ledger
from calib.report.document import Document, slug
from calib.report.sections import checks, closing, data, decision, evidence, factors, grounds, joint, loads
from calib.report.sections.subjects import subjects
from calib.report.words import Words
from calib.study import Study


@worded(as_study_key)
def numbers(study: Study) -> dict[str, bytes]:
    """results.json, the tidy table, refitted models and traces, by path in the output folder."""
    files = {
        "results.json": json.dumps(study.to_dict(), allow_nan=False, indent=1).encode(),
        "tables/cells.csv": csv_bytes(study.to_frame()),
    }
    for finished in (f for f in study.cells if f.result is not None):
        task = finished.cell.task
        if finished.cell.kind == "fit" and task.name and finished.ok:
            stem = f"models/{slug(task.name)}"
            if f"{stem}.toml" in files:
                stem += f"-{finished.cell.number}"
            model = finished.result.model.with_parameters({}, name=task.name)
            files[f"{stem}.toml"] = tomli_w.dumps(model.to_dict()).encode()
        if trace := getattr(getattr(task, "bayes", None), "trace", None):
            with tempfile.TemporaryDirectory() as folder:
                saved = finished.result.bayes.posterior.save(Path(folder, "trace.nc"))
                files[f"traces/{finished.cell.number:02}-{slug(Path(trace).stem)}.nc"] = saved.read_bytes()
    return files


@worded(as_study_key)
def report(study: Study, workers: int | None = 1) -> dict[str, bytes]:
    """report.html with its tables and figures, by path in the output folder."""
    words = Words(study)
    groups = subjects(study, words)
    document = Document(words, Ledger(study, groups), workers)
    decision.write(document, study, groups)
    grounds.write(document, study, groups)
    joint.write(document, study)
    document.section("Try other factors")
    for_panel = document.sections[-1]
    data.rows_used(document, study)
    data.merging(document, study)
    data.simulations(document, study)
    evidence.equations(document, study)
    evidence.checks(document, study)
    evidence.refits(document, study)
    evidence.comparisons(document, study)
    evidence.model_error(document, study, groups)
    factors.by_method(document, groups)
    checks.new_programme(document, groups)
    checks.backtests(document, groups)
    factors.achieved(document, groups)
    loads.write(document, groups)
    factors.sensitivity(document, groups)
    closing.assumptions(document, groups)
    closing.provenance(document, study)
    # The workers export the figures meanwhile.
    for_panel.add_markup(panel.markup(groups, study.of_kind("joint")))
    files = document.files | {"tables/tables.xlsx": document.workbook()}
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"say": document.words.html, "plain": document.words.plain}
    template = Path(__file__).with_name("report.html.jinja").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title=study.title,
        description=[text for text in study.plan.file.description.split("\n\n") if text.strip()],
        sections=[section for section in document.sections if section.blocks],
        scripts=panel.script_policy(),
    )
    drawn = {path: content for figure in document.figures for path, content in figure.files.items()}
    return files | drawn | {"report.html": page.encode()}
