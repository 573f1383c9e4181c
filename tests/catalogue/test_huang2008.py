"""Huang et al. (2008), Table 1."""

import numpy as np
import pytest
from pytest import approx

from calib.fitting import fit
from calib.models import prepare

ABOVE_PRINTED = {f"A{group}-{twin}" for group in (11, 12, 13, 14) for twin in (1, 2)} | {"R1"}
UNEXPLAINED = {"A12-1", "A12-2", "A13-1", "A13-2"}


@pytest.fixture
def errors(table):
    def errors(model, column="N_proposed", output="Nu", **options):
        rows = table(model, "huang2008", "huang2008-table1", **options)
        return rows[output] / rows[f"printed_{column}"] - 1

    return errors


@pytest.mark.parametrize(
    ("model", "column"), [("aci2005-rectangular", "N_aci"), ("gjb2000-rectangular", "N_gjb")]
)
def test_aci_and_gjb(errors, outside, model, column):
    differences = errors(model, column)
    assert len(differences) == 56
    assert not outside(differences, 0.002)


def test_aisc(errors, outside):
    differences = errors("aisc1999-rectangular", "N_aisc", "Nn")
    assert outside(differences, 0.01) == {"R1", "R2"}
    assert not outside(differences, 0.022)


def test_the_paper_took_the_strong_axis_for_han_and_schneider(errors, outside, write):
    strong = write(
        "strong.toml",
        'format = 1\nextend = "aisc1999-rectangular"\n[equations]\nIs = "(B*H**3 - (B-2*t)*(H-2*t)**3) / 12"',
    )
    assert not outside(errors(strong, "N_aisc", "Nn", where="source != 'Liu 2005'"), 0.002)
    assert not outside(errors("aisc1999-rectangular", "N_aisc", "Nn", where="source == 'Liu 2005'"), 0.002)


def test_proposed_model(errors, outside):
    differences = errors("huang2008")
    assert len(differences) == 56
    assert outside(differences, 0.01) == ABOVE_PRINTED | {"R6"}
    assert differences[sorted(ABOVE_PRINTED)].between(0.03, 0.06).all()
    assert differences["R6"] == approx(-0.011, abs=0.0005)


def test_likely_causes_of_the_rows_that_differ(errors, outside, write):
    """The printed loads look as if the hoop stress stayed at 0.19 fy, and theta at 45 degrees or less."""
    variant = write(
        "variant.toml",
        'format = 1\nextend = "huang2008"\n[parameters]\ntheta_max = 45\n[equations]\nf_sr1 = "alpha_u * fy"',
    )
    differences = errors(variant)
    assert outside(differences, 0.01) == UNEXPLAINED | {"R1"}
    assert differences["R1"] == approx(0.010, abs=0.0005)


@pytest.mark.parametrize(
    ("model", "mean", "sd", "tolerance"),
    [
        ("aci2005-rectangular", 0.89, 0.08, 0.005),
        ("aisc1999-rectangular", 0.88, 0.08, 0.005),
        ("gjb2000-rectangular", 0.99, 0.08, 0.005),
        ("huang2008", 0.998, 0.071, 0.0005),  # recomputed apart from calib; the paper prints 0.988 and 0.063
    ],
)
def test_predicted_over_test(model, mean, sd, tolerance):
    cases = prepare(model, "huang2008")
    ratios = cases.predict() / cases.observed
    assert (ratios.mean(), ratios.std(ddof=1)) == approx((mean, sd), abs=tolerance)


def test_no_confinement_leaves_the_concrete_as_it_is(at):
    row = at("huang2008", H=150, B=100, t=4, fy=1e-6, fck=40, Es=200_000)
    assert row["fcc"] / 40 == approx(1, abs=0.0005)


@pytest.mark.parametrize(("H", "B"), [(180, 90), (120, 120), (100, 104)])
def test_the_core_lies_on_the_criterion_with_its_stresses_sorted(at, H, B):
    row = at("huang2008", H=H, B=B, t=4, fy=495, fck=46.9, Es=200_000)
    s1, s2, s3 = stresses = np.sort([-row["f_l1"], -row["f_l2"], -row["fcc"]])[::-1] / 46.9
    normal, shear = stresses.mean(), stresses.std()
    angle = np.arccos((2 * s1 - s2 - s3) / (3 * np.sqrt(2) * shear))
    c = 12.2445 * max(np.cos(1.5 * angle), 0) ** 1.5 + 7.3319 * np.sin(1.5 * angle) ** 2
    assert shear == approx(6.9638 * ((0.09 - normal) / (c - normal)) ** 0.9297)


def test_negative_angles_and_confined_shares_above_one_are_flagged_not_clipped():
    cases = prepare("huang2008", "huang2008")
    rows, ids = cases.compute(), cases.data.frame["id"]
    assert rows["k_e"].max() == approx(1.03, abs=0.005)
    assert (cases.outside["arching_angle"] == (rows["zeta_2"] < 5.14)).all()
    assert set(ids[cases.outside["confined_share"]]) == {"rc4-1", "rc4-2", "rc9-1", "rc9-2"}
    assert rows["k_e"].min() > 0
    assert -45 < rows["theta_2"].min() < 0 < rows["theta_1"].max() < 80


def test_the_angle_is_not_determined_by_the_tests_it_came_from():
    result = fit("huang2008", "huang2008", vary=["q2", "q1", "q0"], where="source == 'Han 2002'").to_dict()
    assert result["identifiable"] is False
    for name, value, stderr in (("q2", 1.5, 1.4), ("q1", -24, 22), ("q0", 67, 77)):
        assert result["parameters"][name]["value"] == approx(value, rel=0.04)
        # The reference errors are those of a variance over n = 24; ours is over n - 3.
        assert result["parameters"][name]["stderr"] * np.sqrt(21 / 24) == approx(stderr, rel=0.04)


def test_eurocode_form(at):
    row = at("huang2008-ec4", H=120, B=100, t=5, fy=330, fc=30)
    assert row["Nu"] == approx((2100 * 330 / 1.1 + 0.85 * 9900 * 30 / 1.5) / 1000)


def test_effective_width(at):
    section = {"H": 306, "B": 66, "t": 3, "fy": 300, "fc": 40, "Es": 200_000}
    buckling = 10.31 * np.pi**2 * 200_000 / (12 * 0.91) * (3 / 300) ** 2
    share = 0.65 * np.sqrt(buckling / 300)  # of the broad walls; the narrow ones are fully effective
    steel = 2 * 3 * 66 + 2 * 3 * 300 * share
    assert at("uy2000-rectangular", **section)["Nu"] == approx((300 * steel + 40 * 300 * 60) / 1000)
