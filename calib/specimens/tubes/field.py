"""Steel tubes as a field, and which of them a model is for."""

from collections.abc import Collection, Mapping

import numpy as np

from calib.core.arrays import Mask
from calib.core.cautions import Caution, Kind
from calib.core.wording import option
from calib.expressions import parse
from calib.options.data import DataOptions
from calib.specimens.dataset import Dataset, Remark
from calib.specimens.field import Declared, Field
from calib.specimens.reading.columns import Draft
from calib.specimens.tubes import (
    bending,
    concrete,
    geometry,
    look_alikes,
    near_matches,
    plausibility,
    ratios,
    sections,
    stubs,
)
from calib.specimens.tubes.spellings import QUANTITIES, are_tubes, spells

ASSUMED_KIND = Kind(
    "assumed-kind", "matters", "No column says whether the tubes are filled, hollow or tubed."
)

_RATIOS = {
    "circular": ("D/t", "L/D", "fy/fc", "t*fy/(D*fc)"),
    "rectangular": ("H/t", "B/t", "H/B", "L/B", "fy/fc", "t*fy/(hypot(H, B)*fc)"),
}


def _quantities(model: Declared) -> set[str]:
    return {quantity for quantity in QUANTITIES for name in model.inputs if spells(name, quantity)}


class Tubes(Field):
    name = "tubes"
    units = ("mm", "MPa", "kN", "mm^2", "mm^3", "mm^4", "kN*m")
    leading = ("shape", "kind", *"DHBtLe", "fy", "fu", "Es", "fc", "fc_type", "fc_reported", "fcu", "N_test")
    screened = ("D", "H", "B", "L", "e", "tags")

    recognises = staticmethod(geometry.looks_like_tubes)
    assumed_units = staticmethod(geometry.assumed_units)
    name_columns = staticmethod(geometry.name_columns)
    remark_faults = staticmethod(plausibility.remark_faults)
    refuse_faults = staticmethod(plausibility.check_tubes)
    findings = staticmethod(plausibility.findings)
    skipped_checks = staticmethod(plausibility.skipped_checks)
    close_pairs = staticmethod(near_matches.close_pairs)
    pattern = staticmethod(near_matches.pattern)

    def derive_columns(self, draft: Draft, assumed: Mapping[str, str], options: DataOptions) -> None:
        geometry.convert_units(draft, assumed)
        swapped = sections.describe_sections(draft)
        for name in ("L", "e"):
            ratios.from_ratio(draft, name, draft.text("shape") == "rectangular", swapped)
        bending.describe_bending(draft, swapped)
        concrete.convert_concrete(draft, options.cube_rule)
        look_alikes.doubt_members(draft, swapped)

    def screen(self, data: Dataset, name: str) -> Dataset:
        return stubs.screen_stubs(data)

    def measured(self, data: Dataset) -> list[str]:
        return [name for name in (*near_matches.MEASURED, "kind") if name in data.columns]

    def has_unique_tests(self, data: Dataset) -> bool:
        return "N_test" in data.columns

    def classes(self, data: Dataset) -> np.ndarray:
        slender = stubs.slenderness(data) > stubs.STUB_LENGTH
        return np.select([data.optional("e") > 0, slender], ["eccentric", "slender"], "stub")

    def claims(self, model: Declared) -> bool:
        """It says so with `shape` or `kind`, or it predicts a test load from a tube's usual symbols."""
        if model.shape or model.kind:
            return True
        return spells(model.observed, "N_test") and are_tubes(_quantities(model))

    def has_statistics_for(self, model: Declared) -> bool:
        return model.shape is not None or model.inputs.keys() >= {"t", "fy", "fc"}

    def own_rows(self, model: Declared, data: Dataset) -> Dataset:
        has = _quantities(model)
        implied = "rectangular" if "B" in has else "circular"
        shape = model.shape or (implied if ("D" in has) != ("B" in has) else None)
        kind = model.kind or ("filled" if has & {"fc", "fcu"} else None)
        data = sections.without_other_kinds(data, model.inputs) if shape or kind else data
        if shape:
            advice = f"add a shape column, or set one aside as in {option('columns', {'D': ''})}"
            data = data.exclude(data.text("shape") == "unclear", f"has D, H and B; {advice}")
            # A row without any dimension is left for the check on missing values, which says more.
            data = data.exclude(~np.isin(data.text("shape"), [shape, ""]), f"shape is not {shape}")
        if not kind:
            return data
        found = plausibility.kinds(data)
        found = np.where(
            np.isin(found, [*sections.OTHER_KINDS]), kind, found
        )  # those left are the model's own
        if kind != "filled" and "kind" not in data.columns:  # someone's own table of hollow or tubed columns
            found = np.where((kind == "hollow") & (data.optional("fc") > 0), "filled", kind)
            text = f"are taken as {kind} columns, since no column named kind says what they are"
            data = data.remark([Remark(text, "N_test", data.keys, kind=ASSUMED_KIND)])
        return data.exclude(found != kind, f"kind is not {kind}", found)

    def observed_column(self, model: Declared) -> str | None:
        return "N_test" if spells(model.observed, "N_test") else None

    def columns_behind(self, model: Declared, columns: Collection[str]) -> set[str]:
        behind = {"L", "e"} if model.scope == "stub" else set()
        if model.scope == "member" and look_alikes.buckles_over_L(model.inputs):
            behind.add(look_alikes.BUCKLING)
        return behind | ({"fc"} if "fcu" in columns else set())

    def out_of_scope(self, model: Declared, data: Dataset) -> dict[str, Mask]:
        others = stubs.not_stubs(data) if model.scope == "stub" else {}
        return {
            f"{model.name} is for stub columns; this one is {what}.": rows for what, rows in others.items()
        }

    def scope_cautions(self, model: Declared, data: Dataset) -> list[Caution]:
        return stubs.stub_cautions(data, model.name) if model.scope == "stub" else []

    def ratios(self, model: Declared) -> tuple[str, ...]:
        """Of the model's inputs, and of the length, whose trend matters even to a model without it."""
        known = {*model.inputs, "L"}
        return tuple(text for text in _RATIOS.get(model.shape, ()) if known.issuperset(parse(text).names))

    def sizes(self, model: Declared) -> tuple[str, ...]:
        return ("D", "H", "B") if model.shape else ()
