"""What is decided, and refused, before any sampling."""

import subprocess
import sys

import numpy as np
import pytest

from calib.bayes import BayesOptions, loo, posterior
from calib.bayes.hierarchy import specify
from calib.core.errors import InputError
from calib.fitting import fit, out_of_sample
from calib.models import prepare


def specified(model, data, **options):
    return specify(prepare(model, data), BayesOptions(**options))


def test_importing_loads_no_sampler():
    code = "import sys, calib.bayes; sys.exit(any(m in sys.modules for m in ('pymc', 'pytensor', 'arviz')))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize(
    ("sizes", "group", "effects", "warning"),
    [
        ([4] * 5, "auto", 5, None),
        ([4] * 5, "none", 0, None),
        ([5] * 4, "auto", 0, "only 4 sources"),
        ([5] * 4, "source", 4, "rests largely on"),
        ([1] * 30, "auto", 0, "more than one test"),
    ],
)
def test_sources_get_effects_when_there_are_enough(power, synthetic, sizes, group, effects, warning):
    h = specified(power, synthetic(sizes), group=group)
    assert len(h.sources) == effects
    assert warning in h.warnings[0] if warning else not h.warnings


@pytest.mark.parametrize(("vary", "free"), [([], True), (["b"], True), (["a"], False), ("all", False)])
def test_bias_is_left_to_coefficients_that_can_carry_it(power, synthetic, vary, free):
    assert specified(power, synthetic([30]), vary=vary).free_bias is free


def test_a_tightly_held_coefficient_cannot_carry_the_bias(power, synthetic):
    assert specified(power, synthetic([30]), vary=["a"], prior_cov=0.01).free_bias


def test_refitted_model_is_judged_out_of_sample_and_keeps_its_published_priors(power, synthetic):
    data = synthetic([6] * 6, a=2.4, b=0.9, tau=0.1)
    refitted = fit(power, data).model
    cases = prepare(refitted, data)
    fixed = specified(refitted, data)
    np.testing.assert_allclose(fixed.log_ratios, np.log(cases.observed / out_of_sample(cases).predicted))
    assert fixed.log_ratios.std() > np.log(cases.observed / cases.predict()).std()
    varied = specified(refitted, data, vary="all")
    np.testing.assert_equal(varied.priors.centre, [2, 1])
    np.testing.assert_allclose(varied.log_tested, np.log(cases.observed))


@pytest.mark.parametrize(
    ("sizes", "options", "message"),
    [
        ([20], {"group": "source"}, 'one source. Use group="none"'),
        ([3], {}, "3 tests to failure are too few"),
        ([20], {"vary": ["A"]}, "no parameter 'A'. Did you mean 'a'"),
        ([20], {"nu": 4}, "nu belongs to student-t"),
        ([20], {"draw": 4}, "unknown option 'draw'. Did you mean 'draws'"),
        ([20], {"chains": 1}, "chains: should be greater"),
        ([20], {"seed": -1}, "seed"),
    ],
)
def test_bad_options_are_refused(power, synthetic, sizes, options, message):
    with pytest.raises(InputError, match=message):
        posterior(power, synthetic(sizes), **options)


def test_rows_without_scatter_are_refused(power, synthetic):
    with pytest.raises(InputError, match="no scatter to infer"):
        posterior(power, synthetic([20], sigma=0))


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"min": 1.9, "prior": {"mean": 0, "sd": 0.1}}, "outside the parameter's min and max"),
        ({"prior": {"mean": 0, "cov": 0.1}}, "Give sd instead"),
        ({"prior": {"distribution": "lognormal", "mean": -1, "sd": 1}}, "positive mean"),
        ({"prior": {"mean": -5, "sd": 0.1}}, "no positive R"),
    ],
)
def test_unusable_priors_are_refused(power, synthetic, entry, message):
    model = power.with_parameters({}, parameters={"a": {"value": 2.0, **entry}, "b": 1.0})
    with pytest.raises(InputError, match=message):
        posterior(model, synthetic([20]), vary=["a"])


def test_loo_refuses_what_it_cannot_score(power, synthetic):
    with pytest.raises(InputError, match="different columns"):
        loo([power, power.with_parameters({}, observed="x")], synthetic([20]))
    with pytest.raises(InputError, match="no parameter 'c'"):
        loo([power], synthetic([20]), vary=["c"])
