"""A new test programme. The reference rows come from a separate quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import calib
from calib.factors.errors.quadrature import predictive

HAN = {"where": 'source == "Han 2002"'}
WORKBOOK = {"sheet": "C_CFST_NM", "where": 'L/D <= 4 and fc_type == "Cyl"'}
DENAVIT = {"screen": "stub"}

# Programmes; Annex D's factors; their β and the factors needed, without and with between = 0.11.
REFERENCE = [
    ("rectangular", "rectangular", HAN, 1, (0.959, 0.956), 1.45, (0.428, 0.455), 1.66, (0.726, 0.751)),
    ("circular", "circular", {}, 2, (0.661, 0.732), 2.18, (0.469, 0.505), 2.62, (0.616, 0.674)),
    ("rectangular", "rectangular", {}, 4, (0.642, 0.765), 2.62, (0.578, 0.650), 3.08, (0.655, 0.761)),
    ("circular", "cfst-3208.xlsx", WORKBOOK, 37, (0.711, 0.754), 3.04, (0.711, 0.755), 3.32, (0.744, 0.790)),
    ("circular", "CCFT_C+PBC.csv", DENAVIT, 44, (0.724, 0.779), 3.17, (0.742, 0.797), 3.31, (0.757, 0.814)),
]


def values(factors):
    return tuple(factors.values())


def codes(result):
    return [caution.code for caution in result.cautions]


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(row, id=f"{row[3]} programmes", marks=pytest.mark.slow if row[3] > 4 else ())
        for row in REFERENCE
    ],
)
def test_reference_rows(row, request):
    shape, name, selection, programmes, annex_d, *expected = row
    path = request.getfixturevalue("shared") / "databases" / name if "." in name else name
    data = calib.load_data(path, **selection)
    for between, beta, needed in ((None, *expected[:2]), (0.11, *expected[2:])):
        found = calib.calibrate(f"wang2017-{shape}", data, between=between)
        new = found.to_dict()["new_programme"]
        assert values(found.factors) == pytest.approx(annex_d, abs=1e-3)
        assert new["programmes"] == programmes
        assert new["achieved_beta"]["mean"] == pytest.approx(beta, abs=0.02)
        assert values(new["factors"]) == pytest.approx(needed, abs=0.005)
        if between is None and programmes < 5:
            assert found.recommended is None and found.failure is None
            assert [caution.code for caution in found.blocking] == ["few-programmes"]
            assert found.summary()[0].startswith("No factors") and "between=0.11" in found.summary()[0]
        else:
            safe = np.floor(np.minimum(annex_d, needed) / 0.05) * 0.05
            assert values(found.recommended) == pytest.approx(tuple(safe))
            assert found.summary()[0].startswith("Recommended")


@pytest.mark.parametrize("n", [4, 24, 100_000])
def test_without_scatter_between_programmes_it_is_students_t(n):
    y = np.random.default_rng(0).normal(0.05, 0.1, n)
    law = stats.t(n - 1, y.mean(), y.std(ddof=1) * np.sqrt(1 + 1 / n))
    found, x = predictive(y, np.arange(n) % 3, 0.0), law.ppf([1e-4, 0.0012, 0.05, 0.7])
    assert found.cdf(x) == pytest.approx(law.cdf(x), rel=2e-3)
    assert found.draws.below(x) == pytest.approx(law.cdf(x), rel=5e-3)


def test_a_refit_costs_degrees_of_freedom():
    y = np.random.default_rng(0).normal(0, 0.1, 10)
    law = stats.t(6, y.mean(), np.sqrt(9 * y.var(ddof=1) / 6 * 1.1))
    assert predictive(y, np.zeros(10), 0.0, lost_dof=3).quantile(0.0012) == pytest.approx(
        law.ppf(0.0012), 1e-3
    )


def test_unequal_programmes_against_the_full_covariance_matrix():
    rng, group = np.random.default_rng(3), np.repeat(np.arange(4), [1, 2, 4, 7])
    y = rng.normal(0, 0.1, 4)[group] + rng.normal(0, 0.07, 14)
    log_sigma, tau = np.meshgrid(np.linspace(-5, 0.5, 90), np.linspace(0, 1, 201), indexing="ij")
    s2, t2, one = np.exp(2 * log_sigma), tau**2, np.ones(14)
    inverse = np.linalg.inv(
        s2[..., None, None] * np.eye(14) + t2[..., None, None] * (group[:, None] == group)
    )
    precision = one @ inverse @ one
    mu = one @ inverse @ y / precision
    logs = np.linalg.slogdet(inverse)[1] - np.log(precision) - (y @ inverse @ y - precision * mu**2)
    density = np.exp(logs / 2) * stats.halfnorm(scale=max(0.15, y.std(ddof=1))).pdf(tau)
    below = stats.norm.cdf(-0.5, mu, np.sqrt(s2 + t2 + 1 / precision))
    expected = integrate.trapezoid(density * below).sum() / integrate.trapezoid(density).sum()
    assert predictive(y, group).cdf(-0.5) == pytest.approx(expected, rel=1e-3)


def exact_factor(rows, beta=3.04, between=None):
    """For `product` with a lognormal x of COV 0.1, whose nominal value is its mean."""
    law = predictive(np.log(rows.R_test / rows.x / np.sqrt(rows.y)).to_numpy(), rows.source, between)
    s2 = np.log1p(0.1**2)

    def miss(x):
        return stats.norm.cdf(
            x, law.centres - s2 / 2, np.sqrt(law.sds**2 + s2)
        ) @ law.weights - stats.norm.sf(beta)

    return np.exp(optimize.brentq(miss, -5, 1))


@pytest.mark.parametrize("objective", ["match", "beta", "floor"])
def test_the_method_with_every_objective(product, synthetic, objective):
    found = calib.calibrate(product, synthetic, method="programme", cov={"x": 0.1}, objective=objective)
    assert found.factors["phi"] == pytest.approx(exact_factor(synthetic), rel=2e-3)
    assert found.new_programme.factors == found.factors
    assert found.achieved_beta.mean == pytest.approx(3.04, abs=0.01)


def test_curve_sensitivity_and_subgroups(product, synthetic):
    options = {"cov": {"x": 0.1}, "between": 0.08, "by": "x > 15"}
    found = calib.calibrate(product, synthetic, method="programme", curve=[2, 4], sensitivity=True, **options)
    assert list(found.curve.phi) == pytest.approx(
        [exact_factor(synthetic, b, 0.08) for b in (2, 4)], rel=3e-3
    )
    varied = found.sensitivity.query("change == 'SD between programmes'")
    expected = [exact_factor(synthetic, between=between) for between in (0.04, 0.12, None)]
    assert list(varied.phi) == pytest.approx(expected, rel=3e-3)
    parts = [exact_factor(synthetic[keep], between=0.08) for keep in (synthetic.x <= 15, synthetic.x > 15)]
    assert list(found.subgroups.phi) == pytest.approx(parts, rel=3e-3)
    assert list(calib.calibrate(product, synthetic, **options).subgroups.new_programme_phi) == pytest.approx(
        parts, rel=5e-3
    )


def test_a_thin_subgroup_blocks_only_itself(product, synthetic):
    found = calib.calibrate(product, synthetic, cov={"x": 0.1}, by='source == "set 0" or source == "set 1"')
    table = found.subgroups.set_index("programmes")
    assert np.isnan(table.recommended_phi[2]) and table.recommended_phi[8] > 0
    assert found.recommended and "few-programmes" in codes(found)


@pytest.mark.slow
def test_the_bootstrap_against_calibrating_each_resample(product, synthetic):
    rng = np.random.default_rng(5)
    level = dict(zip(synthetic.source.unique(), np.exp(rng.normal(0, 0.12, 10)), strict=True))
    rows = synthetic.assign(R_test=synthetic.R_test * synthetic.source.map(level))
    parts = [part for _, part in rows.groupby("source")]
    factors = [
        exact_factor(pd.concat([parts[j].assign(source=i) for i, j in enumerate(rng.integers(0, 10, 10))]))
        for _ in range(1000)
    ]
    found = calib.calibrate(product, rows, method="programme", cov={"x": 0.1}, bootstrap=1000).intervals
    assert [found.low[0], found.high[0]] == pytest.approx(np.quantile(factors, [0.025, 0.975]), abs=0.015)


def test_with_loads_against_plain_sampling(product, synthetic):
    found = calib.verify(product, synthetic, {"phi": 0.9}, cov={"x": 0.1}, loads="example", between=0.1)
    law, n = found.new_programme.error.predictive, 1_000_000
    rng = np.random.default_rng(0)
    node = rng.choice(len(law.weights), n, p=law.weights)
    R = np.exp(rng.normal(law.centres[node], law.sds[node]) + rng.normal(-0.004975, 0.09975, n))
    scale = 0.6 * 0.35 * np.sqrt(6) / np.pi  # the last situation of `example` has 70% of variable load
    E = 0.3 * rng.normal(1, 0.1, n) + 0.7 * rng.gumbel(0.6 - np.euler_gamma * scale, scale, n)
    E *= rng.lognormal(-0.004975, 0.09975, n)
    beta = stats.norm.isf(np.mean(R * (1.35 * 0.3 + 1.5 * 0.7) / 0.9 < E))
    assert found.new_programme.achieved_beta.by_load_ratio()["mean"].iloc[-1] == pytest.approx(beta, abs=0.03)


@pytest.mark.slow
def test_free_load_factors_are_recommended_for_a_new_programme(product, synthetic):
    options = {"cov": {"x": 0.1}, "between": 0.15, "loads": "en1990-610-imposed", "fix": {"phi": 0.8}}
    options |= {"free": ["gamma_G", "gamma_Q"], "curve": [3.8], "by": "x > 15", "bootstrap": 100}
    found, own = (calib.calibrate(product, synthetic, method=m, **options) for m in ("form", "programme"))
    assert [found.achieved_beta.mean, own.achieved_beta.mean] == pytest.approx([3.8, 3.8], abs=0.05)
    assert found.new_programme.factors == pytest.approx(own.all_factors, rel=5e-3)
    for name in options["free"]:
        assert 0 <= found.recommended[name] - max(found.load_factors[name], own.load_factors[name]) < 0.055
        assert own.curve[name][0] == pytest.approx(own.load_factors[name], rel=1e-4)
        low, high = own.factor_intervals.set_index("name").loc[name, ["low", "high"]]
        assert low < own.load_factors[name] < high
        assert (found.subgroups[f"recommended_{name}"] >= found.subgroups[name]).all()


def test_a_refitted_model_is_judged_out_of_sample():
    refit = calib.fit("wang2017-rectangular", "rectangular", vary=["a0", "c0"]).model
    found = calib.calibrate(refit, "rectangular")
    held_out = calib.fitting.out_of_sample(found.cases).predicted
    sources = found.cases.data.frame["source"]
    honest, flattering = (
        predictive(np.log(found.cases.observed / r_t), sources).between
        for r_t in (held_out, found.cases.predict())
    )
    assert found.new_programme.between == pytest.approx(honest) and honest > flattering


@pytest.mark.parametrize("unnamed", [40, 3])
def test_rows_with_no_source(product, synthetic, unnamed):
    rows = synthetic.assign(source=[""] * unnamed + list(synthetic.source[unnamed:]))
    found = calib.calibrate(product, rows, cov={"x": 0.1})
    assert (found.to_dict()["new_programme"], found.to_dict()["recommended"]) == (None, None)
    assert "programmes-unknown" in codes(found) and found.failure is None
    with pytest.raises(calib.InputError, match="name no programme"):
        calib.calibrate(product, rows, method="programme")
    stated = calib.calibrate(product, rows, cov={"x": 0.1}, between=0.11)
    assert stated.new_programme.programmes == (1 if unnamed == 40 else 11)
    assert stated.new_programme.factors["phi"] == pytest.approx(exact_factor(rows, between=0.11), rel=5e-3)
    assert stated.recommended["phi"] <= stated.new_programme.factors["phi"]


def test_a_stated_scatter_that_the_tests_refute_blocks(product, synthetic):
    rows = synthetic.assign(R_test=synthetic.R_test * np.exp(0.3 * (-1) ** np.arange(40)))
    found = calib.calibrate(product, rows, cov={"x": 0.1}, between=0.05)
    assert found.recommended is None and "between-refuted" in codes(found)
    assert calib.calibrate(product, rows, cov={"x": 0.1}, between=0.3).recommended


def test_verify_on_the_command_line(cli):
    words = ["verify", "wang2017-circular", "circular", "--factors", "phi=0.661,phi_c=0.732", "--json"]
    for method in ("form", "programme"):
        done = cli(*words, "--method", method, "--between", 0.11)
        new = done.json["new_programme"]
        assert (done.code, new["programmes"], new["between"]) == (0, 2, 0.11)
        assert new["achieved_beta"]["mean"] == pytest.approx(2.62, abs=0.02)
    assert cli(*words, "--between", -1).code == 2
