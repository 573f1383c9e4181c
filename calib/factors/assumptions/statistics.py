"""Statistics files: the scatter of a model's inputs, and how nominal values relate to means."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from pydantic import BeforeValidator, Field, model_validator

from calib.core.cautions import Caution, Cautioned, Kind
from calib.core.errors import InputError, suggest
from calib.core.files import bundled, locate
from calib.core.schema import Schema, place_of, read_toml, validate
from calib.core.wording import option
from calib.models import Model
from calib.specimens import key

K_CHARACTERISTIC = 1.645

UNUSED = Kind("statistics-unused", "matters", "Listed statistics fit no input of the model.", "statistics")
BORROWED = Kind("statistics-borrowed", "matters", "The default statistics are another field's.", "statistics")


class Entry(Schema):
    cov: float | None = Field(None, ge=0)
    distribution: Literal["lognormal", "normal", "gumbel", "weibull", "gamma", "uniform"] = "lognormal"
    nominal: Literal["characteristic", "mean"] | None = None
    bias: float | None = Field(default=None, gt=0)  # mean / nominal
    follows: str | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "Entry":
        if self.model_fields_set != {"follows"} and (self.cov is None or self.follows):
            raise ValueError("give a cov, or follows alone.")
        if self.bias is not None and self.nominal is not None:
            raise ValueError("give nominal or bias, not both.")
        return self


class StatisticsFile(Schema):
    source: str = ""
    variables: dict[
        str, Annotated[Entry, BeforeValidator(lambda e: e if isinstance(e, dict) else {"cov": e})]
    ]
    correlation: list[Annotated[list[str | float], Field(min_length=3, max_length=3)]] = []


@dataclass(frozen=True)
class Statistics(Cautioned):
    """A statistics file as it applies to one model."""

    source: str
    entries: Mapping[str, Entry]  # of the inputs with a COV of their own
    followers: Mapping[str, str]  # input: the input that it stays in proportion to
    correlation: Mapping[tuple[str, str], float]
    nominal: str
    cautions: tuple[Caution, ...]
    leaders: Mapping[str, str]  # each quantity that follows another in the file, an input or not

    def cov(self, name: str) -> float:
        return self.entries[name].cov or 0.0

    def bias(self, name: str) -> float:
        """Mean / nominal."""
        entry = self.entries[name]
        if self.nominal == "mean" or entry.nominal != "characteristic":
            return 1.0 if self.nominal == "mean" else entry.bias or 1.0
        if K_CHARACTERISTIC * self.cov(name) >= 1:
            raise InputError(
                f"COV of {name}: {self.cov(name):g} leaves no positive characteristic value. "
                "A COV is a fraction: 0.07, not 7."
            )
        return 1 / (1 - K_CHARACTERISTIC * self.cov(name))

    def biases(self) -> dict[str, float]:
        """Mean / nominal of the inputs, and of every quantity that stays in proportion to one of them."""
        own = {name: self.bias(name) for name in self.entries}
        led = {leader: own[name] for name, leader in self.leaders.items() if name in own} | own
        return {name: led[leader] for name, leader in self.leaders.items() if leader in led} | led

    def changed(
        self, model: Model, cov: Mapping[str, float], bias: Mapping[str, float], place: str
    ) -> "Statistics":
        """With other COVs and biases. A follower that is given a COV becomes a variable of its own."""
        entries, followers = dict(self.entries), dict(self.followers)
        for name in {**cov, **bias}:
            if name not in model.inputs or name in model.text_inputs:
                raise InputError(
                    f"{place}: {model.name} has no numeric input {name!r}. {suggest(name, model.inputs)}"
                )
            if cov.get(name, 0) > 1:
                raise InputError(f"{place}: {name} = {cov[name]:g}. A COV is a fraction: 0.07, not 7.")
            entry = entries.get(name) or entries.get(followers.pop(name, "")) or Entry(cov=0.0)
            update = {"bias": bias[name], "nominal": None} if name in bias else {}
            entries[name] = entry.model_copy(update={"cov": cov.get(name, entry.cov), **update})
        return replace(self, entries=entries, followers=followers)

    def to_frame(self) -> pd.DataFrame:
        rows: list[tuple[Any, ...]] = [
            (n, e.distribution if e.cov else "fixed", e.cov, self.bias(n)) for n, e in self.entries.items()
        ]
        rows += [(name, f"in proportion to {leader}", None, None) for name, leader in self.followers.items()]
        return pd.DataFrame(rows, columns=["input", "distribution", "COV", "mean / nominal"])


def find_statistics(name: str, base: Path = Path()) -> Path:
    return locate(name, bundled("data", "statistics"), "statistics", base)


def load_statistics(name: str, model: Model, nominal: str) -> Statistics:
    path = find_statistics(name)
    file = validate(StatisticsFile, read_toml(path), path)
    is_bundled = path.is_relative_to(bundled("data"))
    entries = {n: e for n, e in file.variables.items() if n in model.inputs and not e.follows}
    followers: dict[str, str] = {}
    stand_ins: dict[str, str] = {}
    for follower, entry in file.variables.items():
        place = place_of(path, "variables", follower)
        if entry.follows is None:
            if (entry.cov or 0) > 1:
                raise InputError(f"{place}: a COV is a fraction: 0.07, not 7.")
            continue
        leader = file.variables.get(entry.follows)
        if leader is None or leader.follows:
            raise InputError(f"{place}: {entry.follows!r} has no cov to follow.")
        if follower not in model.inputs:
            continue
        if entry.follows in model.inputs or entry.follows in stand_ins:
            followers[follower] = stand_ins.get(entry.follows, entry.follows)
        elif model.suits_bundled_statistics or not is_bundled:  # the model has the follower but no leader
            entries[follower], stand_ins[entry.follows] = leader, follower

    cautions = []
    unused = [n for n, e in file.variables.items() if n not in model.inputs and not e.follows]
    if unused and not is_bundled:
        listed = f"{path.name} lists {', '.join(unused)}"
        cautions.append(UNUSED(f"{listed}, which {model.name} does not have as inputs."))
    for name in (name for name in model.inputs if name not in file.variables):
        if alike := [other for other in unused if key(other) == key(name) and len(other) > 1]:
            message = (
                f"{path.name} has statistics for {alike[0]} but not for the input {name}, so they do not "
                "apply. Rename the input, or list it in a statistics file of your own."
            )
            cautions.append(UNUSED(message))
    if is_bundled and entries and not model.suits_bundled_statistics:
        message = (
            f"The default statistics were compiled for filled tubes and apply by name to "
            f"{', '.join(entries)}. Check that they suit this model; "
            f"{option('statistics')} or {option('cov')} replaces them."
        )
        cautions.append(BORROWED(message))
    leaders = {name: entry.follows for name, entry in file.variables.items() if entry.follows}
    source, correlation = file.source or path.name, _correlation(file, path)
    return Statistics(source, entries, followers, correlation, nominal, tuple(cautions), leaders)


def _correlation(file: StatisticsFile, path: Path) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    scattered = {name for name, entry in file.variables.items() if entry.cov}
    for first, second, rho in file.correlation:
        named = all(n in scattered for n in (first, second))
        repeated = first == second or (first, second) in pairs or (second, first) in pairs
        if not named or repeated or isinstance(rho, str) or abs(rho) > 1:
            raise InputError(
                f"{place_of(path, 'correlation')}: [{first}, {second}, {rho}] must name two variables that "
                "have a cov, once, and a number from -1 to 1."
            )
        pairs[str(first), str(second)] = rho
    return pairs
