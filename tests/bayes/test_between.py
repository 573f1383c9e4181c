"""A known scatter between sources, and PyMC against the quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import calib
from calib.bayes.hierarchy import specify
from calib.bayes.left_out import leave_out
from calib.models import prepare
from calib.options.bayes import BayesOptions


@pytest.mark.slow
@pytest.mark.parametrize(
    ("where", "options"),
    [(None, {"group": "source"}), (None, {"between": 0.11}), ('source == "Han 2002"', {"between": 0.11})],
)
def test_pymc_agrees_with_the_quadrature(where, options):
    found = calib.calibrate("wang2017-rectangular", "rectangular", where=where, method="bayes", **options)
    new, error = found.new_programme, found.bayes.beta_stderr
    assert found.failure is None
    assert found.achieved_beta.mean == pytest.approx(new.achieved_beta.mean, abs=3 * error + 0.01)
    assert found.bayes.posterior.between["median"] == pytest.approx(new.between, abs=0.004)
    assert found.bayes.posterior.within["median"] == pytest.approx(new.within, abs=0.002)


@pytest.mark.slow
@pytest.mark.parametrize(("between", "errors"), [(0.2, "normal"), (0.0, "normal"), (0.2, "student-t")])
def test_the_bias_of_one_source_is_as_uncertain_as_sources_differ(power, synthetic, between, errors):
    found = calib.posterior(power, synthetic([50]), between=between, errors=errors, draws=700, tune=300)
    expected = np.hypot(between, found.log_ratios.std(ddof=1) / np.sqrt(50))
    assert found.draws.mu.std() == pytest.approx(expected, rel=0.1)
    assert (found.draws.tau == between).all() and "as stated" in repr(found)
    assert found.failure is None and found.to_dict()["between_given"]


@pytest.mark.parametrize("options", [{"group": "none"}, {"between_scale": 0.2}])
def test_what_contradicts_it_is_refused(options):
    with pytest.raises(calib.InputError, match="between"):
        calib.posterior("wang2017-circular", "circular", between=0.11, **options)


@pytest.mark.parametrize("idle", [{"prior_cov": 0.5}, {"between_scale": 0.3}])
def test_a_prior_of_nothing_is_flagged(idle):
    hierarchy = specify(prepare("wang2017-circular", "circular"), BayesOptions(**idle))
    assert [c.option for c in hierarchy.cautions if c.code == "option-unused"] == list(idle)


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.3, 0.5, 0.7])
def test_a_test_stopped_early_does_not_weigh_too_much(grouped, share):
    h = grouped.hierarchy
    stopped = np.arange(h.cases.n) == h.cases.n - 1
    h = replace(h, censored=stopped, log_tested=h.log_tested + np.log(share) * stopped)
    score = leave_out(h, grouped.draws, grouped.convergence, "specimen")
    draws = grouped.draws
    errors = h.residuals(draws.coefficients)[:, -1] - draws.mu - draws.effects[:, -1]
    assert score.pareto_k[-1] < 0.7
    assert score.pointwise[-1] == pytest.approx(np.log(stats.norm.sf(errors / draws.sigma).mean()), abs=1e-3)


@pytest.mark.slow
def test_a_case_with_no_answer_counts_against_every_case(grouped):
    found = calib.verify(
        grouped.cases.model,
        grouped.cases.data,
        {"phi": 0.3},
        method="bayes",
        allow_simulated=True,
        cov={"x": 0.1},
        bayes={"draws": 300, "tune": 300},
    ).bayes
    assert found.probability["every_case"] > 0.9
    lost = replace(found, case_probability=np.r_[np.nan, found.case_probability[1:]])
    assert lost.probability["every_case"] == 0
