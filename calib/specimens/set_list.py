"""The list of named data sets."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.cautions import Caution
from calib.core.errors import InputError
from calib.core.result import Result, jsonable
from calib.specimens.loading import load_data
from calib.specimens.sets import fetch_command, registry


@dataclass(frozen=True, eq=False, repr=False)
class DataList(Result):
    sets: pd.DataFrame  # name, n, status, description
    cautions: tuple[Caution, ...] = ()

    def to_frame(self) -> pd.DataFrame:
        return self.sets.copy()

    def to_dict(self) -> dict[str, Any]:
        return jsonable({"sets": self.sets} | self.cautions_dict())

    def summary(self) -> list[str]:
        return ["Give one of these names, or a file of your own, wherever a command takes DATA."]


def list_data() -> DataList:
    """The named data sets and their sizes. Nothing is downloaded."""
    rows = []
    for name, entry in registry().sets.items():
        try:
            n, status = load_data(name).n, "fetched" if entry.download else "bundled"
        except InputError:
            if not entry.download:
                raise
            n, status = None, f"needs: {fetch_command(entry.download)}"
        rows.append((name, n, status, entry.description))
    return DataList(pd.DataFrame(rows, columns=["name", "n", "status", "description"], dtype=object))
