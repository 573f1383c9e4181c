"""What to do about tests that are listed twice, and which programmes there are."""

from typing import Literal

from calib.core.schema import Schema
from calib.options.declaring import Several, declare


class MergeOptions(Schema):
    duplicates: Literal["across", "first", "keep", "programmes"] = declare(
        "across",
        "",
        "Drop the repeats across files (across), all repeats (first), none (keep), or those found by "
        "matching whole programmes, which is best for merging databases (programmes).",
    )
    laboratories: Several | dict[str, list[str]] = declare(
        [], "FILE", "A table of source and laboratory. The laboratories then serve as the programmes."
    )
    exclude: dict[str, str] = declare({}, "NAME=REASON", "Leave out the programme of this name, and say why.")
