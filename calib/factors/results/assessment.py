"""What a calibration and a verification have in common: factors, and the β that they achieve."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from calib.core.cautions import Caution, merged
from calib.core.errors import InputError
from calib.core.frozen import frozen
from calib.core.released import Keywords
from calib.core.result import Plots, Result
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.loads import Loads
from calib.factors.assumptions.statistics import Statistics
from calib.factors.checks import blocking
from calib.factors.errors.estimate import ModelError
from calib.factors.premises import Premises
from calib.factors.results.achieved import Achieved
from calib.factors.results.new_programme import NewProgramme
from calib.models import Cases
from calib.options.factors import VerifyOptions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def as_released(given: Keywords) -> None:
    """The first release had the seed beside `basis`, and sentences for cautions."""
    if "seed" in given:
        given["basis"] = replace(given["basis"], seed=given.pop("seed"))
    if "warnings" in given:
        given["cautions"] = merged(given.pop("warnings"))
    given.setdefault("bayes", None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Assessment(Result):
    basis: Premises
    options: VerifyOptions
    achieved_beta: Achieved
    bayes: Result | None  # by the method bayes, the `Credibility` of the factors
    cautions: tuple[Caution, ...]
    problem: str | None
    sampled_beta: Achieved | None = None  # `achieved_beta`, found again by sampling if that was by FORM
    new_programme: NewProgramme | None = None  # None without tests that name their programmes

    @property
    def blocking(self) -> tuple[Caution, ...]:
        """The cautions that make these factors unfit to recommend."""
        return blocking(self.cautions)

    @property
    def failure(self) -> str | None:
        return self.problem

    @property
    def factors(self) -> Mapping[str, float]:
        return self.achieved_beta.factors

    @property
    def load_factors(self) -> Mapping[str, float] | None:
        """Those in force: the load file's, or as fixed or calibrated."""
        return frozen(self.achieved_beta.load_factors)

    @property
    def method(self) -> str:
        return self.options.method_name

    @property
    def seed(self) -> int:
        return self.basis.seed

    @property
    def cases(self) -> Cases:
        """The tests."""
        return self.basis.error.tests

    @property
    def error(self) -> ModelError:
        """The bias and the scatter of the model on the tests."""
        return self.basis.error.estimate

    @property
    def n(self) -> int:
        return self.error.n

    @property
    def b(self) -> float:
        return self.error.b

    @property
    def V_delta(self) -> float:
        return self.error.V_delta

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed of the model error."""
        return self.basis.error.notes

    @property
    def designs(self) -> Designs:
        """The cases that β is worked out for: specimens or a design space, under each load situation."""
        return self.basis.designs

    @property
    def statistics(self) -> Statistics:
        """Those of the inputs, as they were in force."""
        return self.designs.statistics

    @property
    def loads(self) -> Loads | None:
        return self.designs.loads

    def about_cases(self) -> list[str]:
        """Sentences on the design space and the loads, if there are any."""
        return self.basis.assumptions.about_cases()

    def about_checks(self) -> list[str]:
        """Sentences on the β by sampling and for a new programme, where they are not the method's own."""
        lines, sampled, new = [], self.sampled_beta, self.new_programme
        if sampled and sampled.method != self.achieved_beta.method:
            lines.append(f"Checked by sampling, {sampled.spread()}")
        if new and self.method != "programme":
            lines.append(new.sentence())
        return [*lines, new.about_scatter()] if new else lines

    def _checks_dict(self) -> dict[str, Any]:
        checks = {"sampled_beta": self.sampled_beta, "new_programme": self.new_programme}
        return {key: found and found.to_dict() for key, found in checks.items()}

    def plots(self) -> Plots:
        def bayesian(kind: str) -> "Figure":
            if self.bayes is None:
                raise InputError("This figure needs a result of the method bayes.")
            return self.bayes.plot(kind)

        return {
            "achieved": lambda: self.achieved_beta.plot(self.cases.data.frame),
            "predictive": lambda: bayesian("predictive"),
            "credibility": lambda: bayesian("credibility"),
        }
