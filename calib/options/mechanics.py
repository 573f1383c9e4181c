"""The options of `simulate` and `curve`."""

from typing import Literal

from calib.core.schema import Schema
from calib.options.declaring import Count, declare

SOLID_ONLY = ("mesh", "imperfection", "solid_walls", "workers", "scheduler", "fresh")


class SimulateOptions(Schema):
    steps: Count = declare(
        1000,
        "N",
        "Steps up to a strain of 0.01; with the 3d solver, 2500 times the mesh unless given.",
        ge=50,
        le=100_000,
    )
    given: bool = declare(False, "", "Take Na, Nc, EA and eps_c from the table: your own simulations.")
    solver: Literal["section", "3d"] = declare(
        "section", "", "One circular cross-section, or finite elements for either shape."
    )
    mesh: Count = declare(8, "N", "With 3d: elements across half the core's shorter side.", ge=3, le=24)
    imperfection: float = declare(
        0.001, "SHARE", "With 3d: the initial bulge of a flat wall, over its width.", ge=0, le=0.02
    )
    solid_walls: float = declare(
        15,
        "RATIO",
        "With 3d: walls up to this H/t or D/t are solid elements, which cannot buckle.",
        ge=0,
        le=35,
    )
    workers: Count | None = declare(
        None, "N", "With 3d: local processes; by default one for each core.", ge=1
    )
    scheduler: str | None = declare(None, "ADDRESS", "With 3d: run on a Dask cluster.")
    fresh: bool = declare(False, "", "With 3d: reuse no section that an earlier run finished.")


class CurveOptions(Schema):
    inputs: dict[str, float] | None = declare(None, "NAME=VALUE", "A law's inputs: D=200,t=5,...", flag="set")
    history: list[float] | None = declare(
        None, "STRAINS", "The last strain (0.02), or each turning point.", commas=True, min_length=1
    )
    points: Count | None = declare(None, "N", "Points along the history (201).", ge=2, le=1_000_000)
    length: float | None = declare(None, "MM", "The gauge length, for a record of shortening.", gt=0)
    drop: float | None = declare(None, "SHARE", "The least fall after a measured peak (0.002).", ge=0, lt=1)
