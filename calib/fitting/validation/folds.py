"""Which rows are held out together."""

from dataclasses import dataclass

import numpy as np

from calib.core.arrays import Indices
from calib.core.cautions import Caution, Kind
from calib.diagnostics import number, too_few_sources
from calib.fitting.least_squares.objective import Problem

MOST_FOLDS = 50

BY_SPECIMEN = Kind("validated-by-specimen", "matters", "Too few sources to hold out whole ones.")


@dataclass(frozen=True, eq=False)
class Folds:
    of_row: Indices
    method: str
    by_source: bool
    cautions: tuple[Caution, ...]

    @property
    def count(self) -> int:
        return int(self.of_row.max()) + 1


def make_folds(problem: Problem, method: str, count: int, seed: int) -> Folds:
    """Hold out whole sources; failing that, specimens, with those of identical inputs kept together.

    The method `random` splits the rows regardless, which flatters a fit and serves only to show by how much.
    """
    if method == "random":
        return Folds(_deal(np.arange(problem.n), count, seed), "random split", False, ())
    groups, cause = number(problem.sources), too_few_sources(problem.sources)
    if not cause and not problem.can_spare(groups):
        largest = np.bincount(groups).max()
        cause = f"One source holds {largest} of the {problem.n} rows, and the rest are too few to fit"
    if not cause:
        if method == "source" or (method == "auto" and groups.max() < MOST_FOLDS):
            return Folds(groups, "leave-one-source-out", True, ())
        dealt = _deal(groups, count, seed)
        return Folds(dealt, f"{dealt.max() + 1}-fold by source", True, ())
    columns = [number(values) for values in problem.inputs.values()] or [np.zeros(problem.n, int)]
    twins = np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()
    dealt = _deal(twins if twins.max() > len(problem.names) + 1 else np.arange(problem.n), count, seed)
    method = f"{dealt.max() + 1}-fold by specimen"
    caution = BY_SPECIMEN(
        f"{cause}, so validation is {method}. That measures the error within the programmes at hand; "
        "for a new programme it is probably larger."
    )
    return Folds(dealt, method, False, (caution,))


def _deal(groups: Indices, count: int, seed: int) -> Indices:
    """Deal the groups out to and fro, largest first, so that the folds come out near one size."""
    sizes = np.bincount(groups)
    order = np.lexsort([np.random.default_rng(seed).random(len(sizes)), -sizes])
    turn = np.argsort(order) % (2 * count)
    return np.minimum(turn, 2 * count - 1 - turn)[groups]
