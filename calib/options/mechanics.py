"""The options of `simulate` and `curve`."""

from calib.core.schema import Schema
from calib.options.declaring import Count, declare


class SimulateOptions(Schema):
    steps: Count = declare(1000, "N", "Steps up to a strain of 0.01.", ge=50, le=100_000)
    given: bool = declare(False, "", "Take Na, Nc, EA and eps_c from the table: your own simulations.")


class CurveOptions(Schema):
    inputs: dict[str, float] | None = declare(None, "NAME=VALUE", "A law's inputs: D=200,t=5,...", flag="set")
    history: list[float] | None = declare(
        None, "STRAINS", "The last strain (0.02), or each turning point.", commas=True, min_length=1
    )
    points: Count | None = declare(None, "N", "Points along the history (201).", ge=2, le=1_000_000)
    length: float | None = declare(None, "MM", "The gauge length, for a record of shortening.", gt=0)
    drop: float | None = declare(None, "SHARE", "The least fall after a measured peak (0.002).", ge=0, lt=1)
