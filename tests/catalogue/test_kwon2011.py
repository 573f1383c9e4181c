"""Kwon et al. (2011), Tables 4 and 5."""

import numpy as np
import pytest
from pytest import approx

TUBE = {"D": 200, "t": 4, "fy": 300, "fc": 25, "Es": 205_000}
# The printed core area of UC-78 is 46,990 mm^2 at D = 251, and 1,841 kN belongs to D = 250.
D_250 = {"UC-78", "UC-78a"}


def test_table_4(table, outside):
    rows = table("squash-circular", "kwon2011", "kwon2011-table4")
    differences = rows.Nu / rows.printed_P_u - 1
    assert len(rows) == 10
    assert outside(differences, 0.001) == D_250 | {"UC-62a"}  # 1,250 kN here, but 1,251 in Table 5
    assert not outside(differences, 0.007)


def test_uc_78_was_worked_out_for_a_diameter_of_250(at):
    assert at("squash-circular", D=250, t=3.2, fy=265, fc=25.4)["Nu"] == approx(1841, abs=0.5)


@pytest.mark.parametrize(
    ("model", "output"), [("kwon2011-circular", "Nu"), ("kwon2011-column-circular", "Nn")]
)
def test_proposal_in_table_5(table, outside, model, output):
    rows = table(model, "kwon2011", "kwon2011-table5").dropna()
    assert len(rows) == 5
    assert outside(rows[output] / rows.printed_N_proposed - 1, 0.001) == D_250


def test_aisc_in_table_5_has_fixed_ends(table, outside):
    rows = table(
        "aisc2005-circular", "kwon2011", "kwon2011-table5", change=lambda s: {"L": s.L.to_numpy() / 2}
    )
    assert len(rows) == 6
    assert outside(rows.Nn / rows.printed_N_aisc - 1, 0.001) == D_250


def test_proposal_for_hans_rectangles_in_table_5(table, outside):
    """The paper took Han's cube strength as the concrete strength."""
    printed = {"rc1-1": 725, "rc2-1": 975, "rc3-1": 778, "rc4-1": 1285, "rc5-1": 504}
    printed |= {"rc6-1": 567, "rc7-1": 757, "rc8-1": 972}
    rows = table(
        "kwon2011-rectangular",
        "huang2008",
        "huang2008-table1",
        change=lambda s: {"fc": s.fcu.to_numpy(), "Es": 205_000},
    )
    assert outside(rows.Nu[list(printed)] / list(printed.values()) - 1, 0.003) == {"rc5-1"}  # unexplained


@pytest.mark.parametrize(
    ("model", "constant", "exponent", "limit"),
    [("kwon2011-hollow-rectangular", 0.15, 0.5, 0.816), ("kwon2011-hollow-circular", 0.25, 0.4, 0.42)],
)
@pytest.mark.parametrize("t", [0.3, 1, 8])
def test_direct_strength_curves(at, model, constant, exponent, limit, t):
    row = at(model, D=200, H=200, B=200, t=t, L=4000, fy=350, Es=205_000)
    plate = 4 * np.pi**2 * 205_000 / (12 * 0.91) * (t / 200) ** 2
    shell = 2 * 205_000 / np.sqrt(3 * 0.91) * t / 200
    euler = np.pi**2 * 205_000 * row["Is"] / row["As"] / 4000**2
    overall = 0.658 ** (350 / euler) * 350
    ratio = (plate if "rectangular" in model else shell) / overall
    share = 1 if ratio**-0.5 <= limit else (1 - constant * ratio**exponent) * ratio**exponent
    assert row["Nn"] == approx(share * overall * row["As"] / 1000)


@pytest.mark.parametrize(
    ("slenderness", "share"), [(0.1999, 1), (0.2001, 0.916), (0.9999, 0.581), (1.0001, 0.564), (2, 1 / 4.773)]
)
def test_the_column_curve_jumps_as_printed_and_says_so(at, flags, slenderness, share):
    row = at("kwon2011-column-circular", **TUBE, L=1000)
    stiffness = 205_000 * np.pi / 64 * (200**4 - 192**4) + 0.8 * 23_500 * np.pi / 64 * 192**4
    length = slenderness * np.pi * np.sqrt(stiffness / (1000 * row["Nu"]))
    assert at("kwon2011-column-circular", **TUBE, L=length)["Nn"] / row["Nu"] == approx(share, abs=0.0005)
    assert ("clear_of_jumps" in flags("kwon2011-column-circular", **TUBE, L=length)) == (slenderness < 2)


def test_korean_building_code(at):
    assert at("kbc2005-circular", **TUBE)["eta_c"] == approx(0.85 * (1 + 1.8 * 0.24))
