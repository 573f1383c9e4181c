"""A data set made ready for one model: the rows it can use, as arrays in its units."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calib.core.arrays import Array, Indices, Mask
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import InputError
from calib.core.wording import option
from calib.expressions import Implicit
from calib.models.model import VALIDITY, Model
from calib.specimens import Dataset, Remark

NOT_COVERED = Kind("not-covered", "matters", "Rows of a kind that the model does not cover were left out.")


@dataclass(frozen=True, eq=False)
class Cases(Cautioned):
    """Made by `prepare` or `bind`."""

    model: Model
    data: Dataset  # the rows used, in order; data.excluded lists all the others
    inputs: Mapping[str, Any]  # one array per model input, defaults filled in
    observed: Array  # in the model's unit; NaN throughout if bound without observations
    cautions: tuple[Caution, ...]  # those of `data` included

    @property
    def n(self) -> int:
        return self.data.n

    @property
    def notes(self) -> tuple[str, ...]:
        """The assumptions made in reading and binding."""
        return self.data.notes

    @property
    def censored(self) -> Mask:
        """The tests that were stopped before failure."""
        return censored_rows(self.data)

    @cached_property
    def _validity(self) -> dict[str, Array]:
        met = self.compute([VALIDITY + name for name in self.model.file.validity])
        return {name.removeprefix(VALIDITY): truth for name, truth in met.items()}

    @property
    def outside(self) -> dict[str, Mask]:
        """For each of the model's validity limits, the rows that do not meet it."""
        return {name: truth == 0 for name, truth in self._validity.items()}

    @property
    def unchecked(self) -> dict[str, Mask]:
        """For each limit, the rows that lack a value for checking it."""
        return {name: np.isnan(truth) for name, truth in self._validity.items()}

    @property
    def numeric_inputs(self) -> list[str]:
        """The inputs that are numbers and that the output depends on."""
        needed = self.model.system.needs(self.model.output)
        return [name for name in self.inputs if name in needed and name not in self.model.text_inputs]

    def take(self, rows: Indices) -> "Cases":
        """The rows at these positions."""
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        return replace(self, data=self.data.take(rows), inputs=inputs, observed=self.observed[rows])

    def covered(self) -> "Cases":
        """Without the rows that the model file excludes, or of which that cannot be told.

        This is judged once, on the given values. A case that stays is then worked out however it scatters.
        """
        cases = self
        for condition, reason in self.model.exclusions.items():
            met = cases.compute([condition])[condition]
            if not (rows := met != 0).any():
                continue
            reasons = np.where(np.isnan(met), f"cannot be checked for {reason}", f"not covered: {reason}")
            text = (
                f"{self.model.name} does not cover {reason}. Rows left out: {rows.sum()}. "
                f"First: {cases.data.place(int(rows.argmax()))}."
            )
            data = cases.data.exclude(rows, reasons).remark([Remark(text, kind=NOT_COVERED)])
            cases = replace(cases.take(np.flatnonzero(~rows)), data=data)
        return cases

    def compute(self, names: list[str] | None = None) -> dict[str, Array]:
        """The named equations (by default all) for each row, unchecked."""
        results = self.model.compute(self.inputs, names)
        return {name: np.broadcast_to(values, self.n) for name, values in results.items()}

    def predict(self, positive: bool = True) -> Array:
        """The model's output. An InputError names the first row where it is not finite, or not positive."""
        output = self.compute([self.model.output])[self.model.output]
        wrong = np.flatnonzero(~np.isfinite(output) | (positive & (output <= 0)))
        if not wrong.size:
            return output
        model, i = self.model, wrong[0]
        row = {name: values[0] for name, values in self.take(wrong[:1]).compute().items()}
        if np.isfinite(output[i]):
            cause = f"gives {model.output} = {output[i]:.4g} {model.unit}".strip() + ", which is not positive"
        else:
            name = _first_fault(model, row)
            implicit = isinstance(model.system.equations[name], Implicit)
            gives = f"gives {name} = {row[name]}".replace("= nan", "= NaN (not a number)")
            cause = f"finds no root for {name} between its bounds" if implicit else gives
        needed = model.system.needs(model.output)
        given = [(name, values[i]) for name, values in self.inputs.items() if name in needed]
        shown = ", ".join(f"{n} = {v!r}" if isinstance(v, str) else f"{n} = {v:.6g}" for n, v in given)
        more = f" {wrong.size} of {self.n} rows fail." if wrong.size > 1 else ""
        raise InputError(
            f"{self.data.place(i)}: {model.name} {cause}, with {shown}.{more} "
            f"Check the row and the equation, or leave such rows out with {option('where')}."
        )


def censored_rows(data: Dataset) -> Mask:
    return data.column("censored") == 1 if "censored" in data.columns else np.zeros(data.n, dtype=bool)


def _first_fault(model: Model, row: Mapping[str, float]) -> str:
    """Follow the output back to an equation that is not finite although all that it uses is."""
    name, seen = model.output, set()
    while True:
        seen.add(name)
        equation = model.system.equations[name]
        parts = [equation.lower, equation.upper] if isinstance(equation, Implicit) else [equation]
        faulty = [n for part in parts for n in part.names if n not in seen and not np.isfinite(row.get(n, 0))]
        if not faulty:
            return name
        name = faulty[0]
