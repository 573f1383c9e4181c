"""The caution for an option that was accepted and cannot move the answer."""

from dataclasses import replace
from typing import Any

from calib.core.cautions import Caution, Kind
from calib.core.wording import option

UNUSED = Kind("option-unused", "matters", "An option was given that has no effect here.")


def unused(name: str, value: Any, why: str) -> Caution:
    return replace(UNUSED(f"{option(name, value)} has no effect here: {why}."), option=name)
