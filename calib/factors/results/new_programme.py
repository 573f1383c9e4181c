"""What a set of factors achieves for a member from a test programme that has not been run yet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from calib.core.errors import counted
from calib.factors.errors.programme import ProgrammeError
from calib.factors.objectives.equation import spell
from calib.factors.results.achieved import Achieved


@dataclass(frozen=True, eq=False)
class NewProgramme:
    error: ProgrammeError
    achieved_beta: Achieved  # of the factors found or given
    factors: Mapping[str, float] | None = None  # of a calibration: those that reach the target here

    @property
    def programmes(self) -> int:
        return self.error.predictive.programmes

    @property
    def between(self) -> float:
        """The SD of ln δ between programmes: as stated, or its posterior median."""
        return self.error.predictive.between

    @property
    def within(self) -> float:
        return self.error.predictive.within

    @property
    def between_given(self) -> bool:
        return self.error.given is not None

    @property
    def between_estimated(self) -> float | None:
        """What the tests themselves say, which one programme cannot."""
        return self.error.estimated.between if self.programmes > 1 else None

    def to_dict(self) -> dict[str, Any]:
        keys = ("programmes", "between", "within", "between_given", "between_estimated", "factors")
        return {key: getattr(self, key) for key in keys} | {"achieved_beta": self.achieved_beta.to_dict()}

    def about_scatter(self) -> str:
        between = f"{self.between:.3f}"
        if self.between_given:
            own = "" if self.between_estimated is None else f"; the tests give {self.between_estimated:.3f}"
            between = f"{self.between:g} (as stated{own})"
        elif self.programmes == 1:
            between += " (the prior alone)"
        return (
            f"From {counted(self.programmes, 'programme')}, ln(test / predicted) has an SD "
            f"of {between} between programmes and {self.within:.3f} within them."
        )

    def sentence(self) -> str:
        needed = f" The factors for the target there are {spell(self.factors)}." if self.factors else ""
        return f"For a new test programme the same factors give {self.achieved_beta.spread()}{needed}"
