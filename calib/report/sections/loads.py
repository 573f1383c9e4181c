"""The section on loads: their statistics, any factors calibrated for them, and β in each load situation."""

from calib.factors import Calibration, spell
from calib.options.factors import ALPHA_R
from calib.report.document import Document
from calib.report.sections.decision import design_load, values
from calib.report.sections.subjects import Subject
from calib.report.yardstick import described, judge, judged
from calib.study import Finished


def write(document: Document, subjects: list[Subject]) -> None:
    document.section("Loads and load situations", "loads")
    for subject in subjects:
        kinds = set()
        for name, finished in subject.labels(subject.cells).items():
            options = finished.result.options
            kind = (options.space, options.loads, tuple(getattr(options, "free", ())))
            if options.loads and kind not in kinds:
                kinds.add(kind)
                title = subject.key if finished is subject.lead else f"{subject.key}, {name}"
                document.heading(title)
                _loads(document, finished)
                _situations(document, subject, finished, title)
                document.cautions_about(finished)


def _loads(document: Document, finished: Finished) -> None:
    result, loads = finished.result, finished.result.loads
    if document.new([loads.sentence()]):
        document.formulas({f"Ed = {loads.file.design}": design_load(loads.file.design)})
        document.text(loads.sentence())
    if document.new([f"The table of {result.options.loads}"]):
        caption = f"Loads, as multiples of their characteristic values. {loads.source}"
        document.table(loads.to_frame(), caption)
    if free := [name for name in getattr(result.options, "free", ()) if name in loads.factors]:
        found = spell({name: loads.factors[name] for name in free})
        document.text(f"Load factors were calibrated too: {found}.")


def _situations(document: Document, subject: Subject, finished: Finished, title: str) -> None:
    result, loads = finished.result, finished.result.loads
    table, others = judged(result).by_load_ratio(), {}
    if finished.recommended:
        others["recommended"] = result.recommended_beta
    if finished is subject.lead and (present := subject.present) and present is not finished:
        others["present code"] = subject.beta(present)
    if isinstance(result, Calibration) and result.resistance_only:
        alone = result.resistance_only
        if alone.method != judged(result).method:
            alone = judge(result, alone.factors)
        others["resistance alone"] = alone
        document.text(
            f"Calibrated for the resistance alone, at β = {ALPHA_R} × {result.options.target:g}, the factors "
            f"would be {spell(alone.factors)}. With these loads, and {described(result)}, they give "
            f"{alone.spread()}"
        )
    labels = list(loads.labels)
    for name, achieved in others.items():
        if achieved:
            table = table.merge(achieved.by_load_ratio(), on=labels, how="left", suffixes=("", f", {name}"))
    note, hidden = f"Each β is found {described(result)}", [key for key in table if key.startswith("max")]
    if finished.recommended:
        hidden += ["mean", "min"]  # of the factors before rounding
    else:
        note += f", first with {values(finished.factors)}"
    document.table(table, f"β by {loads.noun}: {title}", hidden=hidden, note=note)
