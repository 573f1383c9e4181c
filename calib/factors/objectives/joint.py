"""The design equations of several weighted groups of cases as one, with factors that they share."""

from collections.abc import Collection, Mapping
from itertools import compress

import numpy as np

from calib.core.arrays import Array
from calib.factors.objectives.equation import DesignEquation, Equation


class JointEquation(Equation):
    """A free factor that is not `shared` belongs to its group alone, and is named "phi of steel"."""

    name = "the groups together"

    def __init__(self, parts: Mapping[str, DesignEquation], shares: Array, shared: Collection[str]) -> None:
        """`shares` are the groups' weights, adding to 1."""
        self.parts = list(parts.values())
        names = [
            [n if n in shared else f"{n} of {group}" for n in part.free] for group, part in parts.items()
        ]
        self.free = list(dict.fromkeys(name for own in names for name in own))
        self.columns = [np.array([self.free.index(name) for name in own], int) for own in names]
        count = len(self.free)
        self.of_loads, votes, present = np.zeros(count, bool), np.zeros(count), np.zeros(count)
        for part, columns, share in reversed(list(zip(self.parts, self.columns, shares, strict=True))):
            self.of_loads[columns], present[columns] = part.of_loads, part.start**part.powers
            votes[columns] += share * part.powers
        self.powers = np.where(votes > 0, 1.0, -1.0)
        self.start = present**self.powers
        answered = shares * [1 - part.unanswered - part.spared for part in self.parts]
        weights = [share * part.weights for share, part in zip(answered, self.parts, strict=True)]
        self.weights = np.concatenate(weights) / answered.sum()
        self.unanswered = float(shares @ [part.unanswered for part in self.parts])
        self.spared = float(shares @ [part.spared for part in self.parts])
        self.kinked = any(part.kinked for part in self.parts)

    def split(self, z: Array) -> list[Array]:
        """Each group's own z."""
        factors = z**self.powers
        return [
            factors[columns] ** part.powers for part, columns in zip(self.parts, self.columns, strict=True)
        ]

    def factors(self, z: Array) -> list[dict[str, float]]:
        """Each group's resistance factors."""
        return [part.factors(own) for part, own in zip(self.parts, self.split(z), strict=True)]

    def load_factors(self, z: Array) -> dict[str, float]:
        return dict(compress(self.values(z).items(), self.of_loads))

    def __call__(self, z: Array) -> tuple[Array, Array]:
        N, slopes, first = np.empty(len(self.weights)), np.zeros((len(self.weights), len(z))), 0
        for part, columns, own in zip(self.parts, self.columns, self.split(z), strict=True):
            rows = slice(first, first := first + len(part.weights))
            N[rows], own_slopes = part(own)
            slopes[rows, columns] = own_slopes * part.powers * self.powers[columns] * own / z[columns]
        return N, slopes
