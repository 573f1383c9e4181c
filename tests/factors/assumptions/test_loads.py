"""Load files, against closed forms, plain sampling and Pystra.

The resistance is lognormal throughout: a model error of b = 1.1 and V = 0.12 on a fixed value of 1.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, stats

import calib
from calib.factors import ErrorDraws, Integrated
from calib.factors.assumptions.loads import load_loads

LISTED = Path(__file__).parents[2] / "formats" / "1-loads" / "listed.toml"
MODEL = 'format = 1\noutput = "R"\nobserved = "R_test"\n[inputs]\nf = ""\n[equations]\nR = "f"\n'
NORMAL = """format = 1
design = "gamma*G + 1.5*W"
situations = [{ G = -0.5, W = 1 }, { G = -1.2, W = 1, weight = 3 }, { W = 1 }]
[factors]
gamma = 0.9
[actions]
G = { distribution = "normal", mean = 1, cov = 0.1 }
W = { distribution = "normal", mean = 0.8, cov = 0.3 }
"""


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log1p(cov**2)), scale=mean / np.hypot(1, cov))


def gumbel(mean, cov):
    scale = mean * cov * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


DELTA = lognormal(1.1, 0.12)


@pytest.fixture
def given(write):
    space = write("space.toml", "format = 1\n[grid]\nf = [1.0]\n")
    return {"model": write("model.toml", MODEL), "model_error": {"b": 1.1, "V_delta": 0.12}, "space": space}


def betas(given, loads, phi=0.8, **options):
    return calib.verify(**given, factors={"phi": phi}, loads=loads, **options).achieved_beta.beta.values


def by_pystra(ra, g, actions, others):
    """FORM's β while each action leads. Pystra 1 forms the turns itself; Pystra 2 takes them as cases."""
    if hasattr(ra.LoadCombination, "run_reliability_case"):
        turns = {name: [name] for name in actions}
        combination = ra.LoadCombination(g, actions, others[:1], others[1:], dict_comb_cases=turns)
        return [combination.run_reliability_case(leader).getBeta() for leader in actions]
    cases = {
        leader: [*others, *(laws["max" if name == leader else "pit"] for name, laws in actions.items())]
        for leader in actions
    }
    combination = ra.LoadCombination(cases=cases)
    return [ra.FORM(combination.stochastic_model(leader), ra.LimitState(g)).run().beta for leader in actions]


def test_turkstras_rule_agrees_with_pystra(given):
    ra = pytest.importorskip("pystra")
    actions = {
        "Q": {"max": ra.Gumbel("Q", 0.74, 0.74 * 0.26), "pit": ra.Gumbel("Q", 0.25, 0.25 * 0.9)},
        "W": {"max": ra.Gumbel("W", 0.92, 0.92 * 0.14), "pit": ra.Gumbel("W", 0.5, 0.5 * 0.25)},
    }
    others = [ra.Lognormal("R", 1.1, 1.1 * 0.12), ra.Normal("G", 1, 0.1), ra.Lognormal("E", 1, 0.1)]
    others.append(ra.Lognormal("M", 0.97, 0.97 * 0.26))

    def limit_state(g, q, w, design):
        return lambda R, G, Q, W, E, M: design / 0.8 * R - E * (g * G + q * Q + w * M * W)

    situations = ((0.5, 0.3, 0.2, 1.305), (0.3, 0.1, 0.6, 1.41))
    expected = [by_pystra(ra, limit_state(*each), actions, others) for each in situations]
    assert np.argmin(expected, axis=1).tolist() == [0, 1]  # so each action rules once
    assert betas(given, LISTED) == pytest.approx(np.min(expected, axis=1), abs=1e-3)


@pytest.mark.parametrize(("sampling", "tolerance"), [("sobol", 0.015), ("plain", 0.03)])
def test_turkstras_rule_by_sampling(given, sampling, tolerance):
    rng = np.random.default_rng(5)
    laws = [DELTA, lognormal(1, 0.1), stats.norm(1, 0.1), lognormal(0.97, 0.26)]
    laws += [gumbel(0.74, 0.26), gumbel(0.25, 0.9), gumbel(0.92, 0.14), gumbel(0.5, 0.25)]
    R, E, G, M, Q, q, W, w = (law.rvs(600_000, rng) for law in laws)
    expected = [
        min(
            stats.norm.isf(np.mean(z / 1.2 * R < E * (a * G + b * x + c * M * y)))
            for x, y in ((Q, w), (q, W))
        )
        for a, b, c, z in ((0.5, 0.3, 0.2, 1.305), (0.3, 0.1, 0.6, 1.41))
    ]
    assert betas(given, LISTED, 1.2, method="mc", sampling=sampling) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    "options", [{"method": "form"}, {"method": "mc"}, {"method": "mc", "sampling": "plain"}]
)
def test_design_values_have_the_beta_that_was_asked_for(given, write, options):
    for loads in (LISTED, write("l.toml", NORMAL)):
        result = calib.calibrate(**given, loads=loads, beta=2.8, **options)
        found = result.basis.method.reliability(result.designs, result.r_d.values).values
        assert found == pytest.approx(2.8, abs=2e-3)


def test_a_counteracting_action_against_quadrature(given, write):
    """In the second situation the load effect is negative at the median."""
    path, exact, nearest, u = write("l.toml", NORMAL), [], [], np.linspace(-8, 8, 16001)
    for g in (-0.5, -1.2, 0):
        margin = ((0.9 * g + 1.5) / 0.8 * DELTA.ppf(stats.norm.cdf(u)) - g - 0.8) / np.hypot(0.1 * g, 0.24)
        exact.append(stats.norm.isf(integrate.trapezoid(stats.norm.pdf(u) * stats.norm.sf(margin), u)))
        nearest.append(np.hypot(u, margin).min())
    assert betas(given, path, method="mc") == pytest.approx(exact, abs=2e-3)
    assert betas(given, path, method="form") == pytest.approx(nearest, abs=1e-4)
    result = calib.verify(**given, factors={"phi": 0.8}, loads=path)
    assert result.achieved_beta.mean == pytest.approx(np.average(nearest, weights=[1, 3, 1]), abs=1e-4)


@pytest.mark.parametrize(("mean", "cov", "ratios"), [(0.2, 1.1, [0.6, 0.8, 0.9]), (0.4, 0.6, [0.6, 1.0])])
def test_a_variable_load_that_can_be_negative(given, write, mean, cov, ratios):
    """As a ratio R / E < 1, a negative E would count as failure."""
    path = write(
        "l.toml",
        f'format = 1\nratios = {ratios}\npermanent = {{ factor = 1.35, distribution = "normal", mean = 1, '
        f'cov = 0.1 }}\nvariable = {{ factor = 1.5, distribution = "gumbel", mean = {mean}, cov = {cov} }}\n',
    )
    u, weights = np.polynomial.hermite_e.hermegauss(30)
    R, G = DELTA.median() * np.exp(DELTA.args[0] * u)[:, None], 1 + 0.1 * u
    exact = [
        stats.norm.isf(
            weights
            @ gumbel(mean, cov).sf(((1.35 + 0.15 * x) / 0.9 * R - (1 - x) * G) / x)
            @ weights
            / (2 * np.pi)
        )
        for x in ratios
    ]
    assert betas(given, path, 0.9, method="mc") == pytest.approx(exact, abs=2e-3)
    assert betas(given, path, 0.9, method="form") == pytest.approx(exact, abs=0.02)
    floor = calib.calibrate(**given, loads=path, objective="floor")
    assert floor.r_d.converged.all() and floor.achieved_beta.min == pytest.approx(3.8, abs=1e-3)


def test_a_heavy_tail_and_a_mixed_error_far_out(given, write):
    text = 'format = 1\ndesign = "Q"\nsituations = [{ Q = 2 }]\n[actions.Q]\ndistribution = "lognormal"\n'
    path = write(
        "l.toml", text + 'mean = 0.5\ncov = 0.8\nmodel = { distribution = "lognormal", mean = 1, cov = 0.3 }'
    )
    designs = calib.verify(**given, factors={"phi": 0.1}, loads=path).designs
    error, variance = ErrorDraws(np.array([0.1, -0.1]), np.array([0.05, 0.3])), np.log(1.64 * 1.09)
    for N in (2, 0.3, 0.03):
        z = (error.location - np.log(0.5 * N) + variance / 2) / np.sqrt(variance + error.scale**2)
        found = Integrated(error).reliability(designs, np.array([N])).values
        assert found == pytest.approx(stats.norm.isf(stats.norm.sf(z).mean()), abs=2e-3)


def test_drawn_coefficients_go_with_their_errors_under_loads(given, write):
    rng, count = np.random.default_rng(0), 4000
    scale = 0.1 * np.sqrt(8 / rng.chisquare(8, count))
    shift = scale * rng.standard_normal(count)
    error = ErrorDraws(-0.5 * shift, scale, None, {"f": np.exp(shift)})
    text = 'format = 1\ndesign = "Q"\nsituations = [{ Q = 1 }]\n[actions.Q]\ndistribution = "lognormal"\n'
    path = write("l.toml", text + "mean = 1\ncov = 0.1")
    designs = calib.verify(**given, factors={"phi": 0.5}, loads=path).designs
    z = (0.5 * shift - np.log(0.5) + np.log(1.01) / 2) / np.sqrt(np.log(1.01) + scale**2)
    found = Integrated(error, points=16000).reliability(designs, np.array([0.5])).values
    assert found == pytest.approx(stats.norm.isf(stats.norm.sf(z).mean()), abs=0.02)


@pytest.mark.parametrize("method", ["form", "mc"])
@pytest.mark.parametrize(
    "situations",
    [
        "situations = [{ G = 8, Q = 2, weight = 2, name = 'heavy' }, { G = 5, Q = 5 }]",
        'situations = { Q = { values = [0.2, 0.5], weights = [2, 1] }, derived = { G = "1 - Q" } }',
        'situations = [{ Q = 0.2, weight = 2 }, { Q = 0.5 }]\nderived = { G = "1 - Q" }',
    ],
)
def test_the_short_form_is_a_case_of_the_general_one(given, write, method, situations):
    general = write(
        "l.toml",
        f'format = 1\ndesign = "1.35*G + 1.5*Q"\n{situations}\n'
        'effect = { distribution = "lognormal", mean = 1.0, cov = 0.10 }\n[actions]\n'
        'G = { distribution = "normal", mean = 1.0, cov = 0.10 }\n'
        'Q = { distribution = "gumbel", mean = 0.6, sd = 0.21 }\n',
    )
    short, long = (
        calib.calibrate(**given, loads=loads, method=method)
        for loads in (LISTED.parents[1] / "1" / "loads.toml", general)
    )
    assert long.factors == pytest.approx(short.factors, rel=1e-6)
    assert list(short.to_dict()["by_load_ratio"][0]) == ["load_ratio", "mean", "min", "max"]
    assert {"load_G", "load_Q", "mean"} <= json.loads(json.dumps(long.to_dict()))["by_load_ratio"][0].keys()
    assert pickle.loads(pickle.dumps(long)).to_dict() == long.to_dict()


def test_the_resistance_needed_does_not_depend_on_the_load_factors(given):
    result = calib.calibrate(**given, loads=LISTED)
    other = result.designs.with_load_factors({"gamma_Q": 2})
    design, slopes = other.design_load(by=["gamma_G", "gamma_Q"])
    assert design == pytest.approx([1.515, 1.745]) and slopes.ravel() == pytest.approx([0.5, 0.42, 0.3, 0.67])
    for method in (result.basis.method, Integrated(ErrorDraws.of(result.error))):
        before = method.design_values(result.designs, 3.8).values / [1.305, 1.41]
        assert method.design_values(other, 3.8).values / design == pytest.approx(before, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "at_a_tenth", "at_a_half"),
    [
        *((f"en1990-610-{load}", 1.365, 1.425) for load in ("imposed", "snow", "wind")),
        ("en1990-610ab-imposed", 1.215 + 0.105, 0.57375 + 0.75),
        ("en1990-610ab-snow", 1.215 + 0.075, 0.57375 + 0.75),
        ("en1990-610ab-wind", 1.215 + 0.09, 0.57375 + 0.75),
        ("asce7", 1.26, 1.4),
    ],
)
def test_the_bundled_combinations(name, at_a_tenth, at_a_half):
    loads = load_loads(name)
    assert loads.design()[0][[0, 4]] == pytest.approx([at_a_tenth, at_a_half])
    assert "second-hand" in loads.source and not loads.cautions


@pytest.mark.parametrize("load", ["snow", "wind"])
def test_the_climatic_characteristic_values_are_yearly_98_percent_fractiles(load):
    action = load_loads(f"en1990-610-{load}").actions["Q"]
    model, fifty_years = lognormal(action.model.mean, action.model.cov), gumbel(action.mean, action.cov)
    assert model.expect(lambda x: np.exp(fifty_years.logcdf(1 / x) / 50)) == pytest.approx(0.98, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{ W = 1 }", "{ w = 1 }", "'w' is no action"),
        ("{ W = 1 }", '{ W = "1" }', "W must be a number"),
        ("{ W = 1 }", "{ G = -1 }", "design load is -0.9 in situation 3"),
        ("{ W = 1 }", "{}", "design load is 0 in situation 3"),
        ("weight = 3", "weight = 0", "weight of situation 2"),
        ("1.5*W", "gamma_W*W", "unknown name 'gamma_W'"),
        ("1.5*W", "1.5*W > 1", "not a condition"),
        ("gamma = 0.9", "gamma = 0.9\nW = 1", "also an action"),
        ("[factors]", "[grid]\nW = [1]\n[factors]", "either as the list"),
        ("[factors]", 'where = "W > 1"\n[factors]', "no load situation meets it"),
        ("cov = 0.3", "cov = 0.3, compagnon = 1", "companion"),
        ("{ W = 1 }", "{ W = 1 }," * 10_000, "limit of 10,000"),
    ],
    ids=lambda text: text[:24],
)
def test_bad_files_are_refused(write, old, new, message):
    with pytest.raises(calib.InputError, match=message) as refusal:
        load_loads(str(write("bad.toml", NORMAL.replace(old, new))))
    assert "bad.toml" in str(refusal.value)


def test_too_many_ratios_or_combinations_are_refused(write):
    short = (LISTED.parents[1] / "1" / "loads.toml").read_text().replace("[0.2, 0.5]", str([0.5] * 10_001))
    grid = LISTED.with_name("grid.toml").read_text().replace("[0.4, 0.8]", str([0.5] * 5001))
    for text in (short, grid):
        with pytest.raises(calib.InputError, match="limit of 10,000"):
            load_loads(str(write("l.toml", text)))


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ("gamma = 0.9", "gamma = 0.9\npsi = 0.6", "unused-load-key"),
        ("[actions]", '[actions]\nS = { distribution = "normal", mean = 1, sd = 1 }', "unused-load-key"),
        (
            "cov = 0.3",
            'cov = 0.3, companion = { distribution = "normal", mean = 1, sd = 1 }',
            "unused-load-key",
        ),
        ("1.5*W", "1.5", "unfactored-action"),
    ],
)
def test_what_does_not_reach_the_answer_is_flagged(given, write, old, new, code):
    result = calib.verify(**given, factors={"phi": 0.8}, loads=write("l.toml", NORMAL.replace(old, new)))
    assert code in [caution.code for caution in result.cautions]


def test_a_load_that_never_acts_has_no_design_value_and_leaves_the_factors_alone(given, write):
    text = NORMAL.replace("gamma = 0.9", "gamma = 0")
    never, without = (
        calib.calibrate(**given, loads=write("l.toml", text.replace("{ W = 1 }", last)), method="mc")
        for last in ("{ G = -20, W = 1 }", "")
    )
    assert "too seldom positive" in never.r_d.status[2] and np.isnan(never.r_d.values[2])
    assert never.factors == pytest.approx(without.factors, rel=1e-3)
    assert "no-resistance-needed" in [caution.code for caution in never.cautions]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["programme", "bayes"])
def test_the_other_methods_take_companions(product, synthetic, method):
    """Forty tests from ten like programmes leave a little more doubt than a known error."""
    known, result = (calib.calibrate(product, synthetic, loads=LISTED, method=m) for m in ("mc", method))
    assert 0.88 < result.factors["phi"] / known.factors["phi"] < 1
    found = result.basis.method.reliability(result.designs, result.r_d.values).values
    assert found == pytest.approx(3.8, abs=1e-4)
    if method == "bayes":
        needed = result.bayes.to_dict()["factors"]["phi"]
        assert needed["lower"] < known.factors["phi"] < needed["upper"]
