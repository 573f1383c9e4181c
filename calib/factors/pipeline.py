"""Tests → model error → design resistances → factors → β → checks.

`admit` refuses what it can before the model error is worked out, which may take a sampler minutes. The error
and the assumptions make the `Premises`, from which `find_factors` and `verify_factors` do the rest.
"""

from collections.abc import Mapping
from dataclasses import replace

from calib.core.cautions import merged
from calib.core.errors import InputError
from calib.factors.assumptions.reading import Assumptions, read_assumptions
from calib.factors.backtest import backtest
from calib.factors.checks import check
from calib.factors.errors.tests import check_tests
from calib.factors.names import check_held, check_names, check_verified
from calib.factors.objectives.choice import levels, solve
from calib.factors.objectives.equation import round_safely
from calib.factors.objectives.load_factors import safely_rounded
from calib.factors.premises import Premises
from calib.factors.results import sensitivity
from calib.factors.results.achieved import achieve
from calib.factors.results.factors import Calibration
from calib.factors.results.implied import implied_error
from calib.factors.results.subgroups import by_subgroup, labels_of
from calib.factors.results.verification import Verification
from calib.factors.unused import unused_options
from calib.models import Cases
from calib.options.factors import CalibrationOptions, VerifyOptions


def admit(tests: Cases, options: VerifyOptions, factors: Mapping[str, float] | None = None) -> Assumptions:
    """Check the tests, the options and any factors to be verified, and read the files."""
    if factors is not None and options.method == "annex-d":
        raise InputError(
            "method: Annex D gives design resistances, not a β. Verify by form, mc, programme or bayes."
        )
    check_tests(tests, options)
    assumptions = read_assumptions(tests, options)
    model, loads = tests.model, assumptions.designs.loads
    if factors is not None:
        check_verified(model, loads, factors)
    elif isinstance(options, CalibrationOptions):
        check_held(model, loads, options.fix, "fix")
        check_names([(model, loads)], options.free, "free")
        if options.by:
            labels_of(tests, options.by)
    return assumptions


def find_factors(premises: Premises, options: CalibrationOptions) -> Calibration:
    solution = solve(premises.designs, premises.method, premises.verifier, options)
    premises = premises.under(solution.load_factors)
    designs, verifier, target = premises.designs, premises.verifier, levels(options)[0]
    achieved = achieve(designs, solution.factors, verifier, target)
    unverified, failure = achieved.unsolved()
    rounded = round_safely(designs, solution.factors, options.fix, options.rounding)
    under_rounded = safely_rounded(designs, options.free, options.rounding)
    bayes = premises.error.assess(designs, solution.factors, options)
    tests = premises.error.tests
    tested, of_backtest = backtest(tests, options, premises.seed) if options.backtest else (None, ())
    of_bayes = bayes.cautions if bayes else ()
    cautions = merged(premises.cautions, solution.cautions, unverified, of_bayes, of_backtest)
    checked = check(premises, achieved, options, cautions)
    problem = premises.error.failure or solution.failure or failure
    found = Calibration(
        basis=premises,
        options=options,
        r_d=solution.r_d,
        achieved_beta=achieved,
        rounded=achieve(under_rounded, rounded, verifier, target) if all(rounded.values()) else None,
        bayes=bayes,
        sampled_beta=checked.sampled,
        new_programme=checked.new_programme,
        backtest=tested,
        recommended_beta=None if problem else checked.recommended,
        cautions=merged(cautions, checked.cautions, unused_options(premises, options)),
        problem=problem,
    )
    return _with_tables(found, premises, options)


def _with_tables(found: Calibration, premises: Premises, options: CalibrationOptions) -> Calibration:
    """The further calibrations that the options ask for."""
    leading = found.recommended or found.all_factors
    intervals, of_intervals = sensitivity.bootstrap(premises, options) if options.bootstrap else (None, [])
    subgroups, of_subgroups = (
        by_subgroup(premises, options, found.cautions, leading) if options.by else (None, [])
    )
    alone = options.loads and not options.free
    return replace(
        found,
        resistance_only=sensitivity.resistance_only(premises, options) if alone else None,
        curve=sensitivity.curve(premises, options) if options.curve else None,
        sensitivity=sensitivity.sensitivity(premises, options) if options.sensitivity else None,
        intervals=intervals,
        subgroups=subgroups,
        cautions=merged(found.cautions, of_intervals, of_subgroups),
    )


def verify_factors(premises: Premises, factors: Mapping[str, float], options: VerifyOptions) -> Verification:
    premises = premises.under(factors)
    designs, error = premises.designs, premises.error
    factors = {name: factors[name] for name in designs.model.factors}
    achieved = achieve(designs, factors, premises.verifier, options.target)
    unverified, failure = achieved.unsolved()
    bayes = error.assess(designs, factors, options)
    cautions = merged(premises.cautions, unverified, bayes.cautions if bayes else ())
    checked = check(premises, achieved, options, cautions)
    origin = "these tests" if error.tests.n else "the given error"
    implied = (
        None if designs.loads else implied_error(designs, factors, error.estimate, options.target, origin)
    )
    return Verification(
        basis=premises,
        options=options,
        achieved_beta=achieved,
        implied=implied,
        bayes=bayes,
        sampled_beta=checked.sampled,
        new_programme=checked.new_programme,
        cautions=merged(cautions, checked.cautions, unused_options(premises, options)),
        problem=error.failure or failure,
    )
