"""Each assumption reaches the answer or is flagged. The factors expected come from separate arithmetic."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import calib

SAKINO = "sakino2004-circular"
GRID = (
    'format = 1\n[grid]\nD = [200, 400]\ns = [20, 60]\nfy = [235, 355]\n{} = [30, 60]\n[derived]\nt = "D/s"\n'
)
CUBE_MODEL = """format = 1
shape = "circular"
output = "Nu"
unit = "kN"
inputs = { D = "mm", t = "mm", fy = "MPa", fcu = "MPa" }
design = { resistance = "phi*Na + phi_c*Nc", factors = ["phi", "phi_c"] }
[equations]
Na = "fy * pi * t * (D - t) / 1000"
Nc = "0.85 * fcu * pi/4 * (D - 2*t)**2 / 1000"
Nu = "Na + Nc"
"""
ONE_INPUT = 'format = 1\noutput = "R"\nobserved = "R_test"\ninputs = { f = "" }\nequations = { R = "f" }\n'


def factors(result):
    return list(result.factors.values())


def said(result, code):
    return " ".join(caution.message for caution in result.cautions if caution.code == code)


def listed(result):
    return result.statistics.to_frame().set_index("input")


@pytest.fixture
def tests():
    return calib.load_data(SAKINO).frame[["id", "source", "D", "t", "fy", "fc", "N_test"]]


@pytest.fixture
def statistics(write):
    return lambda lines, top="": write("statistics.toml", f"format = 1\n{top}\n[variables]\n{lines}")


@pytest.fixture
def one_input(write, statistics):
    """R = f over a space of these nominal values, with synthetic tests for which b = 1 and V_δ = 0.1."""
    z = stats.norm.ppf((np.arange(30) + 0.5) / 30)
    ratios = np.exp(np.sqrt(np.log(1.01)) * z / z.std(ddof=1))
    rows = pd.DataFrame({"f": 1.0, "R_test": ratios / ratios.mean()})

    def calibrate(entry, values=(1.0,), **options):
        space = write("space.toml", f"format = 1\n[grid]\nf = {list(values)}")
        files = {"statistics": statistics(f"f = {{ {entry} }}"), "space": space}
        return calib.calibrate(
            write("model.toml", ONE_INPUT), rows, bias="mean", method="form", **files, **options
        )

    return calibrate


def test_a_spaces_cov_of_the_cube_strength_reaches_the_prism_strength(write):
    space = write("space.toml", GRID.format("fcu") + "[bias]\nfcu = 1.0\n[cov]\nfcu = 0.2")
    result = calib.calibrate("dbj2010-circular", SAKINO, space=space)
    assert factors(result) == pytest.approx([0.769, 0.580], abs=6e-4)
    assert "fc" not in listed(result).index and listed(result).loc["fcu", "COV"] == 0.2


def test_a_bias_alone_leaves_a_follower_in_step_with_its_leader(write):
    def calibrate(strength, more):
        space = write("space.toml", GRID.format("fcu") + f"[bias]\n{strength} = 1.3\n{more}")
        return calib.calibrate("dbj2010-circular", SAKINO, space=space)

    result = calibrate("fcu", "")
    assert list(result.designs.variables) == ["fy", "fc", "D", "t"] and not said(result, "statistics-unused")
    assert factors(result) == pytest.approx(factors(calibrate("fc", "")))
    assert factors(result) == pytest.approx(factors(calibrate("fcu", "[cov]\nfcu = 0.1")))


def test_a_column_of_cube_strengths_scatters_with_fc(tests, statistics):
    classes = (
        [20, 25, 30, 35, 40, 45, 50, 55, 60, 70, 80, 90],
        [25, 30, 37, 45, 50, 55, 60, 67, 75, 85, 95, 105],
    )
    rows = tests.assign(fcu=np.interp(tests["fc"], *classes) + 0.01)
    file = statistics('fy = { cov = 0.07, nominal = "characteristic" }\nfc = 0.2\nD = 0.01\nt = 0.1')
    result = calib.calibrate("dbj2010-circular", rows, statistics=file)
    assert factors(result) == pytest.approx([0.777, 0.554], abs=6e-4)


@pytest.mark.parametrize("follows", ['fcu = { follows = "fc" }', ""])
def test_a_cube_only_model_takes_the_scatter_and_correlation_of_fc(write, tests, statistics, follows):
    rows = tests.assign(fcu=1.2 * tests["fc"]).drop(columns="fc")
    file = statistics(f"fy = 0.1\nfc = 0.15\n{follows}", 'correlation = [["fy", "fc", 0.8]]')
    result = calib.calibrate(write("cubes.toml", CUBE_MODEL), rows, statistics=file)
    assert factors(result) == pytest.approx([0.622, 0.554], abs=6e-4)
    content = result.to_dict()
    assert content["correlation"] == [["fy", "fcu", 0.8]] and content["fixed_inputs"] == ["D", "t"]
    assert not said(result, "statistics-unused")


def test_an_unused_key_of_a_space_and_the_default_in_its_place_are_announced(write):
    def calibrate(more, strength="fc"):
        return calib.calibrate("en1994-circular", SAKINO, space=write("s.toml", GRID.format(strength) + more))

    result = calibrate('ratio = "12"\nLcr = "ratio * D"')
    assert "ratio, Lcr do not reach" in said(result, "space-unused")
    assert "L = 3*D" in said(result, "space-default")
    result = calibrate('ratio = "12"\nL = "ratio * D"')
    assert factors(result) == pytest.approx([0.718, 0.766], abs=6e-4)
    assert not said(result, "space-unused") and "L =" not in said(result, "space-default")
    assert not said(calibrate("", "fcu"), "space-unused")  # it is read as fc
    assert "Ec does not reach" in said(calibrate('Ec = "30000"'), "space-unused")  # the model's own equation


@pytest.mark.parametrize(
    ("model", "lines", "top", "options", "message"),
    [
        ("dbj2010-circular", "fc = 0.1\nfcu = 0.2", "", {}, "scatter given for fc is not used"),
        ("squash-circular", "fc = 0.1\nEs = 0.1", "", {}, "lists Es"),
        (
            "squash-circular",
            "fc = 0.1\nfy = 0.1",
            'correlation = [["fy", "fc", 0.5]]',
            {"cov": {"fy": 0}},
            "fy and fc",
        ),
        ("squash-circular", "fy = { cov = 0.1, bias = 1.2 }", "", {"nominal": "mean"}, "bias given for fy"),
    ],
)
def test_statistics_that_do_not_reach_the_resistance_are_flagged(
    statistics, model, lines, top, options, message
):
    result = calib.calibrate(model, SAKINO, statistics=statistics(lines, top), **options)
    assert message in said(result, "statistics-unused")


def test_the_followers_of_a_fixed_input_are_listed_as_fixed():
    result = calib.calibrate("dbj2010-circular", SAKINO, cov={"fc": 0})
    assert set(result.to_dict()["fixed_inputs"]) == {"fc", "fck"}
    assert listed(result).loc["fck", "distribution"] == "fixed"


def test_annex_d_says_that_it_ignores_a_law(statistics):
    file = statistics('fy = { cov = 0.1, distribution = "weibull" }')
    by = {
        m: calib.calibrate("squash-circular", SAKINO, statistics=file, method=m) for m in ("annex-d", "form")
    }
    assert "fy (weibull)" in said(by["annex-d"], "distribution-unused")
    assert not said(by["form"], "distribution-unused")


def test_a_characteristic_value_far_from_the_fractile_is_flagged(one_input):
    result = one_input('cov = 0.25, nominal = "characteristic"')
    assert factors(result) == pytest.approx([0.731], abs=6e-4)
    assert "9.0% below" in said(result, "characteristic-value")
    assert factors(one_input("cov = 0.25, nominal = { fractile = 0.05 }")) == pytest.approx([0.665], abs=6e-4)
    assert not said(one_input('cov = 0.13, nominal = "characteristic"'), "characteristic-value")
    assert said(one_input('cov = 0.14, nominal = "characteristic"'), "characteristic-value")


def lognormal(mean, sd, low=0):
    cov2 = (sd / (mean - low)) ** 2
    return stats.lognorm(np.sqrt(np.log1p(cov2)), low, (mean - low) / np.sqrt(1 + cov2))


@pytest.mark.parametrize("p", [0.001, 0.05, 0.98])
@pytest.mark.parametrize(
    ("entry", "law"),
    [
        ("sd = 5", lambda mean: lognormal(mean, 5)),
        ('sd = 4, distribution = "shifted-lognormal", min = 5', lambda mean: lognormal(mean, 4, 5)),
        (
            'cov = 0.1, distribution = "shifted-lognormal", min = 5',
            lambda mean: lognormal(mean, mean / 10, 5),
        ),
        ('cov = 0.1, distribution = "gamma"', lambda mean: stats.gamma(100, scale=mean / 100)),
        (
            'cov = 0.1, distribution = "beta", min_ratio = 0.7, max_ratio = 1.3',
            lambda mean: stats.beta(4, 4, 0.7 * mean, 0.6 * mean),
        ),
    ],
)
def test_a_nominal_value_is_the_fractile_of_the_inputs_own_law(one_input, entry, law, p):
    result = one_input(f"{entry}, nominal = {{ fractile = {p} }}", [30, 60])
    means = [optimize.brentq(lambda m, x=x: law(m).ppf(p) - x, 10, 200) for x in (30, 60)]
    variable = result.designs.variables["f"]
    assert variable.mean == pytest.approx(means) and variable.sd == pytest.approx(
        [law(m).std() for m in means]
    )


def test_an_absolute_sd_is_the_same_in_every_case_and_is_listed(one_input):
    result = one_input('sd = 5, nominal = "characteristic"', [30, 60], sensitivity=True)
    means = np.array([30, 60]) + 1.645 * 5
    own, of_error = np.log1p((5 / means) ** 2), np.log(1.01)
    r_d = means * np.exp(-(own + of_error) / 2 - 3.04 * np.sqrt(own + of_error))
    assert result.r_d.values == pytest.approx(r_d, rel=1e-5) and listed(result).loc["f", "SD"] == 5
    assert result.sensitivity.query("change == 'SD of f'")["to"].tolist() == ["2.5", "7.5"]


def test_a_grade_is_held_at_the_nominal_yield_stress(write):
    space = write("space.toml", GRID.format("fc") + 'L = "20 * D"\ne = "D / 4"')
    given = dict.fromkeys(calib.load_model("en1994-member-circular").factors, 1.0)
    for options in ({"space": space}, {}):
        result = calib.verify("en1994-member-circular", SAKINO, given, **options)
        assert result.designs.constants["fy_grade"] == pytest.approx(result.designs.nominal["fy"])
        assert "fy_grade" in result.to_dict()["fixed_inputs"] and not said(result, "space-unused")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("cov = 0.1, sd = 2", "a cov or an sd"),
        ("cov = 0.1, nominal = { fractile = 5 }", "less than 1"),
        ("cov = 0.1, nominal = 0.05", "fractile = 0.05"),
        ('cov = 0.1, distribution = "frechett"', "frechet"),
        ('cov = 0.1, distribution = "beta", min_ratio = 0.5', "both min and max"),
        (
            'cov = 0.5, distribution = "beta", min_ratio = 0.9, max_ratio = 1.1',
            r"variables\.f.*sd must be below",
        ),
        ('sd = 1, distribution = "shifted-lognormal", min = 40', r"design 2\).*f = 30"),
    ],
)
def test_bad_entries_are_refused_with_place_and_cause(one_input, entry, cause):
    with pytest.raises(calib.InputError, match=cause):
        one_input(entry, [60, 30, 50])


def test_too_many_cases_are_refused(write):
    axes = f"D = {list(range(200, 300))}\nfy = {list(range(300, 400))}\nfc = {list(range(30, 70))}\nt = 5"
    with pytest.raises(calib.InputError, match="2,800,000 cases, but the limit is 2,000,000"):
        calib.calibrate(
            "squash-circular", SAKINO, space=write("s.toml", f"format = 1\n[grid]\n{axes}"), loads="example"
        )


def test_a_file_with_every_key_opens_whole(tests):
    file = Path(__file__).parents[2] / "formats" / "statistics-laws.toml"
    designs = calib.calibrate("squash-circular", tests, statistics=file, method="form").designs
    assert designs.nominal["fy"] == pytest.approx(tests["fy"] - 1.644854 * 20)
    assert designs.variables["fc"].min == pytest.approx(0.3 * tests["fc"])
    assert (
        designs.variables["t"].max == pytest.approx(1.2 * tests["t"]) and designs.variables["D"].max == 2000
    )
