"""Tables that look like plain, pin-ended, concentric tubes and are not. All rows here are made up."""

import pandas as pd
import pytest

import calib
from calib.models import prepare
from calib.specimens import load_data

MATERIAL = {"t (mm)": 4, "L (mm)": 450, "fy (MPa)": 320, "fc (MPa)": 50, "Nexp (kN)": [1300, 1400, 1600]}
ROUND = {"D (mm)": 150, **MATERIAL}
BOX = {"b (mm)": [100, 150, 150], "h (mm)": [150, 100, 150], **MATERIAL}
SLENDER = ROUND | {"L (mm)": 3000, "Nexp (kN)": [800, 850, 900]}


def read(base, more, **options):
    return load_data(pd.DataFrame(base | more), **options)


def said(data, code):
    return " ".join(caution.message for caution in data.cautions if caution.code == code)


@pytest.mark.parametrize(
    "ends", [("e top", "e bottom"), ("eA (mm)", "eB (mm)"), ("e top (mm)", "e bot (mm)"), ("e 1", "e 2")]
)
def test_both_ends_reach_the_prediction(ends):
    """The last reference member, which is in double curvature: 998.1 kN."""
    member = {"h": [150], "b": 250, "t": 8, "L": 4000, "fy": 275, "fc": 30, ends[0]: 75, ends[1]: -37.5}
    cases = prepare("en1994-member-rectangular", pd.DataFrame(member), observed=False)
    assert cases.predict() == pytest.approx([998.1], rel=1e-3)


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("e/D (%)", [0, 10, 20], {}),
        ("2e/D", [0, 0.2, 0.4], {}),
        ("e0/D", [0, 0.1, 0.2], {}),
        ("e/r", [0, 0.2, 0.4], {"columns": {"e": "e/r"}}),
        ("e/D (%)", [0, 10, 20], {"columns": {"e": "e/D (%)"}}),
    ],
)
def test_a_ratio_is_never_taken_as_millimetres(header, values, options):
    assert read(ROUND, {header: values}, **options).column("e") == pytest.approx([0, 15, 30])


def test_a_corner_radius_as_a_ratio():
    data = read(BOX, {"r0/h": [0.1, 0.1, 0.5]})
    assert data.column("r0") == pytest.approx([15, 10, 75])
    assert list(data.text("shape")) == ["rectangular", "rectangular", "circular"]
    assert read(BOX, {"r0/t": 2}).column("r0") == pytest.approx([8, 8, 8])


@pytest.mark.parametrize(
    ("base", "more", "code", "words", "settled_by"),
    [
        (MATERIAL, {"B (mm)": 200, "D (mm)": 100}, "other-section", "round-ended", "shape"),
        (MATERIAL, {"Major axis D (mm)": 200, "Minor axis B (mm)": 100}, "other-section", "axes", "shape"),
        (BOX, {"Specimen": ["CFRT-1", "CFRT-2", "CFRT-3"]}, "other-section", "round-ended", "shape"),
        (BOX, {"As (mm2)": [1936, 1936, 1835]}, "other-section", "1 of 3 rows", "As"),
        (BOX, {"Set": ["A_Square", "A_Square", "B_Circular"]}, "unused-column", "1 of 3 rows", "Set"),
        (BOX, {"Steel shape": ["W8x31", "HEB 100", "-"]}, "unused-column", "2 of 3 rows", "Steel_shape"),
        (ROUND, {"Rebar ratio (%)": [0, 0, 2]}, "unused-column", "1 of 3 rows", "Rebar_ratio"),
        (ROUND, {"Filled": ["yes", "no", "yes"]}, "unused-column", "no filling", "Filled"),
        (ROUND, {"e": 9, "Curvature": ["single", "double", ""]}, "unused-column", "1 of 3", "Curvature"),
        (ROUND, {"M1 (kNm)": -20, "M2 (kNm)": 20}, "assumed-moment", "opposite signs", "end_ratio"),
        (ROUND, {"Mould": ["150x150x150", "150x300", "150x300"]}, "concrete-type", "1 of 3 rows", "Mould"),
        (SLENDER, {"K": [1, 0.7, 0.5]}, "assumed-pins", "2 of 3 rows", "K"),
        (SLENDER, {"Le (mm)": [3000, 3090, 1500]}, "assumed-pins", "1 of 3 rows", "Le"),
        (SLENDER, {"BC": ["Pinned", "Pinned", "Fixed-Fixed"]}, "assumed-pins", "1 of 3 rows", "BC"),
    ],
)
def test_a_sign_is_named_and_can_be_settled(base, more, code, words, settled_by):
    assert words in said(read(base, more), code)
    assert not said(read(base, more, columns={settled_by: ""}), code)


@pytest.mark.parametrize(
    ("base", "more"),
    [
        (MATERIAL, {"D (mm)": 150, "B (mm)": [100, 120, 150]}),
        (BOX, {"As (cm2)": [18.6, 18.6, 22.6]}),  # rounded corners
        (BOX, {"Section": ["H1", "W2", "H3"], "Specimen": ["CU-1", "CY-1", "CU-1"]}),
        (ROUND, {"K": 0.5, "Supports": "fixed"}),  # stubs
        (SLENDER, {"K": 1, "Le (mm)": 3060, "Boundary conditions": "pin-ended"}),
        (ROUND, {"e (mm)": 10, "Curvature": "single", "Rebar ratio": 0}),
    ],
)
def test_ordinary_tables_raise_no_alarm(base, more):
    data = read(base, more)
    assert not data.cautions
    assert data.column("fc") == pytest.approx([50, 50, 50])


def test_supports_matter_to_member_models_alone():
    table = pd.DataFrame(SLENDER | {"Le (mm)": 1500})
    assert said(prepare("en1994-member-circular", table), "assumed-pins")
    assert not said(prepare("squash-circular", table), "assumed-pins")
    settled = prepare("en1994-member-circular", table, columns={"L": "Le (mm)"})
    assert settled.inputs["L"] == pytest.approx([1500] * 3)
    assert not said(settled, "assumed-pins")


def test_an_impossible_corner_radius_is_named():
    assert "3 of 3 rows" in said(read(BOX, {"r0 (mm)": 200}), "other-section")


@pytest.mark.parametrize(
    "more",
    [
        {"Prüfkörper": ["Würfel", "Zylinder", "Würfel"]},
        {"Specimen": ["Cube 150", "Cylinder", "Cube 150"]},
        {"fc type": ["150x150x150", "150x300", "cu150"]},
    ],
)
def test_cubes_under_any_header(more):
    data = read(ROUND, more)
    assert data.column("fc") == pytest.approx([40, 50, 40])  # class C40/50
    assert not data.cautions


def test_the_axial_strength_of_chinese_tables_is_a_prism_strength():
    table = pd.DataFrame(ROUND).rename(columns={"fc (MPa)": "轴心抗压强度 fc (MPa)"})
    assert "prism" in said(load_data(table), "concrete-type")


def test_excluding_a_programme_hides_no_warning():
    more = {"Source": ["A", "A", "B"], "t (mm)": ["4", "4", "ca. 4"]}
    data = read(ROUND, more, exclude={"B": "its ends were greased"})
    assert data.n == 2
    assert "'ca. 4'" in " ".join(data.warnings)


@pytest.mark.parametrize(
    ("unit", "header", "value", "flagged"),
    [
        ("cycles", "x (Mcycles)", 2e6, False),
        ("1", "x (kcycles)", 2e3, False),
        ("1", "x (ppm)", 2e-6, False),
        ("", "x (ppm)", 2, True),
        ("", "x (microstrain)", 2, True),
        ("", "x (kcycles)", 2, True),
        ("", "x (×10^-6)", 2, True),
        ("", "x (10^6 cycles)", 2, True),
        ("", "x (cycles)", 2, False),
    ],
)
def test_a_multiple_is_converted_or_flagged(tmp_path, unit, header, value, flagged):
    path = tmp_path / "m.toml"
    path.write_text(
        f'format = 1\nname = "m"\noutput = "y"\n[inputs]\nx = {{ unit = "{unit}" }}\n[equations]\ny = "x"\n'
    )
    cases = prepare(calib.load_model(path), pd.DataFrame({header: [2]}), observed=False)
    assert cases.predict() == pytest.approx([value])
    assert bool(said(cases, "unconverted-unit")) == flagged


@pytest.mark.parametrize(
    "more",
    [
        {"e top (mm)": 20, "e bottom (mm)": ["20", "0", "(10)"]},
        {"e (mm)": 20, "e bottom (mm)": ["20", "0", "10-"]},
        {"e/h": ["0.1", "0", "ca. 0.2"]},
        {"M_test (kNm)": ["10", "0", "#REF!"]},
        {"M_test (ton-yd-x)": [0, 0, 12]},
        {"M_test (kNm)": [10, 0, 12], "Nexp (kN)": [900, 900, None]},
        {"e (mm)": 20, "Mt (kNm)": 26, "Mb (kNm)": ["26", "0", "(13)"]},
        {"圆角半径 (mm)": ["8", "8", "2t"]},
    ],
)
def test_an_unreadable_cell_behind_a_derived_column_takes_no_default(more):
    """Such a row would be predicted as concentric, in uniform bending or with sharp corners."""
    cases = prepare("en1994-member-rectangular", pd.DataFrame(BOX | more), observed=False)
    assert list(cases.data.rows) == [1, 2]
    assert said(cases, "missing-values")


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ({"e/h": ["1/4", "1/6", "1/2"]}, "unused-column"),
        ({"M (kNm)": ["12*", "13*", "14*"]}, "unused-column"),
        ({"e0 (mm)": ["20*", "20*", "0"]}, "unused-column"),
        ({"e (mm)": 20, "e2/e1": ["1/2", "-1/2", "0"]}, "unused-column"),
        ({"Corner radius": ["2t", "2t", "2.5t"]}, "unused-column"),
        ({"Eccentricity (mm) top": 20, "Eccentricity (mm) bottom": -10}, "unused-column"),
        ({"e (mm)": 20, "e min (mm)": -10}, "unused-column"),
        ({"e (mm)": ["20", "0", "?"]}, "blank-eccentricity"),
    ],
)
def test_a_default_taken_against_a_column_is_named(more, code):
    assert said(prepare("en1994-member-rectangular", pd.DataFrame(BOX | more)), code)


def test_a_length_without_a_unit_in_a_table_of_inches():
    inches = {"D (in)": 6, "t (in)": 0.2, "L (in)": 60, "fy (ksi)": 50, "fc (ksi)": 5}
    assert "'e'" in said(read(inches, {"e": [0, 1]}), "length-without-unit")
    assert not read(inches, {"e": [0, 0]}).cautions
    assert read(inches, {"e": [0, 1]}, units={"e": "in"}).column("e") == pytest.approx([0, 25.4])
