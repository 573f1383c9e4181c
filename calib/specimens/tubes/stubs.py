"""Which tubes are ordinary stub columns."""

import re
from typing import Any

import numpy as np

from calib.core.arrays import Array, Mask
from calib.core.cautions import Caution, Kind
from calib.core.wording import option
from calib.specimens.dataset import Dataset
from calib.specimens.reading.cells import each, is_missing

STUB_LENGTH = 4
_NEARLY_STUB = 4.25
_SLENDER = f"slender (L/D > {STUB_LENGTH})"

NOT_STUBS = Kind("not-stubs", "matters", "A stub model meets eccentric, slender or unusual tests.", "screen")
NEARLY_STUBS = Kind("nearly-stubs", "note", "A stub model meets tests with L/D between 4 and 4.25.", "screen")


def slenderness(data: Dataset) -> Array:
    """L/D; for a rectangular tube, L over the longer side."""
    size = np.where(data.text("shape") == "rectangular", data.optional("H"), data.optional("D"))
    with np.errstate(all="ignore"):
        return np.round(data.optional("L") / size, 9)


def disqualifying_tags(data: Dataset) -> Any:
    """Each row's tags. Any tag marks a test as out of the ordinary, except one that says it is an average."""

    def left(tags: str) -> str:
        parts = (tag.strip() for tag in re.split("[,;]", tags))
        return ", ".join(tag for tag in parts if not (is_missing(tag) or tag.lower().startswith("average")))

    return each(left, data.text("tags")) if "tags" in data.columns else np.full(data.n, "", dtype=object)


def not_stubs(data: Dataset) -> dict[str, Mask]:
    """The rows that are known to be no ordinary stub column, by what they are."""
    return {
        "eccentric (e > 0)": data.optional("e") > 0,
        _SLENDER: slenderness(data) > STUB_LENGTH,
        "tagged as out of the ordinary": disqualifying_tags(data) != "",
    }


def screen_stubs(data: Dataset) -> Dataset:
    data.column("L")  # without any length, say so once
    faults = not_stubs(data) | {
        "no value for L/D": np.isnan(slenderness(data)),
        "no value for e": np.isnan(data.optional("e")),
    }
    reason = np.select([*faults.values()], [f"stub screen: {fault}" for fault in faults], "")
    return data.exclude(reason != "", reason, disqualifying_tags(data))


def stub_cautions(data: Dataset, model: str) -> list[Caution]:
    cautions = []
    advice = f"{model} is for concentric stub columns; {option('screen', 'stub')} leaves them out"
    for what, rows in not_stubs(data).items():
        if not rows.any():
            continue
        most = np.nanmax(slenderness(data)) if what == _SLENDER else np.inf
        extent = f", up to {most:.3g}" if what == _SLENDER else ""
        said = data.count(rows, f"are {what}{extent}, but {advice}", name_first=False)
        cautions.append(NOT_STUBS(f"NOT STUB COLUMNS: {said}") if most > _NEARLY_STUB else NEARLY_STUBS(said))
    return cautions
