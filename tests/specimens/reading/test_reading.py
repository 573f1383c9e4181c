"""Files as people save them. All rows here are made up."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from calib.core.errors import InputError
from calib.specimens import convert, load_data
from calib.specimens.reading import files

HEADER = ["id", "source", "D (mm)", "t (mm)", "fy (MPa)", "fc (MPa)", "N_test (kN)"]
ROWS = [
    ["A-1", "Müller 2004", 150, 3.25, 300, 25.5, 940],
    ["A-2", "Müller 2004", 300, 4.5, 280, 41, 3277.5],
    ["A-3", "Ito 1999", 450, 3.25, 280, 85.5, 11114],
]
TEXT = "".join(",".join(map(str, row)) + "\n" for row in [HEADER, *ROWS])
EUROPEAN = TEXT.replace(",", ";").replace(".", ",")
BODY = TEXT.partition("\n")[2]


def rows(data):
    return data.frame[["id", "source", "D", "t", "fy", "fc", "N_test"]].to_numpy().tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "a.csv").write_bytes(TEXT.encode(encoding))
    assert rows(load_data(tmp_path / "a.csv")) == ROWS


def test_a_guessed_encoding_is_named_and_can_be_overruled(tmp_path):
    path = tmp_path / "a.csv"
    path.write_bytes(TEXT.replace("Müller", "韩林海").encode("gbk"))
    data = load_data(path)
    assert data.frame["source"][0] == "韩林海 2004"
    assert "gbk" in data.warnings[0]
    assert not load_data(path, encoding="gbk").warnings
    with pytest.raises(InputError, match="not utf-8 text"):
        load_data(path, encoding="utf-8")


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(",", "\t"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", ", "),
        TEXT.replace("\n", ",,\n") + ",,,,\n",
        "sep=;\n" + EUROPEAN,
        EUROPEAN.replace("11114", "11.114"),
        EUROPEAN.replace("11114", "11\u00a0114"),
        TEXT.replace("11114", '"11,114"'),
        TEXT.replace("11114", "11 114"),
        TEXT.replace("11114", "11.114 MN"),
        "Stub tests, series 2\nCount,3\n\nSpecimen,,Geometry,,Materials,,Result\n" + TEXT,
        "id,source,D,t,fy,fc,N_test\n-,,[mm],mm,N/mm²,(MPa),kN\n" + BODY,
        "id,source,Geometry,,Materials,,N_test (kN)\n,,D (mm),t (mm),fy (MPa),fc (MPa),\n" + BODY,
        "Specimen,Reference,D/mm,t_mm,f_y [MPa],fc' (MPa),Ntest[kN]\n" + BODY,
        "ID,SOURCE,Diameter D (MM),T (MM),FY (MPA),$f_{c}$ （MPa）,P_exp kN\n" + BODY,
    ],
)
def test_layouts_and_spellings(write, text):
    data = load_data(write("a.csv", text))
    assert rows(data) == ROWS
    assert not data.warnings
    assert not any("no unit" in note for note in data.notes)


@pytest.mark.parametrize(
    ("tail", "reasons"),
    [
        ("Mean,,300,3.67,287,50.7,5110\nSD,,150,0.7,11,31,5300\n", ["summary row"] * 2),
        ("4,average,300,3.67,287,50.7,5110\n", ["summary row"]),
        (",,300,3.67,287,50.7,5110\n", ["summary row without a label"]),
        ("* tested at 28 days\n", ["line of text, with no values"]),
    ],
)
def test_rows_under_the_table_are_listed(write, tail, reasons):
    data = load_data(write("a.csv", TEXT + tail))
    assert rows(data) == ROWS
    assert data.excluded["reason"].tolist() == reasons
    assert data.excluded["row"][0] == 5


@pytest.mark.parametrize("label", ["SD", "Average of three"])
def test_a_specimen_may_sound_like_a_summary(write, label):
    assert load_data(write("a.csv", TEXT.replace("A-2", label))).n == 3


@pytest.mark.parametrize("cell", ["", "-", "n/a", "about 3", "3²", "1_0", "inf", "#DIV/0!"])
def test_what_is_no_number_is_never_made_one(write, cell):
    data = load_data(write("a.csv", TEXT.replace("4.5", cell)))
    assert np.isnan(data.frame["t"][1])
    assert bool(data.warnings) == (cell not in ("", "-", "n/a"))


def test_ids_stay_as_typed(write):
    assert load_data(write("a.csv", "id,x\n007,1\n1.10,2\n1e3,3\n")).text("id").tolist() == [
        "007",
        "1.10",
        "1e3",
    ]


def test_an_ambiguous_number_stops_the_reading(write):
    path = write("a.csv", "x;y\n1;1,114\n2;2,250\n")
    with pytest.raises(InputError, match=r"row 2: '1,114' under 'y' may be 1114 or 1.114.*decimal="):
        load_data(path)
    assert load_data(path, decimal=",").column("y").tolist() == [1.114, 2.25]
    assert load_data(path, decimal=".").column("y").tolist() == [1114, 2250]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (TEXT.partition("\n")[0], "no header with rows"),
        ("1,2\n3,4\n", "no header"),
        (TEXT.replace("11114", "11,114"), "row 4: has 8 fields"),
        (TEXT.replace("A-2", '"A-2'), "row 3.*quotation mark"),
        (TEXT + TEXT.replace("(mm)", "(in)"), "second table|two tables"),
        (TEXT.replace("D (mm)", "D (cubits)"), "'cubits' is not a known unit"),
        (TEXT.replace("(kN)", "(ton)"), "cannot convert ton to kN"),
        (TEXT.replace("D (mm)", "D (kN)"), "cannot convert kN to mm"),
        ("%PDF-1.4\n", "not a table"),
    ],
)
def test_refusals_name_the_cause(write, text, message):
    with pytest.raises(InputError, match=message):
        load_data(write("a.csv", text))


def test_whitespace_and_single_columns(write):
    assert load_data(write("a.txt", "x   y\n 1  -2.5\n 2  3e2\n")).column("y").tolist() == [-2.5, 300]
    assert load_data(write("b.csv", "x\n1\n2\n")).column("x").tolist() == [1, 2]


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "xls"])
def test_workbooks(tmp_path, suffix):
    path, cells = tmp_path / f"a.{suffix}", [["Stub tests"] + [""] * 6, HEADER, *ROWS]
    if suffix == "xls":
        import xlwt

        book = xlwt.Workbook()
        sheet = book.add_sheet("Tests")
        for i, row in enumerate(cells):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path) as book:
            pd.DataFrame([["Read me"], ["Nothing here"]]).to_excel(book, sheet_name="Notes", index=False)
            pd.DataFrame(cells).to_excel(book, sheet_name="Tests", header=False, index=False)
    data = load_data(path)
    assert rows(data) == ROWS
    assert data.place(1) == f'{path}, sheet "Tests", row 4 (A-2)'


def test_several_sheets_need_a_choice(tmp_path):
    path = tmp_path / "a.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame(ROWS[:2], columns=HEADER).to_excel(book, sheet_name="One", index=False)
        pd.DataFrame(ROWS[1:], columns=HEADER).to_excel(book, sheet_name="Two", index=False)
    with pytest.raises(InputError, match='`sheet`, from "One", "Two"'):
        load_data(path)
    with pytest.raises(InputError, match="no sheet 'Three'"):
        load_data(path, sheet="Three")
    assert rows(load_data(path, sheet="two")) == ROWS[1:]
    assert rows(load_data(path, sheet=["One", "Two"])) == ROWS


def test_a_cell_merged_down_holds_for_each_row(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx", engine="openpyxl") as book:
        pd.DataFrame(ROWS, columns=HEADER).to_excel(book, sheet_name="S", index=False)
        book.sheets["S"].merge_cells("B2:B3")
    assert rows(load_data(tmp_path / "a.xlsx")) == ROWS


def test_size_limits(write, tmp_path, monkeypatch):
    with pd.ExcelWriter(tmp_path / "stray.xlsx", engine="openpyxl") as book:
        pd.DataFrame(ROWS, columns=HEADER).to_excel(book, sheet_name="S")
        book.sheets["S"]["XFD900000"] = 1
    with pytest.raises(InputError, match="25,000,000 cells"):
        load_data(tmp_path / "stray.xlsx")
    for limit, path in [
        ("UNPACKED_BYTES", tmp_path / "stray.xlsx"),
        ("ROWS", write("a.csv", TEXT)),
        ("BYTES", write("a.csv", TEXT)),
    ]:
        with monkeypatch.context() as patch, pytest.raises(InputError, match="over the limit of 2 "):
            patch.setattr(files, f"MAX_{limit}", 2)
            load_data(path)


def test_a_damaged_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("letter.txt", "Dear colleague")
    (tmp_path / "b.xlsx").write_bytes((tmp_path / "a.xlsx").read_bytes()[:40])
    for name in ("a.xlsx", "b.xlsx"):
        with pytest.raises(InputError, match="cannot be opened as a workbook"):
            load_data(tmp_path / name)


def test_dataframes():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    before = frame.copy()
    assert rows(load_data(frame)) == rows(load_data(frame.set_index("id").convert_dtypes())) == ROWS
    assert rows(load_data(pd.DataFrame([["Title"] + [None] * 6, HEADER, *ROWS]))) == ROWS
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    ("source", "target", "size"),
    [
        ("in", "mm", 25.4),
        ("ksi", "MPa", 6.894757),
        ("kgscm", "MPa", 0.0980665),
        ("tscm", "N/mm2", 98.0665),
        ("longton/in^2", "MPa", 15.444256),
        ("tonne", "kN", 9.80665),
        ("longton", "kN", 9.964016),
        ("kips", "kN", 4.448222),
        ("Gpa", "MPa", 1000),
        ("kip-ft", "kN·m", 1.355818),
        ("‰", "µε", 1000),
        ("%", "", 0.01),
        ("g/cm3", "kg/m^3", 1000),
        ("bar", "MPa", 0.1),
        ("°C", "K", 274.15),
    ],
)
def test_units(source, target, size):
    assert convert(1.0, source, target) == pytest.approx(size, rel=1e-6)


@given(
    st.lists(st.decimals(-(10**7), 10**7, places=2), min_size=1, max_size=6),
    st.sampled_from([(",", ".", ""), (",", ".", ","), (";", ",", "."), (";", ",", " "), ("\t", ".", ",")]),
)
def test_any_numbers_in_any_style(tmp_path_factory, values, style):
    separator, decimal, thousands = style
    marks = str.maketrans({".": decimal, ",": thousands})
    typed = [f"{value:,.2f}".translate(marks) for value in values]
    lines = [f'{i}{separator}"{cell}"' for i, cell in enumerate(typed)]
    path = tmp_path_factory.getbasetemp() / "styled.csv"
    path.write_text("\n".join([f"x{separator}y", *lines]))
    assert load_data(path).column("y").tolist() == [float(value) for value in values]


@given(
    st.lists(
        st.lists(
            st.sampled_from([*HEADER, "", "1", "2,5", "-", "mm", "Mean", "x_units", "x", '"', "B"]),
            max_size=7,
        ),
        max_size=6,
    )
)
def test_any_grid_is_read_or_refused(tmp_path_factory, cells):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("\n".join(map(";".join, cells)))
    try:
        data = load_data(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert 0 < data.n + len(data.excluded) < len(cells)
