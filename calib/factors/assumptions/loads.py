"""Loads: actions, the formula that combines them in design, and the situations that give their sizes.

Each case is designed so that its factored resistance equals the design load E_d. It fails if its resistance
is under E = effect × Σ characteristic value × action × model. Actions with a companion law lead in turn
while the others take theirs (Turkstra's rule), and the worst turn counts.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.errors import InputError, listing, suggest
from calib.core.files import bundled, locate
from calib.core.frozen import frozen
from calib.core.schema import place_of, read_toml, validate
from calib.expressions import System, evaluate, is_name, parse
from calib.factors.assumptions.load_files import Action, GeneralFile, RatioFile, check_count
from calib.reliability import Variable, VariableSpec

DESIGN_LOAD, EFFECT = "design load", "load effect"  # with a space, so that no name in a file can clash

UNUSED_LOAD = Kind("unused-load-key", "matters", "Part of a load file does not reach the answer.", "loads")
UNFACTORED = Kind("unfactored-action", "matters", "An action is missing from the design formula.", "loads")
WRONG_SIGN = Kind("load-sign", "matters", "An action has one sign in design and the other in fact.", "loads")
HIGH_COMPANION = Kind("high-companion", "matters", "A companion law lies above the leading one.", "loads")


@dataclass(frozen=True, eq=False)
class Loads:
    path: Path
    file: GeneralFile
    ratios: RatioFile | None  # if the file has the short form
    table: pd.DataFrame  # a row for each situation: characteristic values, and any other columns
    situation_weights: Array
    system: System
    factors: Mapping[str, float]

    @property
    def source(self) -> str:
        return self.file.source

    @property
    def actions(self) -> Mapping[str, Action]:
        return self.file.actions

    @property
    def noun(self) -> str:
        return "load ratio" if self.ratios else "load situation"

    @cached_property
    def columns(self) -> dict[str, Any]:
        return _arrays(self.table)

    @property
    def labels(self) -> dict[str, Any]:
        """What tells the situations apart, under names that cannot be taken for a model's inputs."""
        if self.ratios:
            return {"load_ratio": self.columns["Q"]}
        return {f"load_{name}": values for name, values in self.columns.items()}

    @cached_property
    def acting(self) -> list[str]:
        """The actions that have a size in some situation."""
        return [name for name in self.actions if self.columns[name].any()]

    def laws(self, leader: str | None) -> dict[str, tuple[VariableSpec, VariableSpec | None]]:
        """Each action's law and that of its model, while one leads."""
        return {
            name: (action if name == leader else action.companion or action, action.model)
            for name, action in self.actions.items()
            if name in self.acting
        }

    @property
    def leaders(self) -> list[str | None]:
        """The action that leads in each turn. Without companions there is one turn, and none leads."""
        return [name for name, action in self.actions.items() if action.companion] or [None]

    def variables(self, leader: str | None) -> dict[str, Variable]:
        """The random variables of `formula`."""
        found: dict[str, VariableSpec | None] = {}
        for name, (law, model) in self.laws(leader).items():
            found |= {f"{name} load": law, f"{name} load model": model}
        return {name: law.variable() for name, law in (found | {EFFECT: self.file.effect}).items() if law}

    @property
    def formula(self) -> str:
        """The load effect as a multiple of its design value."""
        terms = [
            f"`{name} load share` * `{name} load`" + (f" * `{name} load model`" if model else "")
            for name, (_, model) in self.laws(None).items()
        ]
        return f"{f'`{EFFECT}`' if self.file.effect else 1} * ({' + '.join(terms)})"

    @property
    def shares(self) -> dict[str, Array]:
        """The constants of `formula`, and a short file's ratio, each with a value for every situation."""
        design, ratio = self.design()[0], {"load ratio": self.columns["Q"]} if self.ratios else {}
        return {f"{name} load share": self.columns[name] / design for name in self.acting} | ratio

    def design(
        self, factors: Mapping[str, float] | None = None, by: Sequence[str] = ()
    ) -> tuple[Array, Array]:
        """E_d of each situation, and its derivatives (situations, factors)."""
        results = self.system.program([DESIGN_LOAD], by)({**self.columns, **self.factors, **(factors or {})})
        table = np.stack([np.broadcast_to(result, len(self.table)) for result in results], axis=1)
        return table[:, 0], table[:, 1:]

    def with_factors(self, values: Mapping[str, float]) -> "Loads":
        for name in values:
            if name not in self.factors:
                raise InputError(f"{self.path} has no load factor {name!r}. {suggest(name, self.factors)}")
        changed = {name: float(value) for name, value in values.items()}
        return replace(self, factors=frozen({**self.factors, **changed})).checked()

    def checked(self) -> "Loads":
        design, _ = self.design()
        sizes = np.abs([self.columns[name] for name in self.actions]).sum(axis=0)
        if (wrong := np.flatnonzero(~(np.isfinite(design) & (design > 1e-12 * sizes) & (sizes > 0)))).size:
            values = ", ".join(f"{name} = {self.columns[name][wrong[0]]:g}" for name in self.actions)
            raise InputError(
                f"{place_of(self.path, 'design')}: the design load is {design[wrong[0]]:.4g} in situation "
                f"{wrong[0] + 1} ({values}), so there is nothing to design for. Leave that situation out, "
                "or make the actions that cause failure positive."
            )
        return self

    @property
    def cautions(self) -> tuple[Caution, ...]:
        found = () if self.ratios else (*self._unused(), *self._doubtful())
        return tuple(caution.about(self.path.name) for caution in found)

    def _doubtful(self) -> Iterator[Caution]:
        for name, slopes in zip(self.acting, self.design(by=self.acting)[1].T, strict=True):
            action = self.actions[name]
            mean = float(action.variable().mean)
            if (wrong := np.flatnonzero((slopes * mean < 0) & (self.columns[name] != 0))).size:
                adds = self.columns[name][wrong[0]] * mean > 0
                yield WRONG_SIGN(
                    f"in situation {wrong[0] + 1}, {name} {'adds to' if adds else 'counteracts'} the load, "
                    f"but {'lowers' if adds else 'raises'} the design load. Give a counteracting action a "
                    "negative characteristic value, a positive mean, and a plus sign in the formula."
                )
            if action.companion and abs(other := float(action.companion.variable().mean)) > abs(mean):
                yield HIGH_COMPANION(
                    f"{name} has a mean of {other:g} as a companion, and only "
                    f"{mean:g} when it leads. Are the two laws swapped?"
                )

    def _unused(self) -> Iterator[Caution]:
        used = self.system.needs(DESIGN_LOAD)
        if idle := [name for name in self.factors if name not in used]:
            yield UNUSED_LOAD(f"the design formula does not use {listing(idle)}.")
        if absent := [name for name in self.actions if name not in self.acting]:
            yield UNUSED_LOAD(f"no situation gives {listing(absent)} a characteristic value.")
        if len(self.leaders) == 1 and self.leaders[0]:
            yield UNUSED_LOAD(f"only {self.leaders[0]} has a companion law, so it always leads.")
        if omitted := [name for name in self.acting if name not in used and self.columns[name].max() > 0]:
            yield UNFACTORED(f"the design formula leaves out {listing(omitted)}, which adds to the load.")

    def sentence(self) -> str:
        statistics = f"Load statistics: {self.source or 'as given'}."
        if self.file.beta:
            statistics += f" They go with a target of β = {self.file.beta:g}."
        if self.ratios:
            design = "{gamma_G:g} Gk + {gamma_Q:g} Qk".format(**self.factors)
            return f"Each case is designed for {design} at {len(self.table)} load ratios. {statistics}"
        values = ", ".join(f"{name} = {value:g}" for name, value in self.factors.items())
        design = " ".join(self.file.design.split()) + (f" with {values}" if values else "")
        *others, last = map(str, self.leaders)
        turns = f" {', '.join(others)} and {last} lead in turn." if others else ""
        return (
            f"Each case is designed for {design}, in {len(self.table)} load situations.{turns} {statistics}"
        )

    def to_dict(self) -> dict[str, Any]:
        """The file's keys, with the factors in force."""
        if self.ratios is None:
            content = self.file.model_dump(exclude_none=True) | {"factors": dict(self.factors)}
            return {key: value for key, value in content.items() if value != {}}
        content = self.ratios.model_dump(exclude_none=True)
        content["permanent"]["factor"], content["variable"]["factor"] = self.factors.values()
        return content

    def model_dump(self, **_: Any) -> dict[str, Any]:
        """The first release's name for `to_dict`."""
        return self.to_dict()

    def to_frame(self) -> pd.DataFrame:
        """A row for each random variable."""
        laws: dict[str, VariableSpec | None] = {}
        for name, action in self.actions.items():
            laws |= {name: action, f"{name}, companion": action.companion, f"{name}, model": action.model}
        return pd.DataFrame(
            {"variable": name, **law.model_dump(exclude_none=True, exclude={"companion", "model"})}
            for name, law in (laws | {EFFECT: self.file.effect}).items()
            if law
        )


def find_loads(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "loads"), "loads", base)


def load_loads(name: str) -> Loads:
    path = find_loads(name)
    content = read_toml(path)
    short = not content.keys() & {"design", "actions", "situations", "grid"}
    ratios = validate(RatioFile, content, path) if short else None
    file = ratios.general() if ratios else validate(GeneralFile, content, path)
    for key, names in (("actions", file.actions), ("factors", file.factors)):
        for entry in names:
            if not is_name(entry) or entry == "weight":
                raise InputError(f"{place_of(path, key, entry)}: {entry!r} cannot be a name. Rename it.")
    table, weights = _situations(file, path)
    if twice := [entry for entry in file.factors if entry in table]:
        raise InputError(
            f"{place_of(path, 'factors', twice[0])}: {twice[0]!r} is also an action or a key of the "
            "situations. Rename one."
        )
    design = parse(file.design, place_of(path, "design"))
    if design.is_condition:
        raise InputError(f'{design.place}: write the design load, such as "1.35*G + 1.5*Q", not a condition.')
    system = System({DESIGN_LOAD: design}, known=[*table, *file.factors])
    return Loads(path, file, ratios, table, weights, system, file.factors).checked()


def _situations(file: GeneralFile, path: Path) -> tuple[pd.DataFrame, Array]:
    """The situations with a column for every action, and their weights."""
    place = place_of(path, "situations" if file.situations else "grid")
    table, weights = _listed(file, place) if file.situations else _gridded(file, path, place)
    formulas = [file.design, *file.derived.values(), *filter(None, [file.where])]
    known = [
        *file.actions,
        "weight",
        "name",
        *(name for text in formulas for name in parse(text, place).names),
    ]
    for name in table:
        if name not in known:
            raise InputError(
                f"{place}: {name!r} is no action, and no formula uses it. {suggest(name, known)}"
            )
        if name in [*file.actions, "weight"] and table[name].dtype.kind != "f":
            raise InputError(f"{place}: {name} must be a number in every situation.")
    if "weight" in table:
        weights = weights * table.pop("weight").to_numpy()
        if (wrong := np.flatnonzero(weights <= 0)).size:
            raise InputError(f"{place}: the weight of situation {wrong[0] + 1} must be above 0.")
    table = table.assign(**{name: 0.0 for name in file.actions if name not in table})
    if file.where:
        condition = parse(file.where, place_of(path, "where"))
        if not condition.is_condition:
            raise InputError(f'{condition.place}: write a condition, such as "Q + W < 1".')
        kept = np.broadcast_to(evaluate(condition, _arrays(table)) == 1, len(table))
        if not kept.any():
            raise InputError(f"{condition.place}: no load situation meets it.")
        table, weights = table[kept].reset_index(drop=True), weights[kept]
    return table, weights


def _arrays(table: pd.DataFrame) -> dict[str, Any]:
    return {str(name): x.to_numpy(float if x.dtype.kind == "f" else str) for name, x in table.items()}


def _listed(file: GeneralFile, place: str) -> tuple[pd.DataFrame, Array]:
    """An action that a situation does not name is absent from it."""
    rows = file.situations or []
    named = dict.fromkeys(name for row in rows for name in row)
    defaults: dict[str, float | str] = {name: 0.0 for name in file.actions if name in named}
    defaults["weight"] = 1.0
    if "name" in named:
        defaults = {"name": "", **defaults}
    table = pd.DataFrame([defaults | row for row in rows])
    used = {name for text in [file.design, *file.derived.values()] for name in parse(text, place).names}
    for name in table:
        if name in used and table[name].isna().any():
            raise InputError(f"{place}: situation {table[name].isna().argmax() + 1} has no value for {name}.")
    if clash := named.keys() & file.derived.keys():
        raise InputError(f"{place}: {min(clash)!r} is also under [derived]. Give it once.")
    derived = file.derive(_arrays(table), len(table), place)
    return table.assign(**{name: x.astype(float) for name, x in derived.items()}), np.ones(len(table))


def _gridded(file: GeneralFile, path: Path, place: str) -> tuple[pd.DataFrame, Array]:
    try:
        check_count(math.prod(len(axis.values) for axis in file.grid.values()))
    except ValueError as error:
        raise InputError(f"{place}: {error}") from None
    return file.table(str(path))
