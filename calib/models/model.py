"""A checked model: its declaration, and its equations ready to evaluate.

A code may put its factors deep in the equations, as in fyd = fy / gamma_a. A prediction and the true
resistance know no factors, so in `system` every equation has them at 1. The design resistance alone
reads a second, factored copy of the equations that depend on them.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
import tomli_w

from calib.core.arrays import Array
from calib.core.errors import InputError, suggest
from calib.core.files import write_atomically
from calib.core.schema import FORMAT, validate
from calib.expressions import Expression, Implicit, System, is_name, latex, latex_name, parse
from calib.expressions.tree import literal
from calib.models.schema import Equation, Input, ModelFile, Parameter
from calib.specimens import FIELDS, Field

# Equations that calib adds to a model's system. No name in a file can clash with them.
DESIGN = "design resistance"
VALIDITY = "validity: "
_EXCLUDE = "exclude: "
_FACTORED = "factored: "

Equations: TypeAlias = Mapping[str, Expression | Implicit]


class Model:
    """Made by `load_model`, and never changed: `with_parameters` gives a new one."""

    def __init__(self, file: ModelFile, place: Callable[..., str]) -> None:
        """`file` has its includes merged in; `place(*keys)` says where a key was written."""
        if file.output is None:
            raise InputError(f"{place()}: the key 'output' is missing. Name the equation that is predicted.")
        if file.output not in file.equations:
            hint = suggest(file.output, file.equations)
            raise InputError(f"{place('output')}: {file.output!r} is not in [equations]. {hint}")
        self.file = file
        self.name, self.title, self.source, self.notes = file.name, file.title, file.source, tuple(file.notes)
        self.shape, self.scope, self.unit = file.shape, file.scope, file.unit
        self.kind = file.kind or ("filled" if file.shape else None)
        self.output: str = file.output
        self.observed = file.observed or "N_test"
        self.factors = tuple(file.design.factors) if file.design else ("phi",)
        self._check_names(place)
        equations = {name: _parse(e, place("equations", name)) for name, e in file.equations.items()}
        for name, text in file.validity.items():
            equations[VALIDITY + name] = _condition(text, place("validity", name))
        for name, entry in file.exclude.items():
            equations[_EXCLUDE + name] = _condition(entry.where, place("exclude", name))
        # The reason for each condition in `system` that excludes a row.
        self.exclusions = {_EXCLUDE + name: entry.reason for name, entry in file.exclude.items()}
        declared = file.design.factors if file.design else []
        self._written = System(equations, known=[*file.inputs, *file.parameters, *declared])
        used = {name for equation in equations.values() for name in equation.names}
        self.inner_factors = tuple(factor for factor in declared if factor in used)
        implied = f"`{self.factor_symbol('phi')}` * {self.output}"
        resistance = file.design.resistance if file.design else implied
        design = parse(resistance, place("design", "resistance"))
        symbols = {self.factor_symbol(factor): factor for factor in self.factors}
        self.system = System(self._with_design(design), [*file.inputs, *file.parameters, *symbols])
        if idle := [factor for symbol, factor in symbols.items() if symbol not in self.system.needs(DESIGN)]:
            raise InputError(f"{place('design', 'factors')}: {idle[0]!r} does not appear in the resistance.")
        compared = (name for expression in self.system.expressions for name in expression.text_names)
        self.text_inputs = frozenset(file.inputs).intersection(compared)
        self.defaults = self._parse_defaults(place)

    @property
    def inputs(self) -> Mapping[str, Input]:
        return MappingProxyType(self.file.inputs)

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        return MappingProxyType(self.file.parameters)

    @property
    def equations(self) -> Mapping[str, Equation]:
        """In reading order: each after those it uses."""
        written = self.file.equations
        return MappingProxyType({name: written[name] for name in self._written.order if name in written})

    @property
    def formulas(self) -> Equations:
        """The `equations` parsed as they were written, factors and all."""
        return {name: self._written.equations[name] for name in self.equations}

    @property
    def values(self) -> dict[str, float]:
        """The parameters' values."""
        return {name: parameter.value for name, parameter in self.file.parameters.items()}

    @property
    def field(self) -> Field:
        """What calib knows of the specimens that the model is about."""
        return next((field for field in FIELDS.values() if field.claims(self)), FIELDS["other"])

    @property
    def suits_bundled_statistics(self) -> bool:
        return any(field.has_statistics_for(self) for field in FIELDS.values())

    @property
    def units(self) -> dict[str, str]:
        """Of the inputs, the equations and the test result; "" where none is given."""
        units = {self.observed: self.unit} | {name: entry.unit for name, entry in self.inputs.items()}
        units |= {name: entry.unit for name, entry in self.file.equations.items()}
        return units | {self.output: self.unit or units[self.output]}

    def factor_symbol(self, factor: str) -> str:
        """A factor's name in `system`. The implied `phi` must not clash with a model's own `phi`."""
        return factor if self.file.design else f"factor {factor}"

    def _with_design(self, design: Expression) -> Equations:
        """The equations with factors of 1, then the design resistance with its factored copies."""
        written, ones = self._written.equations, dict.fromkeys(self.inner_factors, 1.0)
        users: dict[str, list[str]] = {}
        for name in self.file.equations:
            for used in written[name].names:
                users.setdefault(used, []).append(name)
        factored = _reached(self.inner_factors, lambda name: users.get(name, ()))
        copies = {name: _FACTORED + name for name in self.file.equations if name in factored}
        return {
            **{name: equation.substitute(ones) for name, equation in written.items()},
            **{copy: written[name].substitute(copies) for name, copy in copies.items()},
            DESIGN: design.substitute(copies),
        }

    def _check_names(self, place: Callable[..., str]) -> None:
        file = self.file
        seen: dict[str, str] = {}
        tables = ("inputs", "parameters", "equations")
        declared = [(table, name) for table in tables for name in getattr(file, table)]
        declared += [("design", name) for name in self.factors if file.design]
        for table, name in declared:
            if not is_name(name):
                cause = "cannot be a name: use letters, digits and _, and no function or keyword"
                raise InputError(f"{place(table, name)}: {name!r} {cause}.")
            if name in seen:
                raise InputError(f"{place(table, name)}: {name!r} is already in [{seen[name]}]. Rename one.")
            seen[name] = table

    def _parse_defaults(self, place: Callable[..., str]) -> dict[str, Expression]:
        defaults = {}
        for name, entry in self.file.inputs.items():
            if entry.default is not None:
                is_text = name in self.text_inputs and entry.default not in self.file.inputs
                read = literal if is_text else parse
                defaults[name] = read(str(entry.default), place("inputs", name, "default"))
        System(defaults, known=self.file.inputs)
        return defaults

    def compute(self, inputs: Mapping[str, Any], names: Sequence[str] | None = None) -> dict[str, Array]:
        """The named equations (by default all) on arrays in the model's units, unchecked.

        `inputs` may override parameters too. Results are broadcast to one shape.
        """
        names = list(self.equations) if names is None else names
        results = self.system.program(names)({**self.values, **inputs})
        shape = np.broadcast_shapes(*map(np.shape, inputs.values()))
        return {name: np.broadcast_to(result, shape) for name, result in zip(names, results, strict=True)}

    def with_parameters(self, values: Mapping[str, float], **keys: Any) -> "Model":
        """The same model with other parameter values, and other top-level keys such as `name`."""
        content = self.file.model_dump(exclude_defaults=True) | keys
        for name, value in values.items():
            if name not in self.file.parameters:
                raise InputError(f"{self.name}: no parameter {name!r}. {suggest(name, self.file.parameters)}")
            content["parameters"][name]["value"] = float(value)
        return _rebuild(content)

    def predicting(self, output: str, observed: str) -> "Model":
        """The part of the model that gives another of its equations, and so asks for fewer inputs."""
        if output == self.output:
            return self.with_parameters({}, observed=observed)
        file, formulas = self.file, {**self._written.equations, **self.defaults}
        used = _reached([output, *self.exclusions], lambda n: formulas[n].names if n in formulas else ())
        ones = {factor: {"value": 1.0, "vary": False} for factor in self.inner_factors if factor in used}
        known = used | set(file.parameters)
        return self.with_parameters(
            {},
            output=output,
            observed=observed,
            unit=file.equations[output].unit,
            design=None,
            inputs={name: entry for name, entry in file.inputs.items() if name in used},
            parameters=file.parameters | ones,
            equations={name: entry for name, entry in file.equations.items() if name in used},
            validity={
                n: text for n, text in file.validity.items() if known >= {*formulas[VALIDITY + n].names}
            },
        )

    def latex(self) -> dict[str, str]:
        """Each equation, and the design resistance, as LaTeX."""
        lines = {}
        for name, e in self.formulas.items():
            if isinstance(e, Implicit):
                bounds = rf"{latex(e.lower)} \le {latex_name(name)} \le {latex(e.upper)}"
                lines[name] = rf"{latex_name(name)}: \quad {latex(e.residual)} = 0, \quad {bounds}"
            else:
                lines[name] = f"{latex_name(name)} = {latex(e)}"
        return lines | {DESIGN: rf"R_{{\mathrm{{d}}}} = {latex(parse(self.resistance))}"}

    @property
    def resistance(self) -> str:
        """The design equation."""
        return self.file.design.resistance if self.file.design else f"phi * {self.output}"

    def to_dict(self) -> dict[str, Any]:
        """The content of a model file that needs no other file."""
        content = {"format": FORMAT, **self.file.model_dump(exclude_defaults=True)}
        for table, key in (("inputs", "unit"), ("parameters", "value"), ("equations", "formula")):
            for name, entry in content.get(table, {}).items():
                if set(entry) <= {key}:
                    content[table][name] = entry.get(key, "")
        return content

    def save(self, path: str | os.PathLike[str]) -> Path:
        return write_atomically(path, tomli_w.dumps(self.to_dict()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.file.model_dump(exclude_defaults=True),)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {self.output} from {', '.join(self.file.inputs)}>"


def _rebuild(content: Mapping[str, Any]) -> Model:
    name = content.get("name", "model")
    return Model(validate(ModelFile, content, name), lambda *keys: ", ".join([name, ".".join(keys)]))


def _reached(starts: Iterable[str], following: Callable[[str], Iterable[str]]) -> set[str]:
    """The starts, and every name that they lead to."""
    found, pending = set(), list(starts)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending += following(name)
    return found


def _condition(text: str, place: str) -> Expression:
    condition = parse(text, place)
    if not condition.is_condition:
        raise InputError(f'{place}: must be a condition, such as "12 <= D/t <= 150".')
    return condition


def _parse(equation: Equation, place: str) -> Expression | Implicit:
    if equation.solve is None or equation.between is None:
        return parse(str(equation.formula), place)
    return Implicit(parse(equation.solve, place), *(parse(str(bound), place) for bound in equation.between))
