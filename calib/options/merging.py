"""What to do about tests that are listed twice."""

from typing import Literal

from calib.core.schema import Schema
from calib.options.declaring import declare


class MergeOptions(Schema):
    duplicates: Literal["across", "first", "keep"] = declare(
        "across", "", "Drop the repeats across files (across), all repeats (first) or none (keep)."
    )
