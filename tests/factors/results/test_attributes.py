import pytest

import calib
from calib.factors import CalibrationOptions, VerifyOptions, calibrate_cases, from_tests, verify_cases
from calib.models import prepare

SUBJECT = ("wang2017-circular", "sakino2004-circular")


def test_named_attributes_and_figures():
    found = calib.calibrate(*SUBJECT, space="circular", bootstrap=100, curve=[2.5, 3.5], sensitivity=True)
    assert (found.cases.n, found.n, found.designs.n) == (36, 36, 4 * 3**3)
    assert found.factor_intervals["name"].tolist() == found.free == ["phi", "phi_c"]
    assert found.about_cases() == ["The cases are the 108 designs of design space circular."]
    assert [len(found.plot(kind).axes) for kind in ("achieved", "curve", "sensitivity")] == [2, 2, 2]
    with pytest.raises(calib.InputError, match="method bayes"):
        found.plot("credibility")


def test_calibrated_factors_need_the_bias_that_they_came_from():
    found = calib.calibrate(*SUBJECT)
    assert calib.verify(*SUBJECT, found.factors).needed_b == pytest.approx(found.b, rel=1e-6)


def test_a_callers_own_gather_serves_the_whole_and_each_subgroup():
    seen = []

    def gather(cases, options, seed):
        seen.append(cases.n)
        return from_tests(cases, options, seed)

    found = calibrate_cases(prepare(*SUBJECT), CalibrationOptions(by="fc > 60"), 0, gather)
    usual = calib.calibrate(*SUBJECT, by="fc > 60")
    assert seen == [36, *usual.subgroups["n"]] and found.subgroups.equals(usual.subgroups)
    checked = verify_cases(prepare(*SUBJECT), found.factors, VerifyOptions(), 0, gather)
    assert checked.achieved_beta.mean == pytest.approx(usual.achieved_beta.mean)
