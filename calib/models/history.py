"""Fitted values keep their `[fitted]` record, whichever file they are extended or included into.

Without it a calibration would judge them on the very tests that they were fitted to. Where the record
cannot be carried exactly, its list of rows is dropped, so that any row counts as possibly fitted.
"""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

Content: TypeAlias = Mapping[str, Any]  # of a model file


def inherited_record(model: Content, sources: Sequence[Content], own: Content | None) -> Content | None:
    """One record for `model`, from those of the files that it is built on and its `own`."""
    records = [_carried(source, model) for source in sources if source.get("fitted") is not None]
    records += [] if own is None else [own]
    if all(record == records[-1] for record in records):
        return records[-1] if records else None
    for record in records:
        if not isinstance(record.get("initial"), dict) or not isinstance(record.get("sources", []), list):
            return record  # damaged: calib.fitting says how
    return _without_rows(records[-1]) | {
        "initial": {name: value for record in records[::-1] for name, value in record["initial"].items()},
        "sources": sorted({str(name) for record in records for name in record.get("sources", [])}),
        "identifiable": all(record.get("identifiable", True) for record in records),
    }


def _carried(source: Content, model: Content) -> Content:
    """Rows are recognised by their result and first input, so those must still be the same quantities."""

    def quantities(content: Content) -> list[tuple[str, str]]:
        inputs = [(name, entry.get("unit", "")) for name, entry in content.get("inputs", {}).items()]
        return [("", content.get("unit", "")), *inputs]

    before = quantities(source)
    is_same = quantities(model)[: len(before)] == before
    return source["fitted"] if is_same else _without_rows(source["fitted"])


def _without_rows(record: Content) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key != "rows"}
