"""A stress-strain law from a model file, made ready to be called at many strains."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from calib.core.arrays import Array
from calib.expressions import System
from calib.models import Model

STRAIN = "strain"


class Law:
    """What does not depend on the strain is worked out once, and read as `law["eps_cc"]`."""

    def __init__(self, model: Model, inputs: Mapping[str, Any], state: tuple[str, ...] = ()) -> None:
        """`state` names other inputs that change from call to call."""
        changing = {STRAIN, *state}
        self.varying = [name for name in model.file.equations if changing & {*model.system.needs(name)}]
        fixed = [name for name in model.file.equations if name not in self.varying]
        self._values = {**model.values, **inputs, **model.compute(inputs, fixed)}
        self._system = System({name: model.system.equations[name] for name in self.varying})

    def __getitem__(self, name: str) -> Array:
        return np.asarray(self._values[name])

    def __call__(self, name: str, strain: Any, **state: Any) -> Array:
        return self._system.program([name])({**self._values, **state, STRAIN: strain})[0]
