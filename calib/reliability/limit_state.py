"""One output of a system of equations, as a function of independent standard normal variables."""

import copy
import hashlib
import io
import pickle
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices
from calib.core.errors import InputError, listing
from calib.expressions import Program, System
from calib.reliability.nataf import mixing_matrix
from calib.reliability.variables import Variable, along_cases, take_cases

BLOCK = 8192  # values per array in one evaluation, so that the intermediate arrays stay in the cache


class LimitState:
    """Failure is output < 0. A variable's moments and a constant hold one value, or one per case.

    `correlation` holds the linear correlation of pairs of the variables themselves.
    """

    def __init__(
        self,
        system: System,
        output: str,
        variables: Mapping[str, Variable],
        constants: Mapping[str, Any] | None = None,
        correlation: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        given = constants or {}
        self.system, self.output = system, output
        self.variables, self.names = dict(variables), tuple(variables)
        fixed = [name for name in system.needs(output) if name not in variables]
        if not variables:
            raise InputError(f"{output}: a limit state needs at least one random variable.")
        if missing := [name for name in fixed if name not in given]:
            raise InputError(f"{output}: no variable or constant is given for {listing(missing)}.")
        arrays = {name: np.asarray(value) for name, value in given.items()}
        self.constants = {name: arrays[name] for name in fixed}
        moments = [m for variable in variables.values() for m in (variable.mean, variable.sd)]
        shapes = {array.shape for array in [*arrays.values(), *moments]} - {(), (1,)}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError(f"{output}: give one value, or one per case; found the shapes {sorted(shapes)}.")
        self.cases: int = shapes.pop()[0] if shapes else 1
        self._mixing = mixing_matrix(variables, correlation) if correlation else None

    def take(self, rows: Indices | Sequence[int] | slice) -> "LimitState":
        """Some of the cases: by position (repeats allowed), mask or slice."""
        part = copy.copy(self)
        if isinstance(rows, slice):
            part.cases = len(range(self.cases)[rows])
        else:
            rows = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else np.asarray(rows, dtype=np.intp)
            part.cases = len(rows)
        part.variables = {name: variable.take(rows) for name, variable in self.variables.items()}
        part.constants = {name: take_cases(value, rows) for name, value in self.constants.items()}
        part._mixing = None if self._mixing is None else take_cases(self._mixing, rows)
        return part

    def narrowed(self, system: System) -> "LimitState":
        """Other equations, over the variables that they use and those that a correlation ties them to."""
        own = np.isin(self.names, system.needs(self.output))
        if not own.any():  # a limit state needs some variable
            own[:] = True
        if self._mixing is not None:
            own = np.abs(self._mixing[:, own]).max(axis=(0, 1)) > 1e-13
        variables = {name: self.variables[name] for name, kept in zip(self.names, own, strict=True) if kept}
        part = LimitState(system, self.output, variables, self.constants)
        part._mixing = None if self._mixing is None else self._mixing[:, own][:, :, own]
        return part

    def identity(self) -> tuple[System, bytes]:
        """Equal for limit states with the same content, so that work on one can be kept for the others."""
        content = self.output, self.cases, self.variables, self.constants, self._mixing
        buffer = io.BytesIO()
        pickler = pickle.Pickler(buffer, 4)
        pickler.fast = True  # or the bytes would also tell which objects are shared
        pickler.dump(content)
        return self.system, hashlib.blake2b(buffer.getbuffer()).digest()

    def blocks(self, most: int) -> Iterator[tuple[slice, "LimitState"]]:
        """The cases in nearly equal blocks of at most `most`."""
        count = max(-(-self.cases // max(most, 1)), 1)
        for i in range(count):
            rows = slice(i * self.cases // count, (i + 1) * self.cases // count)
            yield rows, self if count == 1 else self.take(rows)

    def evaluate(self, u: Array) -> Array:
        """The output, (cases, points), at u of shape (cases or 1, points, variables)."""
        u = np.asarray(u, dtype=float)
        if u.ndim != 3 or len(u) not in (1, self.cases) or u.shape[2] != len(self.names):
            raise InputError(f"u must have the shape ({self.cases} or 1, points, {len(self.names)}).")
        program, points = self.system.program([self.output]), u.shape[1]
        output = np.empty((self.cases, points))
        for rows, part in self.blocks(2 * BLOCK // max(points, 1)):
            for start in range(0, points, 2 * BLOCK):
                span = slice(start, start + 2 * BLOCK)
                output[rows, span] = part.run(program, take_cases(u, rows)[:, span].transpose(2, 0, 1))[0]
        return output

    # The solvers' methods below take u with the variables first: (variables, cases or 1, ...).

    def physical(self, u: Array) -> dict[str, Array]:
        """The variables' own values."""
        return self._from_normal(self.mix(u))

    def run(self, program: Program, u: Array, **more: Any) -> list[Any]:
        constants = {name: along_cases(value, u.ndim - 1) for name, value in self.constants.items()}
        return program(constants | self.physical(u) | more)

    def linearise(self, program: Program, u: Array, **more: Any) -> tuple[Array, Array]:
        """Values (outputs, cases) and gradients by u (variables, outputs, cases).

        The program gives its outputs, then their derivatives by each variable.
        """
        z = self.mix(u)
        x = self._from_normal(z)
        results = program(self.constants | x | more)
        outputs = len(results) // (len(x) + 1)
        values, gradients = np.empty((outputs, self.cases)), np.empty((len(x), outputs, self.cases))
        for k in range(outputs):
            values[k] = results[k]
        for i, (name, variable) in enumerate(self.variables.items()):
            slope = variable.slope(z[i], x[name])
            for k in range(outputs):
                np.multiply(results[(i + 1) * outputs + k], slope, out=gradients[i, k])
        return values, self.mix(gradients.swapaxes(1, 2)).swapaxes(1, 2)  # the matrix is symmetric

    def gradient(self, u: Array) -> tuple[Array, Array]:
        """The output (cases,) and its gradient by u (variables, cases)."""
        values, gradients = self.linearise(self.system.program([self.output], by=self.names), u)
        return values[0], gradients[:, 0]

    def _from_normal(self, z: Array) -> dict[str, Array]:
        return {name: variable.from_normal(z[i]) for i, (name, variable) in enumerate(self.variables.items())}

    def mix(self, u: Array) -> Array:
        """The correlated standard normal variables."""
        if self._mixing is None:
            return u
        if len(self._mixing) == 1:
            return np.tensordot(self._mixing[0], u, axes=1)
        return np.einsum("cij,jc...->ic...", self._mixing, u)
