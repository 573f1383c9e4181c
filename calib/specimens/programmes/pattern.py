"""What a field tells the matching of programmes about each test."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from calib.core.arrays import Array, Indices


@dataclass(frozen=True, eq=False)
class Pattern:
    """One row for each test. All but the load are scaled so that rounding explains a difference of 1."""

    section: Array  # its columns nearly always survive copying
    setting: Array  # such as the length and the steel; a copy may have one of them wrong
    material: Array  # alternative readings of one strength, which compilers convert as they see fit
    log_load: Array
    batch: Indices  # equal for rows of one section and steel

    def compare(self, early: Indices, late: Indices) -> pd.DataFrame:
        """For each pair of rows, how many values differ, and by how much. A blank differs from nothing."""
        section = np.nan_to_num(np.abs(self.section[early] - self.section[late]))
        setting = np.nan_to_num(np.abs(self.setting[early] - self.setting[late]))
        readings = np.abs(self.material[early][:, :, None] - self.material[late][:, None, :])
        material = np.nan_to_num(np.fmin.reduce(readings, axis=(1, 2)))
        return pd.DataFrame(
            {
                "early": early,
                "late": late,
                "gap": np.abs(self.log_load[early] - self.log_load[late]),
                "section": (section > 1).sum(axis=1),
                "setting": (setting > 1).sum(axis=1),
                "material": material > 1,
                "distance": np.minimum(np.column_stack([section, setting, material]), 2).sum(axis=1),
            }
        )
