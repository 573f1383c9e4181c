"""Options that were accepted and cannot move the answer. Those that would make it wrong are refused."""

from collections.abc import Iterator

import numpy as np

from calib.core.cautions import Caution
from calib.factors.assumptions.entry import Fractile
from calib.factors.premises import Premises
from calib.options.factors import CalibrationOptions, VerifyOptions
from calib.options.unused import unused


def unused_options(premises: Premises, options: VerifyOptions) -> list[Caution]:
    return [
        unused(name, getattr(options, name), why)
        for name, why in _idle(premises, options)
        if getattr(options, name) != type(options).model_fields[name].default
    ]


def _idle(premises: Premises, options: VerifyOptions) -> Iterator[tuple[str, str]]:
    """Each option that nothing reads, with the reason."""
    method, statistics = options.method_name, premises.designs.statistics
    calibration = options if isinstance(options, CalibrationOptions) else None
    if method in ("bayes", "programme"):
        yield "bias", f"{method} centres on the log ratios, and only reports b"
    if method != "bayes" and not (calibration and calibration.bootstrap):
        why = "only bayes and the bootstrap read it. The figures for a new programme always group by source"
        yield "group", why
    if "form" not in (premises.method.name, premises.verifier.name):
        yield "search", f"{method} does not use FORM"
    if not premises.error.tests.data.simulated:
        yield "allow_simulated", "no row is simulated or synthetic"
    shifted = (
        entry.scatters if isinstance(entry.nominal, Fractile) else entry.nominal_of(np.ones(1))[0] != 1
        for entry in statistics.entries.values()
    )
    if not any(shifted) and set(statistics.own_bias.values()) <= {1}:
        yield "nominal", "every input's nominal value is its mean already"
    floor = calibration and not (calibration.loads or calibration.curve) and calibration.floor
    if floor and floor != options.beta:
        yield "beta", "the floor takes the target's place"
