"""Tube knowledge, selection and merging. All rows here are made up."""

import pandas as pd
import pytest

from calib.core.errors import InputError
from calib.specimens import load_data

TUBE = {"D (mm)": 150, "t (mm)": 4, "L (mm)": 450, "fy (MPa)": 300, "fc (MPa)": 40, "N_test (kN)": 1300}


def tubes(changes=None, without=()):
    columns = {name: value for name, value in (TUBE | (changes or {})).items() if name not in without}
    n = max((len(value) for value in columns.values() if isinstance(value, list)), default=1)
    return pd.DataFrame(columns, index=range(n))


@pytest.mark.parametrize(
    "header", ["N Test (kN)", "Pexp", "P_exp", "Ntest[kN]", "Nexp", "P (exp) (kN)", "N(test)"]
)
def test_load_spellings(header):
    data = load_data(tubes({header: 1300, "Nu (kN)": 1200, "Ntest/Nu": 1.08}, without=["N_test (kN)"]))
    assert data.column("N_test").tolist() == [1300]
    assert data.mapping.set_index("name")["header"]["N_test"] == header


def test_a_doubtful_load_is_warned_of():
    assert "no prediction" in load_data(tubes({"Nu (kN)": 1300}, without=["N_test (kN)"])).warnings[0]


def test_two_candidates_need_a_choice():
    table = tubes({"Fy (ksi)": 50})
    with pytest.raises(InputError, match=r"'fy \(MPa\)' and 'Fy \(ksi\)' could each be fy"):
        load_data(table)
    assert load_data(table, columns={"fy": "Fy (ksi)"}).column("fy") == pytest.approx(344.738)
    with pytest.raises(InputError, match="no header 'Fz'"):
        load_data(table, columns={"fy": "Fz"})


def test_unit_option():
    table = tubes({"Pexp": 1.3e6}, without=["N_test (kN)"])
    for name in ("N_test", "Pexp"):
        assert load_data(table, units={name: "N"}).column("N_test").tolist() == [1300]
    with pytest.raises(InputError, match="`units` Q: there is no such column"):
        load_data(table, units={"Q": "N"})


def test_a_unit_beside_each_value(write):
    header = "Author,Year,Specimen,H,H_units,B,B_units,t,t_units,"
    header += "Fy,Fy_units,fc,fc_units,L,L_units,et,et_units,eb,eb_units"
    text = f"{header}\nAbe,1990,1,4,in,15,cm,3,mm,3,tscm,4,ksi,3,ratio_H,1,in,,\n"
    text += "Abe,1991b,2,200,mm,100,mm,3,mm,300,MPa,30,MPa,0.6,m,10,mm,-20,mm\n"
    frame = load_data(write("a.csv", text)).frame
    assert frame[["H", "B", "e"]].to_numpy().tolist() == [[150, 101.6, 25.4], [200, 100, 20]]
    assert frame["L"].tolist() == [pytest.approx(304.8), 600]
    assert frame["fy"].tolist() == pytest.approx([294.1995, 300])
    assert frame["source"].tolist() == ["Abe 1990", "Abe 1991b"]
    with pytest.raises(InputError, match="row 3: the unit 'spans' of 'L'"):
        load_data(write("a.csv", text.replace("0.6,m", "0.6,spans")))


def test_mixed_shapes():
    frame = load_data(tubes({"D (mm)": [150, None], "b (mm)": [None, 200], "h (mm)": [None, 100]})).frame
    assert frame["shape"].tolist() == ["circular", "rectangular"]
    assert frame.loc[1, ["H", "B"]].tolist() == [200, 100]


@pytest.mark.parametrize(
    ("kind", "reported", "rule", "expected"),
    [
        ("Cyl 100", 37, "en1992", 37),
        ("Cube/150mm", 37, "en1992", 30),
        ("cube", 41, "en1992", 32.5),
        ("Cube 100", 50 / 0.95, "en1992", 40),
        ("Cube/200mm", 50 / 1.05, "en1992", 40),
        ("cube/6in", 50, "0.8", 40.096),
        ("Cube", 140, "en1992", 120),
        ("Cube", 19.6, "lhermite", 0.76 * 19.6),
        ("Cube", 37, "none", 37),
    ],
)
def test_concrete(kind, reported, rule, expected):
    data = load_data(tubes({"fc (MPa)": reported, "fc type": kind}), cube_rule=rule)
    assert data.frame.loc[0, ["fc", "fc_reported", "fc_type"]].tolist() == [
        pytest.approx(expected),
        reported,
        kind,
    ]
    assert load_data(data.to_frame()).column("fc") == pytest.approx(expected)  # and not converted twice


def test_cube_column_and_flags():
    assert load_data(tubes({"fcu (MPa)": 37}, without=["fc (MPa)"])).column("fc") == pytest.approx(30)
    data = load_data(tubes({"fc_type": ["", "Prism/100mm", "Cyl"]}))
    assert data.column("fc").tolist() == [40] * 3
    assert [warning[:24] for warning in data.warnings] == [
        "1 of 3 rows have a blank",
        "1 of 3 rows have a prism",
    ]
    assert not load_data(data, where='fc_type == "Cyl"').warnings


def test_screen_and_accounting():
    table = tubes(
        {
            "L (mm)": [600, 601, 450, 450, 450, None],
            "e_t (mm)": [0, 0, 5, 0, 0, 0],
            "Tags": ["", "", "", "Greased", "Average of two", ""],
        }
    )
    data = load_data(table, screen="stub")
    assert data.rows.tolist() == [1, 5]
    assert data.excluded["row"].tolist() == [2, 3, 4, 6]
    assert data.accounting()["left"].tolist() == [6, 5, 4, 3, 2, 2]
    assert load_data(table, where="e == 0 and L/D <= 4").excluded["reason"].str[:5].tolist() == [
        "does ",
        "does ",
        "lacks",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "Lx < 4"}, "no column 'Lx'. Did you mean 'L'"),
        ({"where": "L/D"}, "not a condition"),
        ({"where": "shape > 1"}, "shape holds text"),
        ({"screen": "short"}, "screen"),
        ({"sheet": "One"}, "no sheet 'One'"),
        ({"wher": "D > 1"}, "Did you mean 'where'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        load_data(tubes(), **options)


def test_merging_keeps_the_first_listing_and_both_twins():
    first = tubes({"id": ["a", "b"], "N_test (kN)": [1300, 1500]})
    inches = {"D (in)": 5.906, "t (in)": 0.157, "Fy (ksi)": 43.5, "fc (psi)": 5800}
    second = pd.DataFrame({"id": ["x", "twin", "new"], **inches, "Pexp (kips)": [292.3, 292.7, 400]})
    merged = load_data([first, second])
    assert merged.text("id").tolist() == ["a", "b", "twin", "new"]
    assert merged.excluded[["id", "detail"]].to_numpy().tolist() == [["x", "repeats DataFrame 1, row 1"]]
    assert load_data([first, second], duplicates="keep").n == 5
    assert load_data([load_data(first, where="N_test > 1400"), second]).n == 4


def test_repeats_within_a_file_stay_unless_asked():
    table = tubes({"id": ["a", "b"]})
    assert (load_data(table).n, load_data(table, duplicates="first").n, load_data([table, table]).n) == (
        2,
        1,
        2,
    )


def test_merging_converts_units_in_any_field():
    merged = load_data([pd.DataFrame({"x (m)": [1], "y": [1]}), pd.DataFrame({"x (cm)": [50], "y": [2]})])
    assert merged.column("x", "mm").tolist() == [1000, 500]


def test_digest_follows_the_content():
    assert load_data(tubes()).digest == load_data(tubes()).digest != load_data(tubes({"t (mm)": 4.01})).digest
