"""The ways in which the panel can split the cases."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from calib.core import symbols
from calib.factors import Designs
from calib.factors.assumptions.space import subgroups_of
from calib.models import Cases, subgroup_labels

MOST_GROUPS = 200
MOST_INPUTS = 8


def groupings(designs: Designs, tests: Cases, by: Sequence[str]) -> list[dict[str, Any]]:
    """Each has a label for every design, or for every load situation."""
    names, found = list(designs.cases.inputs), []
    for title, of, labels in _labelled(designs, tests, by):
        labels = labels.remove_unused_categories()
        if 1 < len(labels.categories) <= MOST_GROUPS:
            shown = [list(symbols.pieces(str(label), names)) for label in labels.categories]
            name = symbols.plain(title, names)
            found.append({"name": name, "of": of, "labels": shown, "codes": labels.codes.tolist()})
    return found


def _labelled(designs: Designs, tests: Cases, by: Sequence[str]) -> Iterator[tuple[str, str, pd.Categorical]]:
    bare, cases = designs.unloaded()[0], designs.cases
    for name in by:
        if designs.is_space:
            labels = subgroups_of(bare, name, tests)
        else:
            labels = np.asarray(subgroup_labels(cases, name, spelt_out=True))[bare.rows]
        yield name, "design", pd.Categorical(labels)
    if loads := designs.loads:
        situations = _situations(designs)
        yield (
            loads.noun.capitalize(),
            "situation",
            pd.Categorical(situations, list(dict.fromkeys(situations))),
        )
    if not designs.is_space and "source" not in by:
        yield "Test programme", "design", subgroup_labels(cases, "source")[bare.rows]
    needed = designs.model.system.needs(designs.model.output)
    varied = [name for name, x in cases.inputs.items() if name in needed and len(np.unique(x)) > 1]
    for name in [name for name in varied if name not in by][:MOST_INPUTS]:
        yield name, "design", subgroup_labels(cases, f"`{name}`")[bare.rows]


def _situations(designs: Designs) -> list[str]:
    loads = designs.loads
    assert loads is not None
    if loads.ratios:
        return [f"{ratio:g}" for ratio in loads.columns["Q"]]
    return [
        row.get("name") or ", ".join(f"{key} = {_short(x)}" for key, x in row.items() if x)
        for row in loads.table.to_dict("records")
    ]


def _short(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.3g}"
