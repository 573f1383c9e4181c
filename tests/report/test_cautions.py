import runpy
from pathlib import Path

from calib.core import cautions as ranking
from calib.report import cautions as placing
from calib.report.sections import evidence, overview

ROOT = Path(__file__).parents[2]


def test_every_code_that_is_ranked_or_placed_is_declared():
    """A code that is renamed where it is declared would otherwise lose its place unnoticed."""
    kinds = runpy.run_path(str(ROOT / "tools" / "manual.py"))["declared_kinds"](ROOT / "calib")
    listed = {*ranking._FIRST, *ranking._LAST, *placing._TOPIC_OF, *placing._ALLOWED_FOR}
    listed |= {*evidence._IN_BRIEF, *overview._END_IN_ADVICE}
    assert listed - {kind.code for _, kind in kinds} == set()
