"""Statistics files: the scatter of a model's inputs, and how nominal values relate to means.

Several inputs may measure one thing, as cylinder, cube and prism strength do. One of them leads, with a
scatter of its own, and the others follow it in proportion.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field

from calib.core.arrays import Array
from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import InputError, suggest
from calib.core.files import bundled, locate
from calib.core.schema import Schema, place_of, read_toml, validate
from calib.core.wording import option
from calib.factors.assumptions.entry import K_CHARACTERISTIC, Entry, Fractile
from calib.models import Model
from calib.specimens import key

DEFAULT = "wang2017"

UNUSED = Kind("statistics-unused", "matters", "Listed statistics do not reach the resistance.", "statistics")
BORROWED = Kind("statistics-borrowed", "matters", "The default statistics are another field's.", "statistics")


class StatisticsFile(Schema):
    source: str = ""
    variables: dict[
        str, Annotated[Entry, BeforeValidator(lambda e: e if isinstance(e, dict) else {"cov": e})]
    ]
    correlation: list[Annotated[list[str | float], Field(min_length=3, max_length=3)]] = []

    @property
    def leaders(self) -> dict[str, str]:
        return {name: entry.follows for name, entry in self.variables.items() if entry.follows}


@dataclass(frozen=True)
class Statistics(Cautioned):
    """A statistics file as it applies to one model."""

    source: str
    entries: Mapping[str, Entry]  # of the inputs with a scatter of their own
    followers: Mapping[str, str]  # input: the input that it stays in proportion to
    correlation: Mapping[tuple[str, str], float]
    nominal: str
    cautions: tuple[Caution, ...]
    leaders: Mapping[str, str]  # each quantity that follows another in the file, an input or not
    implied: frozenset[str] = frozenset()  # followers that the file omits: a default formula comes first
    own_bias: Mapping[str, float] = field(default_factory=dict)  # of followers
    stated: frozenset[tuple[str, str]] = frozenset()  # (input, "scatter" or "bias"), as the user gave them
    in_force: pd.DataFrame | None = field(default=None, compare=False)  # known once there are cases

    def cov(self, name: str) -> float:
        return self.entries[name].cov or 0.0

    def bias(self, name: str) -> float:
        """Mean / nominal; NaN if it depends on the value, as it can with an absolute SD."""
        entry = self.entries[name]
        by_value = not entry.is_relative and entry.nominal not in (None, "mean") and self.nominal != "mean"
        return np.nan if by_value else float(self.mean_of(name, np.ones(1))[0])

    def biases(self) -> dict[str, float]:
        """Mean / nominal of the inputs, and of every quantity that stays in proportion to one of them."""
        own = {name: self.bias(name) for name in self.entries}
        led = {leader: own[name] for name, leader in self.leaders.items() if name in own} | own
        return {name: led[leader] for name, leader in self.leaders.items() if leader in led} | led

    def mean_of(self, name: str, nominal: Array) -> Array:
        return nominal if self.nominal == "mean" else self.checked(name).mean_of(nominal)

    def nominal_of(self, name: str, mean: Array) -> Array:
        return mean if self.nominal == "mean" else self.checked(name).nominal_of(mean)

    def checked(self, name: str) -> Entry:
        entry = self.entries[name]
        if entry.is_relative and entry.nominal_of(np.ones(1))[0] <= 0:
            raise InputError(
                f"COV of {name}: {entry.cov:g} leaves no positive characteristic value. "
                "A COV is a fraction: 0.07, not 7."
            )
        return entry

    def changed(
        self, model: Model, cov: Mapping[str, float], bias: Mapping[str, float], place: str
    ) -> "Statistics":
        """With other COVs and biases. A follower that is given a COV becomes a variable of its own."""
        entries, followers, own_bias = dict(self.entries), dict(self.followers), dict(self.own_bias)
        for name in sorted({**cov, **bias}, key=lambda n: (n in self.followers, len(_sources(model, n)))):
            if name not in model.inputs or name in model.text_inputs:
                raise InputError(
                    f"{place}: {model.name} has no numeric input {name!r}. {suggest(name, model.inputs)}"
                )
            if cov.get(name, 0) > 1:
                raise InputError(f"{place}: {name} = {cov[name]:g}. A COV is a fraction: 0.07, not 7.")
            if name in bias:
                own_bias[name] = bias[name]
            # Whatever is worked out from this input now follows it, and not the leader that they shared.
            leader = followers.get(name, name)
            followers |= {
                f: name for f, led in followers.items() if led == leader and name in _sources(model, f)
            }
            if name in followers and name not in cov:
                continue
            update: dict[str, Any] = {"cov": cov[name], "sd": None} if name in cov else {}
            origin = name
            while origin in followers:
                if origin in own_bias:
                    own_bias.setdefault(name, own_bias[origin])
                origin = followers[origin]
            if name in own_bias:
                update |= {"bias": own_bias.pop(name), "nominal": None}
            entries[name] = entries.get(origin, Entry(cov=0.0)).model_copy(update=update)
            followers.pop(name, None)
        stated = self.stated | {(name, "scatter") for name in cov} | {(name, "bias") for name in bias}
        return replace(self, entries=entries, followers=followers, own_bias=own_bias, stated=stated)

    def variations(self, name: str) -> Iterator[tuple[str, str, "Statistics"]]:
        """With half and with 1.5 times an input's scatter: what changes, to what, and the statistics."""
        entry = self.entries[name]
        measure, spread = ("cov", entry.cov or 0.0) if entry.sd is None else ("sd", entry.sd)
        for value in (0.5 * spread, 1.5 * spread if entry.sd else min(1.5 * spread, 1)):
            entries = {**self.entries, name: entry.model_copy(update={measure: value})}
            yield f"{measure.upper()} of {name}", f"{value:.3g}", replace(self, entries=entries)

    def conventions(self) -> list[str]:
        """Sentences on the values that the design equation takes."""
        if self.nominal == "mean":
            return ["With nominal mean, the design equation takes every input at its mean."]
        names: dict[str, list[str]] = {}
        for name in self.to_frame()["input"]:
            nominal = self.entries[name].nominal if name in self.entries else None
            if nominal == "characteristic":
                names.setdefault(f"characteristic: mean × (1 − {K_CHARACTERISTIC} COV)", []).append(name)
            elif isinstance(nominal, Fractile):
                names.setdefault(f"the {100 * nominal.fractile:g}% fractile", []).append(name)
        return [f"The design equation takes {' and '.join(some)} as {how}." for how, some in names.items()]

    def to_frame(self) -> pd.DataFrame:
        """The statistics that reach the resistance of the cases; before there are cases, all of them."""
        if self.in_force is not None:
            return self.in_force.copy()
        rows = [self.row(name, self.bias(name)) for name in self.entries]
        return table([*rows, *(self.row(name, self.own_bias.get(name)) for name in self.followers)])

    def row(self, name: str, bias: float | None) -> dict[str, Any]:
        if name in self.followers:
            law = f"in proportion to {self.followers[name]}"
            return {"input": name, "distribution": law, "mean / nominal": bias}
        entry = self.entries[name]
        law = entry.law() if entry.scatters else "fixed"
        return {"input": name, "distribution": law, "COV": entry.cov, "SD": entry.sd, "mean / nominal": bias}


def table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    absolute = ["SD"] if any(row.get("SD") is not None for row in rows) else []
    numbers = ["COV", *absolute, "mean / nominal"]
    return pd.DataFrame(rows, columns=["input", "distribution", *numbers]).astype(
        dict.fromkeys(numbers, float)
    )


def _sources(model: Model, name: str) -> list[str]:
    """The inputs that an input's default is worked out from, the nearest first."""
    found = [name]
    for other in found:
        if other in model.defaults:
            found += [source for source in model.defaults[other].names if source not in found]
    return found[1:]


def find_statistics(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "statistics"), "statistics", base)


@cache
def _usual_leaders() -> dict[str, str]:
    path = bundled("data", "statistics") / f"{DEFAULT}.toml"
    return validate(StatisticsFile, read_toml(path), path).leaders


def load_statistics(name: str, model: Model, nominal: str) -> Statistics:
    path = find_statistics(name)
    file, is_bundled = _read(path), path.is_relative_to(bundled("data"))
    inputs = [name for name in model.inputs if name not in model.text_inputs]
    # Cube and prism strengths measure the same concrete as fc, whether or not a file says so.
    usual = _usual_leaders() if model.suits_bundled_statistics else {}
    implied = {name: leader for name, leader in usual.items() if name not in file.variables}
    own = {name: entry for name, entry in file.variables.items() if not entry.follows}
    entries = {name: entry for name, entry in own.items() if name in inputs}
    followers: dict[str, str] = {}
    stand_ins: dict[str, str] = {}
    for follower, leader in (file.leaders | implied).items():
        if follower not in inputs:
            continue
        if follower in implied:
            kin = (name for name in _sources(model, follower) if name in own and usual.get(name) == leader)
            leader = next(kin, leader)
        if leader in entries or leader in stand_ins:
            followers[follower] = stand_ins.get(leader, leader)
        elif leader in own and (model.suits_bundled_statistics or not is_bundled):
            entries[follower], stand_ins[leader] = own[leader], follower  # the model lacks the leader

    unused = [name for name in file.variables if name not in (*inputs, *stand_ins)]
    unused = [name for name in unused if name in own or name not in _usual_leaders()]
    stated = {(name, "scatter") for name, entry in entries.items() if entry.scatters}
    stated |= {(name, "bias") for name, entry in entries.items() if entry.bias not in (None, 1)}
    return Statistics(
        source=file.source or path.name,
        entries=entries,
        followers=followers,
        correlation=_correlation(file, path),
        nominal=nominal,
        cautions=tuple(_cautions(path, model, file, unused, list(entries))),
        leaders=usual | file.leaders,
        implied=frozenset(implied),
        stated=frozenset(() if is_bundled else stated),
    )


def _read(path: Path) -> StatisticsFile:
    file = validate(StatisticsFile, read_toml(path), path)
    for name, entry in file.variables.items():
        leader = file.variables.get(entry.follows or name)
        if leader is None or leader.follows:
            raise InputError(f"{place_of(path, 'variables', name)}: {entry.follows!r} has no cov to follow.")
        if (entry.cov or 0) > 1:
            raise InputError(f"{place_of(path, 'variables', name)}: a COV is a fraction: 0.07, not 7.")
        if entry.is_relative and not entry.follows:
            try:
                entry.variable(np.ones(1))
            except InputError as error:
                raise InputError(
                    f"{place_of(path, 'variables', name)}: per unit of its mean, {error}"
                ) from None
    return file


def _cautions(
    path: Path, model: Model, file: StatisticsFile, unused: list[str], applied: list[str]
) -> Iterator[Caution]:
    is_bundled = path.is_relative_to(bundled("data"))
    if unused and not is_bundled:
        yield UNUSED(f"{path.name} lists {', '.join(unused)}, which {model.name} does not have as inputs.")
    for name in (name for name in model.inputs if name not in file.variables):
        if alike := [other for other in unused if key(other) == key(name) and len(other) > 1]:
            yield UNUSED(
                f"{path.name} has statistics for {alike[0]} but not for the input {name}, so they do not "
                "apply. Rename the input, or list it in a statistics file of your own."
            )
    if is_bundled and applied and not model.suits_bundled_statistics:
        yield BORROWED(
            f"The default statistics were compiled for filled tubes and apply by name to "
            f"{', '.join(applied)}. Check that they suit this model; "
            f"{option('statistics')} or {option('cov')} replaces them."
        )


def _correlation(file: StatisticsFile, path: Path) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    scattered = {name for name, entry in file.variables.items() if entry.scatters}
    for first, second, rho in file.correlation:
        named = all(n in scattered for n in (first, second))
        repeated = first == second or (first, second) in pairs or (second, first) in pairs
        if not named or repeated or isinstance(rho, str) or abs(rho) > 1:
            raise InputError(
                f"{place_of(path, 'correlation')}: [{first}, {second}, {rho}] must name two variables that "
                "have a cov or an sd, once, and a number from -1 to 1."
            )
        pairs[str(first), str(second)] = rho
    return pairs
