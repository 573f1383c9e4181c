"""Columns that change what a row of tubes means. All rows here are made up."""

import numpy as np
import pandas as pd
import pytest

import calib
from calib.core.errors import InputError
from calib.models import prepare
from calib.specimens import load_data

MATERIAL = {"t (mm)": 4, "L (mm)": 450, "fy (MPa)": 320, "fc (MPa)": 50, "Nu,exp (kN)": [1000, 1250, 1600]}
ROUND = {"D (mm)": 150, **MATERIAL}
BOX = {"b (mm)": [100, 150, 150], "h (mm)": [150, 100, 150], **MATERIAL}


def read(base, more, **options):
    return load_data(pd.DataFrame(base | more), **options)


def said(data, code):
    return " ".join(caution.message for caution in data.cautions if caution.code == code)


@pytest.mark.parametrize(
    ("more", "e", "ratio"),
    [
        ({"et (mm)": [75, -10, 0], "eb (mm)": [-37.5, -40, 0]}, [75, 40, 0], [-0.5, 0.25, 1]),
        ({"e1 (cm)": [2, 2, 3], "e2 (cm)": [None, 0, -3]}, [20, 20, 30], [1, 0, -1]),
        ({"e (mm)": [10, 20, 30], "e2/e1": [1, 0.5, -1]}, [10, 20, 30], [1, 0.5, -1]),
        ({"Mtop (kN·m)": [20, 0, 16], "Mbot (kN·m)": [-10, 0, 32]}, [20, 0, 20], [-0.5, 1, 0.5]),
        ({"M_test (k-ft)": [0, 0, 10]}, [0, 0, 13.558 / 1.6], [1, 1, 1]),
        ({"Mu,exp [kNm]": ["-", 25, "-"]}, [0, 20, 0], [1, 1, 1]),
        ({"试验弯矩 M/kN·m": [0, 25, 0]}, [0, 20, 0], [1, 1, 1]),
        ({"Mx (kNm)": [3, 0, 0], "My (kNm)": [4, 0, 0]}, [5, 0, 0], [1, 1, 1]),
        ({"ey (mm)": [0, 3, 0], "ez (mm)": [20, 4, 0]}, [20, 5, 0], [1, 1, 1]),
        ({"e/D": [0, 0.1, 0.2]}, [0, 15, 30], [1, 1, 1]),
    ],
)
def test_eccentricity_and_end_ratio(more, e, ratio):
    data = read(ROUND, more)
    assert data.column("e") == pytest.approx(e, rel=1e-4)
    assert data.column("end_ratio") == pytest.approx(ratio)
    assert not data.cautions


@pytest.mark.parametrize(
    ("more", "axes"),
    [
        ({"BendingAxis": ["strong", "strong", "weak"]}, ["strong", "strong", "weak"]),
        ({"Bending Axis": ["y-y", "y-y", "z-z"]}, ["strong", "weak", "weak"]),
        ({"Axis": ["z-z", "z-z", "y-y"]}, ["weak", "strong", "strong"]),
        ({"Axis": ["y", "y", "x"]}, ["weak", "strong", "strong"]),
        ({"Direction": ["Minor axis", "Major axis", "Major axis"]}, ["weak", "strong", "strong"]),
        ({"axis": ["biaxial", "skew", "skew"]}, ["biaxial", "unclear", "strong"]),
        ({"Loading angle (°)": [30, 45, 45]}, ["biaxial"] * 3),
    ],
)
def test_sorting_the_sides_keeps_the_plane_of_bending(more, axes):
    data = read(BOX, {"e (mm)": 20} | more)
    assert list(data.text("axis")) == axes
    assert list(data.column("H")) == [150] * 3
    assert not said(data, "assumed-axis")


def test_without_an_axis_the_depth_is_h_and_that_is_said():
    data = read(BOX, {"e/h": 0.2})
    assert list(data.text("axis")[:2]) == ["strong", "weak"]
    assert list(data.column("e")) == [30, 20, 30]
    assert "2 of 3 rows name no axis" in said(data, "assumed-axis")


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Mmax (kN m)", [0, 0, 30]),
        ("ea (mm)", [0, 0, 30]),
        ("Initial eccentricity at mid-height", [0, 0, 30]),
        ("e/r", [0, 0, 0.3]),
        ("Loading", ["Concentric", "Concentric", "Eccentric"]),
    ],
)
def test_a_column_that_may_mean_bending_is_named(header, values):
    data = read(ROUND, {header: values})
    assert "1 of 3 rows" in said(data, "unused-column")
    assert repr(header) in said(data, "unused-column")
    assert not any("gives no eccentricity" in note for note in data.notes)
    assert not read(ROUND, {header: values}, columns={data.unused[0]: ""}).cautions


def test_a_moment_that_the_user_names_is_used():
    data = read(ROUND, {"Mmax (kN m)": [0, 0, 32]}, columns={"M_test": "Mmax (kN m)"})
    assert list(data.column("e")) == [0, 0, 20]


@pytest.mark.parametrize(
    "more",
    [
        {"Mpl (kNm)": 30, "M_pred (kNm)": 28, "Es": 2e5, "Ec": 3e4, "r (mm)": 51.6, "Di (mm)": 142},
        {"Section": "Circular hollow section", "Failure": ["S", "C", "R"], "eps_u": 0.01, "m": 3},
        {"Compiled from": "Bradford (SRC_NM)"},
        {"Type": "CFST", "Notes": ["", "welded", "hollow sound on tapping"]},
    ],
)
def test_harmless_columns_raise_nothing(more):
    data = read(ROUND, more)
    assert not data.cautions
    assert calib.evaluate("squash-circular", data, screen="stub").to_dict()["n"] == 3


@pytest.mark.parametrize(
    ("header", "radii"),
    [
        ("Corner radius (mm)", [50, 8, 75]),
        ("R (cm)", [5, 0.8, 7.5]),
        ("ri (mm)", [46, 4, 71]),
        ("r_o", [50, 8, 75]),
    ],
)
def test_corner_radii(header, radii):
    data = read(BOX, {header: radii})
    assert list(data.text("shape")) == ["round-ended", "rectangular", "circular"]
    assert list(data.column("r0")) == [50, 8, 75]
    assert prepare("aci318-rectangular", data).n == 1


def test_a_radius_that_may_be_of_gyration_is_not_taken():
    data = read(BOX, {"r (mm)": [40, 40, 59]})
    assert "r0" not in data.columns
    assert "'r (mm)'" in said(data, "unused-column")


@pytest.mark.parametrize(
    "more",
    [
        {"Di (mm)": [0, 60, 80], "ti (mm)": [0, 3, 3]},
        {"Inner tube diameter (mm)": [None, 60, 80]},
        {"空心率": [0, 0.4, 0.5]},
        {"Type": ["CFST", "CFDST", "CFDST"]},
        {"shape": ["Circular", "Circular double skin", "Circular double-skin"]},
        {"kind": ["filled", "Encased", "empty"]},
        {"Infill": ["Filled", "Unfilled", "Unfilled"]},
        {"bf (mm)": [0, 50, 50], "tf (mm)": [0, 6, 6]},
        {"Cross-section": ["Circular", "Elliptical", "Round-ended"]},
        {"Querschnitt": ["rund", "quadratisch", "quadratisch"]},
    ],
)
def test_other_sections_are_not_filled_circles(more):
    found = prepare("squash-circular", pd.DataFrame(ROUND | more)).data
    assert (list(found.rows), len(found.excluded)) == ([1], 2)


def test_a_model_of_double_skin_tubes_keeps_them(tmp_path):
    inputs = "".join(
        f'{name} = "{unit}"\n'
        for name, unit in {"D": "mm", "Di": "mm", "t": "mm", "fy": "MPa", "fc": "MPa"}.items()
    )
    (tmp_path / "m.toml").write_text(
        f'format = 1\noutput = "R"\nobserved = "N_test"\nunit = "kN"\n[inputs]\n{inputs}'
        '[equations]\nR = "(3*D*t*fy + 0.8*(D**2 - Di**2)*fc)/1000"\n'
    )
    assert calib.evaluate(tmp_path / "m.toml", pd.DataFrame(ROUND | {"Di (mm)": 60})).to_dict()["n"] == 3


def test_a_second_diameter_is_named_and_can_be_taken():
    assert "'d (mm)'" in said(read(ROUND, {"d (mm)": 60}), "unused-column")
    assert set(read(ROUND, {"d (mm)": 60}, columns={"Di": "d (mm)"}).text("kind")) == {"double-skin"}


def test_kind_can_be_overruled():
    table = pd.DataFrame(ROUND | {"Di (mm)": 60})
    with pytest.raises(InputError, match="double-skin"):
        calib.evaluate("squash-circular", table)
    assert calib.evaluate("squash-circular", table, columns={"kind": ""}).to_dict()["n"] == 3


def test_a_title_or_a_remark_about_another_section_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("Round-ended stub columns\n" + pd.DataFrame(BOX).to_csv(index=False))
    assert "round-ended" in said(load_data(tmp_path / "a.csv"), "other-section")
    assert "1 of 3 rows" in said(read(ROUND, {"Remarks": ["", "", "with a double skin"]}), "other-section")


def test_a_diameter_under_the_width():
    data = read({"B (mm)": 150, **MATERIAL}, {"Section type": ["Square", "Circular", "Square"]})
    np.testing.assert_equal(data.column("D"), [np.nan, 150, np.nan])
    np.testing.assert_equal(data.column("H"), [150, np.nan, 150])


@pytest.mark.parametrize(
    "more",
    [
        {"Prüfkörperform": ["Würfel", "Zylinder", "Würfel 150"]},
        {"试块": ["立方体", "圆柱体", "立方体"]},
        {"Control": ["150 mm cube", "Cyl. 150x300", "cubic"]},
        {"Type": ["CU", "CY", "ＣＵ"]},
        {"Tipo": ["cúbica", "cilíndrica", "cubo"]},
    ],
)
def test_types_of_strength_are_found_by_content(more):
    assert list(read(ROUND, more).column("fc")) == [40, 50, 40]  # class C40/50


@pytest.mark.parametrize(
    "header", ["Cube strength fc (MPa)", "fc 立方体强度 (MPa)", "fc (MPa) on cubes", "fc (cube)"]
)
def test_a_header_that_says_cube(header):
    table = pd.DataFrame(ROUND).rename(columns={"fc (MPa)": header})
    assert list(load_data(table).column("fc")) == [40] * 3


def test_a_remark_about_cubes_is_named_and_not_used():
    data = read(ROUND, {"Notes": ["", "converted from cubes", "weld split"]})
    assert list(data.column("fc")) == [50] * 3
    assert "1 of 3 rows may have a cube" in said(data, "concrete-type")


def test_a_filter_keeps_the_warning_about_a_slip_that_removed_a_row():
    data = read(ROUND, {"D (mm)": [150, 150, 6]}, screen="stub")
    assert data.n == 2
    assert "in D" in said(data, "implausible-left-out")


def test_checks_that_were_skipped_say_so():
    table = pd.DataFrame(ROUND).rename(columns={"Nu,exp (kN)": "Result (kN)"})
    assert "for want of a column for N_test" in said(calib.audit(table), "checks-skipped")
    table = pd.DataFrame(BOX).rename(columns={"fc (MPa)": "S28 (MPa)"})
    assert "for want of a column for fc" in said(calib.audit(table), "checks-skipped")
    assert not calib.audit(pd.DataFrame(BOX)).cautions


def test_an_end_ratio_in_percent_is_judged_as_a_ratio():
    rows = {**ROUND, "e (mm)": 20, "end_ratio (%)": [50, -100, 150]}
    said = [text for text in load_data(pd.DataFrame(rows)).warnings if "outside -1 to 1" in text]
    assert len(said) == 1 and said[0].startswith("1 of 3 rows")
