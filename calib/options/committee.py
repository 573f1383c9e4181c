"""The options of `verify` and `calibrate` for a given model error, load factors and AISI's method."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from calib.core.errors import suggest
from calib.core.schema import Schema
from calib.core.wording import option
from calib.options.declaring import Several, declare

# AISI S100-16, K2, for members by LRFD. The values are from memory: no printed copy was at hand.
AISI_BETA = 2.5
AISI_CONSTANTS = {
    "C_phi": 1.52,
    "Mm": 1.10,
    "V_M": 0.10,
    "Fm": 1.00,
    "V_F": 0.05,
    "V_Q": 0.21,
    "least_V_P": 0.065,
}

_NEED_TESTS = ("by", "bootstrap", "group", "backtest")
_Numbers = dict[str, Annotated[float, Field(ge=0)]]


def _check_numbers(values: Mapping[str, float], known: list[str]) -> None:
    for name, value in values.items():
        if name not in known:
            raise ValueError(f"unknown key {name!r}. {suggest(name, known)}")
        if "V_" in name and value > 1:
            raise ValueError(f"{name} = {value:g}. A COV is a fraction: 0.06, not 6.")
        if "V_" not in name and value == 0:
            raise ValueError(f"{name} must be greater than 0.")


class GivenErrorOptions(Schema):
    """Mixed into `VerifyOptions`, whose other options its checks read."""

    model_error: _Numbers | None = declare(
        None,
        "b=MEAN,V_delta=COV",
        "In place of tests, with a design space: the mean and COV of test / predicted; n= adds their number.",
    )
    aisi: _Numbers = declare({}, "NAME=VALUE", f"The constants of aisi: {', '.join(AISI_CONSTANTS)}.")

    @field_validator("model_error")
    @classmethod
    def _whole_error(cls, values: dict[str, float] | None) -> dict[str, float] | None:
        if values is None:
            return None
        _check_numbers(values, ["b", "V_delta", "n"])
        if missing := [name for name in ("b", "V_delta") if name not in values]:
            raise ValueError(f"{missing[0]} is missing. Give both b and V_delta.")
        if values.get("n", 3) < 3 or values.get("n", 3) % 1:
            raise ValueError("n is the number of tests behind b and V_delta: a whole number, 3 or more.")
        return values

    @field_validator("aisi")
    @classmethod
    def _known_constants(cls, values: dict[str, float]) -> dict[str, float]:
        _check_numbers(values, list(AISI_CONSTANTS))
        return values

    @model_validator(mode="before")
    @classmethod
    def _aisi_defaults(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and given.get("method") == "aisi":
            return {
                "bias": "mean",
                **given,
                "beta": AISI_BETA if given.get("beta") is None else given["beta"],
            }
        return given

    @model_validator(mode="after")
    def _aisi_stands_alone(self) -> Self:
        given = vars(self)
        if given["method"] != "aisi":
            if self.aisi:
                raise ValueError(f"{option('aisi')} holds the constants of {option('method', 'aisi')}.")
        elif given["loads"]:
            raise ValueError("aisi has its loads in the constants C_phi and V_Q. With a load file use form.")
        elif given["bias"] != "mean":
            raise ValueError("aisi takes the mean of test / predicted as Pm, so bias can only be mean.")
        elif given.get("bootstrap"):
            raise ValueError("aisi allows for the number of tests by C_P; it has no bootstrap.")
        return self

    @model_validator(mode="after")
    def _given_error_needs_no_tests(self) -> Self:
        if self.model_error is None:
            return self
        given = vars(self)
        needing = [option(name) for name in _NEED_TESTS if given.get(name)]
        if given["between"] is not None:
            needing.append(option("between"))
        if given["method"] in ("bayes", "programme"):
            needing.append(option("method", given["method"]))
        if given["bias"] != ("mean" if given["method"] == "aisi" else "least-squares"):
            needing.append(option("bias"))
        if needing:
            raise ValueError(f"{needing[0]} needs tests, and {option('model_error')} stands in their place.")
        if not given["space"]:
            raise ValueError(
                f"{option('model_error')} gives no specimens to serve as cases. Add {option('space')}: a "
                "file with a [grid] of values for the model's inputs."
            )
        return self


class CommitteeOptions(Schema):
    free: Several = declare(
        [], "NAME,...", "Calibrate these factors of the load file too: gamma_G,gamma_Q.", commas=True
    )

    @model_validator(mode="after")
    def _free_needs_loads(self) -> Self:
        given = vars(self)
        if self.free and not given["loads"]:
            raise ValueError(f"{option('free')} names factors of a load file. Add {option('loads')}.")
        for name in self.free:
            if self.free.count(name) > 1:
                raise ValueError(f"{option('free')} names {name} twice.")
            if name in given["fix"]:
                raise ValueError(f"{name} is in both {option('free')} and {option('fix')}.")
        return self
