"""The ways in which the panel can split the cases."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from calib.core import symbols
from calib.factors import Designs
from calib.factors.assumptions.space import subgroups_of
from calib.models import Cases, subgroup_labels

MOST_GROUPS = 200
MOST_SITUATIONS = 12  # beyond this, they are first split by each key that has no more values
MOST_INPUTS = 8


def groupings(parts: Sequence[tuple[str, Designs, Cases, Sequence[str]]]) -> list[dict[str, Any]]:
    """Those that all parts have. A part is its name, its cases, its tests, and what the study split by."""
    each = [
        {"Group": pd.Categorical([name] * designs.n), **dict(_labelled(designs, tests, by))}
        for name, designs, tests, by in parts
    ]
    found: dict[bytes, dict[str, Any]] = {}  # by how it splits the cases, so that none is offered twice
    short = [name for name in parts[0][1].cases.inputs if len(name) <= 3]
    for title in (title for title in each[0] if all(title in own for own in each)):
        labels = union_categoricals([_as_text(own[title]) for own in each]).remove_unused_categories()
        if 1 < len(labels.categories) <= MOST_GROUPS:
            shown = [list(symbols.pieces(label, short)) for label in labels.categories]
            grouping = {"name": symbols.plain(title, short), "labels": shown, "codes": labels.codes.tolist()}
            found.setdefault(pd.factorize(labels.codes)[0].tobytes(), grouping)
    return list(found.values())


def _as_text(labels: pd.Categorical) -> pd.Categorical:
    return labels.rename_categories(pd.Index([str(label) for label in labels.categories], dtype=object))


def _labelled(designs: Designs, tests: Cases, by: Sequence[str]) -> Iterator[tuple[str, pd.Categorical]]:
    """Titles, each with a label for every case."""
    cases, rows = designs.cases, designs.rows
    for name in by:
        if designs.is_space:
            bare, index = designs.unloaded()
            yield name, pd.Categorical(subgroups_of(bare, name, tests)[index])
        else:
            yield name, subgroup_labels(cases, name, spelt_out=True)[rows]
    for title, labels in _situations(designs):
        yield title, pd.Categorical(labels, list(dict.fromkeys(labels)))[designs.situation]
    if not designs.is_space:
        yield "Test programme", subgroup_labels(cases, "source")[rows]
    needed = designs.model.system.needs(designs.model.output)
    varied = [name for name, x in cases.inputs.items() if name in needed and len(np.unique(x)) > 1]
    for name in [name for name in varied if name not in by][:MOST_INPUTS]:
        values = cases.inputs[name]
        labels = subgroup_labels(cases, f"`{name}`") if values.dtype.kind == "f" else pd.Categorical(values)
        yield name, labels[rows]


def _situations(designs: Designs) -> Iterator[tuple[str, list[str]]]:
    if (loads := designs.loads) is None:
        return
    if loads.ratios:
        yield "Load ratio", [_short(ratio) for ratio in loads.columns["Q"]]
        return
    if len(loads.table) > MOST_SITUATIONS:
        for key, values in loads.table.items():
            if values.nunique() <= MOST_SITUATIONS and key not in loads.actions:
                yield f"Loads: {key}", [_short(value) for value in values]
    rows = loads.table.to_dict("records")
    spelt = [", ".join(f"{key} = {_short(x)}" for key, x in row.items() if x) for row in rows]
    yield "Load situation", [row.get("name") or words for row, words in zip(rows, spelt, strict=True)]


def _short(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:.4g}"
