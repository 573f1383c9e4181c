"""The section on loads: their statistics, any factors calibrated for them, and β in each load situation."""

from typing import NamedTuple

import pandas as pd

from calib.factors import Achieved, Calibration, spell
from calib.options.factors import ALPHA_R
from calib.report.document import Document
from calib.report.sections import overview
from calib.report.sections.decision import design_load, values
from calib.report.sections.subjects import Subject, loads_title
from calib.report.yardstick import described, judge, judged
from calib.study import Finished

MOST_SITUATIONS = 10  # side by side

_ALONE = "resistance alone"


class _Loaded(NamedTuple):
    title: str
    finished: Finished
    others: dict[str, Achieved]  # the sets of factors that stand beside its own


def write(document: Document, subjects: list[Subject]) -> None:
    document.section("Loads and load situations", "loads")
    loaded = []
    for subject in subjects:
        kinds = set()
        for name, finished in subject.labels(subject.cells).items():
            options = finished.result.options
            kind = (options.space, options.loads, tuple(getattr(options, "free", ())))
            if options.loads and kind not in kinds:
                kinds.add(kind)
                title = subject.key if finished is subject.lead else f"{subject.key}, {name}"
                loaded.append(_Loaded(title, finished, _others(subject, finished)))
    results = [each.finished.result for each in loaded]
    narrow = all(
        len(r.loads.table) <= MOST_SITUATIONS and not getattr(r.options, "free", ()) for r in results
    )
    if brief := overview.suits(subjects) and narrow and bool(loaded):
        for name in dict.fromkeys(result.options.loads for result in results):
            _side_by_side(document, [each for each in loaded if each.finished.result.options.loads == name])
        overview.cautions(document)
    with overview.folded(document, "the tables of β by load situation", brief):
        for each in loaded:
            document.heading(each.title)
            _loads(document, each.finished)
            _situations(document, *each)
            document.cautions_about(each.finished)


def _side_by_side(document: Document, loaded: list[_Loaded]) -> None:
    """Under one file of loads, a column for each load situation."""
    first = loaded[0].finished
    document.heading(loads_title(first))
    _loads(document, first)
    rows = []
    for title, finished, others in loaded:
        own = {} if finished.recommended else {values(finished.factors): judged(finished.result)}
        rows.append({"factors": title})
        for name, achieved in (own | others).items():
            which = f"alone: {spell(achieved.factors)}" if name == _ALONE else name
            rows.append({"factors": f"\u2003{which}", **_by_situation(achieved)})
    if any(_ALONE in each.others for each in loaded):
        document.text(
            f"Factors marked “alone” are calibrated for the resistance alone, at {ALPHA_R} of the target β."
        )
    ways = " or ".join(dict.fromkeys(described(each.finished.result) for each in loaded))
    caption = f"Mean β by {first.result.loads.noun}, with the least in brackets: {loads_title(first)}"
    document.table(
        pd.DataFrame(rows).fillna(""),
        caption,
        folded=False,
        note=f"Each β is found {ways}",
        role="matrix",
    )


def _by_situation(achieved: Achieved) -> dict[str, str]:
    table = achieved.by_load_ratio()
    names = table.drop(columns=["mean", "min", "max"]).rename(
        columns=lambda key: "ratio" if key == "load_ratio" else key.removeprefix("load_")
    )
    heads = [
        ", ".join(f"{key}\u00a0{x:.3g}" if isinstance(x, float) else f"{key} {x}" for key, x in line.items())
        for line in names.to_dict("records")
    ]
    return {
        h: f"{mean:.2f}\u00a0({least:.2f})"
        for h, mean, least in zip(heads, table["mean"], table["min"], strict=True)
    }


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


def _others(subject: Subject, finished: Finished) -> dict[str, Achieved]:
    result, others = finished.result, {}
    if finished.recommended:
        others["recommended"] = result.recommended_beta
    if finished is subject.lead and (present := subject.present) and present is not finished:
        others["present code"] = subject.beta(present)
    if isinstance(result, Calibration) and (alone := result.resistance_only):
        others[_ALONE] = alone if alone.method == judged(result).method else judge(result, alone.factors)
    return {name: achieved for name, achieved in others.items() if achieved}


def _situations(document: Document, title: str, finished: Finished, others: dict[str, Achieved]) -> None:
    result, loads = finished.result, finished.result.loads
    table = judged(result).by_load_ratio()
    if alone := others.get(_ALONE):
        document.text(
            f"Calibrated for the resistance alone, at β = {ALPHA_R} × {result.options.target:g}, the factors "
            f"would be {spell(alone.factors)}. With these loads, and {described(result)}, they give "
            f"{alone.spread()}"
        )
    labels = list(loads.labels)
    for name, achieved in others.items():
        table = table.merge(achieved.by_load_ratio(), on=labels, how="left", suffixes=("", f", {name}"))
    note, hidden = f"Each β is found {described(result)}", [key for key in table if key.startswith("max")]
    if finished.recommended:
        hidden += ["mean", "min"]  # of the factors before rounding
    else:
        note += f", first with {values(finished.factors)}"
    document.table(table, f"β by {loads.noun}: {title}", hidden=hidden, note=note)
