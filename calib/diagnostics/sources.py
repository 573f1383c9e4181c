"""Sources, or test programmes: the units that err independently of each other."""

import numpy as np

from calib.core.arrays import Indices
from calib.core.cautions import Caution, Kind

LEAST_SOURCES = 3  # with fewer, whole sources cannot be resampled or held out
MANY_SOURCES = 10  # with fewer, the scatter between sources is itself poorly known

INDEPENDENT = Kind(
    "specimens-as-independent", "matters", "Too few sources, so specimens count as independent."
)


def number(labels: np.ndarray) -> Indices:
    """0, 1, ... for the distinct labels in sorted order. Rows without a source count as one source."""
    return np.unique(labels, return_inverse=True)[1]


def too_few_sources(sources: np.ndarray) -> str | None:
    count = len(np.unique(sources))
    if count >= LEAST_SOURCES:
        return None
    if not (sources != "").any():
        return "The data name no sources"
    return f"The data hold only {'one source' if count == 1 else 'two sources'}"


def independent_units(sources: np.ndarray, what: str) -> tuple[Indices, tuple[Caution, ...]]:
    """Sources if there are enough, else single rows with a caution."""
    if cause := too_few_sources(sources):
        caution = INDEPENDENT(
            f"{cause}, so {what} treats specimens as independent. Specimens of one programme tend to err "
            "together: the true uncertainty is probably larger."
        )
        return np.arange(len(sources)), (caution,)
    return number(sources), ()
