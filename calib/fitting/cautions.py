"""What a user must be told about a fit, besides its identifiability."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import chdtrc

from calib.core.arrays import Array
from calib.core.cautions import Caution, Kind
from calib.core.wording import option
from calib.diagnostics import MANY_SOURCES
from calib.expressions import parse
from calib.fitting.identifiability import Identifiability
from calib.fitting.least_squares.marquardt import SETTLED, Solutions
from calib.fitting.least_squares.objective import Problem
from calib.fitting.uncertainty.covariance import Covariance
from calib.fitting.uncertainty.parameters import FittedParameter
from calib.fitting.validation.cross_validation import STRENGTHS, Validation, error_statistics
from calib.models import CENSORED, Cases

CREEPING = 0.5  # of χ², over the last iterations

KINK = Kind("no-smooth-minimum", "matters", "The fit stopped at a kink, a jump or the model's edge.")
ON_BOUND = Kind("on-bound", "matters", "A fitted value is set by its bound.")
STDERR_SMALL = Kind("stderr-too-small", "matters", "Standard errors by source are far larger.", "bootstrap")
BOOTSTRAP_NARROW = Kind("bootstrap-narrow", "matters", "The bootstrap is far narrower than the covariance.")
NO_GAIN = Kind("refit-no-gain", "matters", "Cross-validation keeps the initial values.", "shrinkage")
NEGATIVE_SHARE = Kind("negative-share", "blocks", "A refit makes a share of the resistance negative.", "vary")
WORSE = Kind("refit-worse", "matters", "Out of sample, the initial values predict better.", "vary")
LEFT_OUT = Kind("censored-left-out", "note", "Tests stopped before failure were left out.", "censored")
VARIANCES = Kind(
    "variances-too-small", "matters", "The rows scatter more than their known variances.", "weights"
)
FEW_LEVELS = Kind("few-levels", "note", "The scatter between programmes rests on under ten of them.", "group")
NOT_VALIDATED = Kind("validation-skipped", "note", "Too few sources to validate the fit.", "validation")


def failure(found: Solutions, verdict: Identifiability, iterations: int) -> str | None:
    """An unidentifiable fit may creep along its valley for ever; it has ended when χ² hardly moves."""
    if found.settled[0] or (not verdict.identifiable and found.drift[0] < CREEPING):
        return None
    return (
        f"The fit did not converge (iterations = {iterations}). Give initial values nearer the answer, "
        "free fewer parameters, or allow more iterations or starts."
    )


def about_search(found: Solutions, verdict: Identifiability) -> Iterator[Caution]:
    if found.gain[0] > SETTLED and verdict.identifiable:
        yield KINK(
            "The fit stopped where the model has a kink or a jump, or ceases to be defined, and not at a "
            "smooth minimum. The values may not be the best and the standard errors are unreliable: try "
            "other initial values or bounds, and use the profile or the bootstrap."
        )


def about_parameters(
    parameters: Mapping[str, FittedParameter], verdict: Identifiability
) -> Iterator[Caution]:
    if bound := [f"{name} = {parameters[name].value:g}" for name in verdict.on_bound]:
        yield ON_BOUND(
            f"On a bound: {', '.join(bound)}. Such a value is set by the bound and has no standard error; "
            "those of the other parameters take it as fixed."
        )
    if wider := [name for name, p in parameters.items() if (p.stderr_by_source or 0) > 1.5 * (p.stderr or 0)]:
        yield STDERR_SMALL(
            f"Taking specimens as independent understates the uncertainty of {', '.join(wider)}: "
            "use stderr_by_source, or the bootstrap."
        )
    narrow = [name for name, p in parameters.items() if 2 * (p.bootstrap_stderr or np.inf) < (p.stderr or 0)]
    if narrow:
        yield BOOTSTRAP_NARROW(
            f"The bootstrap gives {', '.join(narrow)} under half the uncertainty that the covariance does, "
            "as happens when one source alone determines a value. Use the wider interval."
        )


def about_shrinkage(strength: float) -> Iterator[Caution]:
    if strength == STRENGTHS[-1]:
        yield NO_GAIN(
            "Cross-validation finds no gain in refitting, and holds the values at their initial ones. "
            "The small standard errors come from that shrinkage, not from the data."
        )


def about_shares(cases: Cases, initial: Mapping[str, float]) -> Iterator[Caution]:
    """A total can fit well while a share of it, which a factor multiplies, turns negative."""
    model = cases.model
    used = parse(model.resistance).names if model.file.design else ()
    shares = [name for name in used if name in model.file.equations]
    before, after = model.compute({**cases.inputs, **initial}, shares), cases.compute(shares)
    for name in shares:
        if count := int(((before[name] > 0) & (after[name] <= 0)).sum()):
            yield NEGATIVE_SHARE(
                f"The refit makes {name} negative on {count} of {cases.n} rows, so a factor on it would "
                "raise the design resistance. Bound the parameters, or free fewer."
            )


def about_validation(
    cases: Cases, initial: Array, validation: Validation | None, residual: str, weights: Array
) -> Iterator[Caution]:
    if validation:
        before, after = (
            error_statistics(cases, predicted, residual, weights)["rmse"]
            for predicted in (initial, validation.predicted[0])
        )
        if after > before:
            yield WORSE(
                f"Out of sample the refit predicts worse than the initial values do (RMS {after:.3g} against "
                f"{before:.3g}): these data do not support it."
            )


def about_skipping(cause: str | None) -> Iterator[Caution]:
    if cause:
        yield NOT_VALIDATED(
            f"{cause}, so validation was skipped. Name the column of test programmes with "
            f"{option('columns', {'source': 'HEADER'})}, or hold out specimens with "
            f"{option('validation', 'kfold')}."
        )


def about_variances(problem: Problem, spread: Covariance) -> Iterator[Caution]:
    chi2 = float(spread.scores @ spread.scores)
    if problem.known and chdtrc(spread.dof, chi2) < 0.01:
        yield VARIANCES(
            f"χ² is {chi2:.4g} on {spread.dof:.0f} degrees of freedom: the rows scatter more than their "
            f"variances allow, so the standard errors are too small. With {option('weights')} the scatter "
            "is estimated."
        )
    if problem.grouped and (count := len(set(problem.sources))) < MANY_SOURCES:
        yield FEW_LEVELS(f"With {count} programmes, the scatter between them is only roughly known.")


def about_censoring(cases: Cases) -> Iterator[Caution]:
    if count := (cases.data.excluded["reason"] == CENSORED).sum():
        yield LEFT_OUT(
            f"Left out as censored (stopped before failure): {count} of the tests. "
            f"To use them as lower limits, give {option('censored', 'likelihood')}."
        )
