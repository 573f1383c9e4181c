"""Where features meet: subgroups and the whole, load files and their signs, variations and bounded laws."""

import numpy as np
import pytest
from scipy import optimize, stats

import calib
from calib.factors.joint import find_jointly
from calib.methods import group_of

HAN = {"where": 'source == "Han 2002"'}
WANG = ("wang2017-rectangular", "rectangular")
SPACE = "format = 1\n[grid]\nx = [10]\ny = [4]\n"
UPLIFT = """format = 1
design = "gamma_W*W {sign} gamma_G*G"
situations = [{{ G = {G}, W = 1 }}, {{ G = 0, W = 1 }}]
[factors]
gamma_W = 1.5
gamma_G = 0.9
[actions]
G = {{ distribution = "normal", mean = {mean}, cov = 0.1 }}
W = {{ distribution = "normal", mean = 0.7, cov = 0.3{more} }}
"""


def codes(result):
    return [caution.code for caution in result.cautions]


@pytest.fixture
def loaded(product, write):
    def calibrate(sign="+", G=-0.5, mean=1, more="", **options):
        loads = write("loads.toml", UPLIFT.format(sign=sign, G=G, mean=mean, more=more))
        given = {"model_error": {"b": 1, "V_delta": 0.1}, "space": write("space.toml", SPACE)}
        return calib.calibrate(product, loads=loads, **given, **options)

    return calibrate


def test_a_low_scatter_that_few_programmes_cannot_confirm_is_flagged():
    assert "between-low" in codes(calib.calibrate(*WANG, **HAN, between=0.01))
    assert "between-low" not in codes(calib.calibrate(*WANG, **HAN, between=0.11))


def test_a_subgroup_is_not_recommended_on_a_scatter_that_the_whole_refutes():
    refuted, fair = (calib.calibrate(*WANG, by="source", between=sd) for sd in (0.01, 0.11))
    assert "between-refuted" in codes(refuted) and refuted.subgroups["recommended_phi"].isna().all()
    assert fair.subgroups["recommended_phi"].notna().all()


def test_a_subgroup_is_not_recommended_when_the_backtest_refutes_the_whole(product, synthetic):
    rows = synthetic.iloc[np.arange(200) % 40].reset_index(drop=True)
    rows = rows.assign(source=[f"set {i % 20}" for i in range(200)])
    rows.loc[rows.source == "set 0", "R_test"] *= 0.3
    found = calib.calibrate(product, rows, cov={"x": 0.1}, by="x > 15", backtest=True)
    assert "backtest-refuted" in codes(found) and found.subgroups["recommended_phi"].isna().all()


def test_the_factors_of_the_whole_are_put_to_each_subgroup(product, synthetic):
    weak = synthetic.x > 18.6
    rows = synthetic.assign(R_test=synthetic.R_test * np.where(weak, 0.7, 1))
    found = calib.calibrate(product, rows, cov={"x": 0.1}, by="x > 18.6", bias="mean", method="form")
    ratios = (rows.R_test / rows.x / np.sqrt(rows.y))[weak]
    variance = np.log(ratios).var(ddof=1) + np.log1p(0.1**2)
    beta = (np.log(ratios.mean() / found.recommended["phi"]) - variance / 2) / np.sqrt(variance)
    assert beta < 2.5
    assert found.subgroups.set_index("subgroup")["whole_beta"]["x > 18.6"] == pytest.approx(beta, abs=1e-3)
    (caution,) = [caution for caution in found.cautions if caution.code == "weak-subgroup"]
    assert f"in x > 18.6 ({beta:.2f})." in caution.message


def test_a_variation_that_cannot_be_made_stays_in_the_table(product, synthetic, write):
    """A beta law within ±25% has an SD under 25%, and a COV of 0.7 leaves no characteristic value."""
    statistics = write(
        "statistics.toml",
        'format = 1\n[variables]\ny = { cov = 0.7, nominal = "characteristic" }\n'
        'x = { cov = 0.2, distribution = "beta", min_ratio = 0.75, max_ratio = 1.25 }\n',
    )
    found = calib.calibrate(product, synthetic, statistics=statistics, nominal="mean", sensitivity=True)
    table = found.sensitivity.set_index(["change", "to"])
    failed = table[table["phi"].isna()]["status"]
    assert set(failed.index) == {("COV of x", "0.3"), ("nominal values", "characteristic")}
    assert "no beta variable" in failed["COV of x", "0.3"]


@pytest.mark.parametrize(
    ("sign", "G", "mean", "wrong"),
    [
        ("+", -0.5, 1, False),
        ("-", 0.5, -1, False),
        ("-", -0.5, 1, True),
        ("-", 0.5, 1, True),
        ("+", 0.5, -1, True),
    ],
)
def test_an_action_with_one_sign_in_design_and_another_in_fact_is_flagged(loaded, sign, G, mean, wrong):
    assert ("load-sign" in codes(loaded(sign, G, mean))) == wrong


def test_a_companion_above_its_leading_law_is_flagged(loaded):
    for mean in (0.3, 0.9):
        found = loaded(more=f', companion = {{ distribution = "normal", mean = {mean}, cov = 0.3 }}')
        assert ("high-companion" in codes(found)) == (mean > 0.7)


def test_a_load_factor_under_one_is_flagged_unless_its_action_counteracts(loaded):
    for G in (0.5, -0.5):
        found = loaded(G=G, free=["gamma_G", "gamma_W"], fix={"phi": 0.6})
        assert found.load_factors["gamma_G"] < 1 < found.load_factors["gamma_W"]
        assert ("gamma-under-one" in codes(found)) == (G > 0)


def test_least_squares_on_beta_follows_the_t_distribution_of_six_tests():
    found = calib.calibrate(*WANG, where='source == "Schneider 1998"', fix={"phi": 0.9}, objective="beta")
    designs, s = found.designs, np.sqrt(np.log1p(found.V_delta**2))
    betas = np.linspace(0.5, 6, 551)
    k_d = stats.t.ppf(stats.norm.cdf(betas), 5) * np.sqrt(1 + 1 / 6)
    x = {name: np.broadcast_to(v.mean, 6) for name, v in designs.variables.items()}

    def log_r_t(name=None, step=0):
        moved = {key: values * (1 + step * (key == name)) for key, values in x.items()}
        return np.log(designs.model.compute(moved, ["Nu"])["Nu"])

    covs = {"fy": 0.07, "fc": 0.1, "H": 0.01, "B": 0.01, "t": 0.1}
    Q2_rt = np.log1p(
        sum((cov * (log_r_t(n, 1e-6) - log_r_t(n, -1e-6)) / 2e-6) ** 2 for n, cov in covs.items())
    )
    Q = np.sqrt(Q2_rt + s**2)[:, None]
    logs = np.log(found.b) + log_r_t()[:, None] - (betas * Q2_rt[:, None] + k_d * s**2) / Q - Q**2 / 2

    def misfit(phi_c):
        N = designs.factored({"phi": 0.9, "phi_c": phi_c})[0]
        return sum((np.interp(-np.log(n), -row, betas) - 3.04) ** 2 for n, row in zip(N, logs, strict=True))

    best = optimize.minimize_scalar(misfit, bounds=(0.1, 1), options={"xatol": 1e-6}).x
    assert found.factors["phi_c"] == pytest.approx(best, abs=5e-4)


def test_a_kept_sample_serves_only_its_own_statistics_coefficients_and_seed(write):
    """R = x^(1 + a), with x and δ lognormal, so each β has a closed form."""
    text = (
        'format = 1\noutput = "R"\n[inputs]\nx = ""\n[parameters]\na = 0.0\n[equations]\nR = "x**(1 + a)"\n'
    )
    model, space = calib.load_model(write("m.toml", text)), write("s.toml", "format = 1\n[grid]\nx = [1]\n")

    def beta(a, cov, seed):
        given = {"model_error": {"b": 1, "V_delta": 0.1}, "space": space, "cov": {"x": cov}, "seed": seed}
        found = calib.verify(model.with_parameters({"a": a}), None, {"phi": 0.6}, method="mc", **given)
        q2, s2 = np.log1p(cov**2), np.log1p(0.1**2)
        exact = (-np.log(0.6) - s2 / 2 - (1 + a) * q2 / 2) / np.sqrt(s2 + (1 + a) ** 2 * q2)
        assert found.achieved_beta.mean == pytest.approx(exact, abs=0.005)
        return found.achieved_beta.mean

    assert len({beta(*each) for each in [(0, 0.1, 0), (0.5, 0.1, 0), (0, 0.2, 0), (0, 0.1, 1)]}) == 4


def test_a_light_group_that_falls_short_for_a_new_programme_is_named(product, synthetic, write):
    loads = write("loads.toml", UPLIFT.format(sign="+", G=0.5, mean=1, more=""))
    common = {"loads": loads, "space": write("space.toml", SPACE), "fix": {"phi": 0.8}, "free": ["gamma_W"]}
    tested = group_of("tested", 1, product, synthetic, between=0.25, **common)
    given = group_of("given", 20, product, None, model_error={"b": 1.05, "V_delta": 0.12}, **common)
    found = find_jointly([tested, given], tested.options, True)
    assert found.recommended and found.achieved_beta.groups["tested"].mean > 3.6
    (weak,) = [caution for caution in found.cautions if caution.code == "weak-group"]
    assert "tested (" in weak.message and "for a new test programme" in weak.message
    assert "given" not in weak.message


def test_a_joint_recommendation_is_raised_for_new_programmes(product, synthetic, write):
    """All is lognormal but for the doubt about the scatter within programmes, which is small beside τ."""
    action = 'actions.Q = { distribution = "lognormal", mean = 0.8, cov = 0.2 }'
    text = f'format = 1\ndesign = "gamma*Q"\nsituations = [{{ Q = 1 }}]\nfactors.gamma = 1.5\n{action}'
    common = {"loads": write("loads.toml", text), "space": write("space.toml", SPACE), "fix": {"phi": 0.8}}
    common |= {"free": ["gamma"], "objective": "beta"}
    tested = group_of("tested", 3, product, synthetic, between=0.25, **common)
    given = group_of("given", 1, product, None, model_error={"b": 1.05, "V_delta": 0.12}, **common)
    found = find_jointly([tested, given], tested.options, True)
    logs = np.log(synthetic.R_test / synthetic.x / np.sqrt(synthetic.y))
    within = logs.groupby(synthetic.source).var().mean() * 30 / 28  # its posterior mean
    load, own = np.log1p([0.2**2, 0.12**2])
    means = np.array([0.05, np.log(1.05) - own / 2]) - np.log(0.8 * 0.8) + load / 2
    sds = np.sqrt(load + np.array([within + 0.25**2 + (0.25**2 + within / 4) / 10, own]))
    needed = np.exp(np.average(3.8 * sds - means, weights=[3, 1] / sds**2))
    assert found.new_programme_factors["gamma"] == pytest.approx(needed, rel=0.005)
    assert found.factors["gamma"] < 1.6 and found.recommended["gamma"] == pytest.approx(
        np.ceil(20 * needed) / 20
    )
    expected = (np.log(found.recommended["gamma"]) + means) / sds
    assert found.recommended_beta.values == pytest.approx(expected, abs=0.02)


def test_aisi_refuses_a_factor_that_acts_in_no_case():
    with pytest.raises(calib.InputError, match="cannot separate phi_b"):
        calib.calibrate("aisc2022-circular", "sakino2004-circular", method="aisi")


def test_the_backtest_of_aisi_takes_the_resistances_share_of_its_target(product, synthetic):
    found = calib.calibrate(product, synthetic, method="aisi", backtest=True)
    assert found.backtest.design_probability == pytest.approx(stats.norm.cdf(-0.8 * 2.5))


def test_factors_that_suffice_for_a_new_programme_need_no_optimum_there(product, synthetic, write):
    """The strongest tests pull the least-squares b down, so a new programme would need a negative ψ."""
    rows = synthetic.assign(x=synthetic.x * np.where(synthetic.index < 4, 10, 1))
    rows["R_test"] *= np.where(rows.index < 4, 8, 1)
    action = 'actions.Q = { distribution = "lognormal", mean = 0.8, cov = 0.2 }'
    text = f'format = 1\ndesign = "(2.2 + psi)*Q"\nsituations = [{{ Q = 1 }}]\nfactors.psi = 0.5\n{action}'
    options = {"loads": write("loads.toml", text), "space": write("space.toml", SPACE), "fix": {"phi": 1}}
    found = calib.calibrate(product, rows, free=["psi"], **options)
    own, load = np.log1p(np.square([found.V_delta, 0.2]))
    psi = 0.8 / found.b * np.exp(3.8 * np.sqrt(own + load) + (own - load) / 2) - 2.2
    assert found.new_programme.factors is None and found.new_programme.achieved_beta.mean > 3.8
    assert found.recommended["psi"] == pytest.approx(np.ceil(20 * psi) / 20)
