"""Whether each assumption reaches the answer, and a caution for each that does not."""

from collections.abc import Iterator

import numpy as np

from calib.core.cautions import Caution, Kind
from calib.core.wording import option
from calib.factors.assumptions.designs import Designs
from calib.factors.assumptions.entry import K_CHARACTERISTIC
from calib.factors.assumptions.scatter import inputs_of
from calib.factors.assumptions.statistics import UNUSED
from calib.models import DESIGN

FRACTILE_TOLERANCE = 0.02
FIRST_LOOK = 200  # cases, which settle most questions without the rest

NO_RANDOM_INPUT = Kind("no-random-input", "matters", "The factors cover the model error alone.", "cov")
NO_SLOPE = Kind("no-effect-at-mean", "note", "Near its mean, a random input changes no resistance.", "method")
MOMENTS_ONLY = Kind("distribution-unused", "note", "Annex D takes no account of an input's law.", "method")
NOT_FRACTILE = Kind(
    "characteristic-value", "matters", "A characteristic value is over 2% off the 5% fractile.", "statistics"
)


def about_reach(designs: Designs, method: str) -> Iterator[Caution]:
    """`designs` are without loads."""
    yield from _unused_entries(designs)
    yield from _unused_correlations(designs)
    yield from _characteristic_values(designs)
    if not designs.variables:
        yield NO_RANDOM_INPUT(
            f"No input of {designs.model.name} is random, so the factors cover the model error alone. "
            f"Give COVs with {option('cov', {'NAME': 'COV'})} or {option('statistics')}."
        )
    elif flat := _without_slope(designs):
        yield NO_SLOPE(
            f"At the means, no case's resistance depends on {', '.join(flat)}. That scatter counts only "
            f"where it reaches another branch of the formula, which {option('method', 'mc')} allows for."
        )
    laws = [
        f"{name} ({x.distribution})" for name, x in designs.variables.items() if x.distribution != "lognormal"
    ]
    if laws and method == "annex-d":
        yield MOMENTS_ONLY(
            f"Annex D uses only means and SDs, so the distribution of {', '.join(laws)} changes the "
            f"achieved β but not its design resistances. {option('method', 'form')} and mc use it."
        )


def _unused_entries(designs: Designs) -> Iterator[Caution]:
    statistics, model = designs.statistics, designs.model
    used, needed = inputs_of(designs, model.output, DESIGN), inputs_of(designs, model.output)
    held = [name for name, entry in statistics.entries.items() if not entry.scatters]
    for name, what in sorted(statistics.stated):
        if what == "bias" and statistics.nominal == "mean":
            cause = f"{option('nominal', 'mean')} takes every input at its mean"
        elif name in (used if what == "bias" else [*designs.variables, *held]):
            continue
        elif name in needed:
            cause = "its mean is 0 in every case, so a COV says nothing. Give it an sd in a statistics file"
        else:
            cause = f"in these cases {model.output} does not depend on it, but on {', '.join(needed)}"
        yield UNUSED(f"The {what} given for {name} is not used: {cause}.")


def _unused_correlations(designs: Designs) -> Iterator[Caution]:
    for pair in designs.statistics.correlation:
        if idle := [name for name in pair if name not in designs.variables]:
            yield UNUSED(
                f"The correlation of {pair[0]} and {pair[1]} is not used, since {idle[0]} is not a random "
                "variable of the resistance."
            )


def _characteristic_values(designs: Designs) -> Iterator[Caution]:
    statistics = designs.statistics
    for name, variable in designs.variables.items():
        if not statistics.entries[name].nominal == statistics.nominal == "characteristic":
            continue
        with np.errstate(all="ignore"):
            excess = np.nan_to_num(designs.nominal[name] / variable.fractile(0.05) - 1)
        if abs(worst := excess[np.abs(excess).argmax()]) > FRACTILE_TOLERANCE:
            yield NOT_FRACTILE(
                f"The characteristic {name}, mean − {K_CHARACTERISTIC} SD, is {abs(worst):.1%} "
                f"{'above' if worst > 0 else 'below'} the 5% fractile of its {variable.distribution} "
                "distribution. If designers use that fractile, write nominal = { fractile = 0.05 } in the "
                "statistics file."
            )


def _without_slope(designs: Designs) -> list[str]:
    """The random inputs by which every case's resistance has a derivative of 0."""
    names = list(designs.variables)
    for part in (designs.take(np.arange(0, designs.n, 1 + designs.n // FIRST_LOOK)), designs):
        if names:
            r_t, *slopes = part.system.program([part.output], by=names)(part.constants)
            changes = (np.abs(s * part.variables[n].sd) for n, s in zip(names, slopes, strict=True))
            names = [n for n, change in zip(names, changes, strict=True) if np.all(change <= 1e-12 * r_t)]
    return names
