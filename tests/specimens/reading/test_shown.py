"""A workbook's cell means what it shows, and a unit what its user means. All rows here are made up."""

import datetime
import math

import openpyxl
import pandas as pd
import pytest

import calib
from calib.core.errors import InputError
from calib.specimens import convert, load_data


def workbook(path, header, cells):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", header])
    for i, (value, code) in enumerate(cells, start=2):
        book.active.append([i, 2 * i, value])
        book.active.cell(i, 3).number_format = code
    book.save(path / "a.xlsx")
    return load_data(path / "a.xlsx")


@pytest.mark.parametrize(
    ("header", "value", "code", "unit", "expected"),
    [
        ("v (%)", 0.01114, "0.0%", "%", 1.114),
        ("v", 0.25, "0%", "%", 25),
        ("v (%)", 0.81, '0.00"%"', "%", 0.81),
        ("v (%)", 0.81, "0.00", "%", 0.81),
        ("v (‰)", 0.002, "0.00%;[Red]-0.00%", "‰", 2),
        ("v", 12.5, '0.0 "kN"', "N", 12500),
        ("v (kN)", 1250400, "#,##0,", "kN", 1250.4),
        ("v (kN)", 1250.4, "#,##0", "kN", 1250.4),
    ],
)
def test_number_formats(tmp_path, header, value, code, unit, expected):
    assert workbook(tmp_path, header, [(value, code)] * 2).column("v", unit) == pytest.approx([expected] * 2)


@pytest.mark.parametrize("cell", ["#REF!", "#VALUE!", "=A2*2", datetime.date(2021, 3, 1)])
def test_errors_are_not_blanks(tmp_path, cell):
    code = "d-mmm" if isinstance(cell, datetime.date) else "General"
    data = workbook(tmp_path, "v", [(1, "0"), (2, "0"), (cell, code)])
    assert [caution.code for caution in data.cautions] == ["not-a-number"]


@pytest.mark.parametrize(("code", "shown"), [("m-d", "3-1"), ("d-mmm", "1-Mar"), ('m"月"d"日"', "3月1日")])
def test_a_label_that_became_a_date(tmp_path, code, shown):
    data = workbook(tmp_path, "Specimen", [("3-A", "General"), (datetime.date(2021, 3, 1), code)])
    assert list(data.text("id")) == ["3-A", shown]
    assert [caution.code for caution in data.cautions] == ["date-as-label"]


def test_a_column_of_dates_is_no_fault(tmp_path):
    assert not workbook(tmp_path, "Cast", [(datetime.date(2021, 3, 1), "yyyy-mm-dd")] * 2).cautions


def test_percent_in_ods(tmp_path):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    book, table = OpenDocumentSpreadsheet(), Table(name="S")
    heading = [(name, {"valuetype": "string"}) for name in ("x", "y", "v (%)")]
    ones = ("1", {"valuetype": "float", "value": 1, "numbercolumnsrepeated": 2})
    for cells in (heading, [ones, ("0.8%", {"valuetype": "percentage", "value": 0.0081})]):
        table.addElement(row := TableRow())
        for text, attributes in cells:
            row.addElement(cell := TableCell(**attributes))
            cell.addElement(P(text=text))
    book.spreadsheet.addElement(table)
    book.save(tmp_path / "a.ods")
    assert list(load_data(tmp_path / "a.ods").column("v")) == [0.81]


def test_percent_and_errors_in_xls(tmp_path):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("S")
    for i, (x, v) in enumerate([("x", "v (%)"), (1, 0.0081), (2, 0.02)]):
        sheet.write(i, 0, x)
        sheet.write(i, 1, v, xlwt.easyxf(num_format_str="0.00%"))
    sheet.write(3, 0, 3)
    sheet.row(3).set_cell_error(1, "#DIV/0!")
    book.save(tmp_path / "a.xls")
    data = load_data(tmp_path / "a.xls")
    assert list(data.column("v")[:2]) == [0.81, 2]
    assert [caution.code for caution in data.cautions] == ["not-a-number"]


def as_input(tmp_path, header, unit):
    (tmp_path / "m.toml").write_text(
        f'format = 1\noutput = "R"\n[inputs]\nv = {{ unit = "{unit}" }}\n[equations]\nR = "v"\n'
    )
    return calib.predict(tmp_path / "m.toml", pd.DataFrame({header: [30, 30]}))


@pytest.mark.parametrize(
    ("header", "unit", "expected"),
    [
        *((f"v ({own})", "", 30) for own in ("cycles", "rev", "deg", "rpm", "Hz", "mm", "µε")),
        ("v (%)", "", 0.3),
        ("v (‰)", "", 0.03),
        ("v (cycles)", "1", 30),
        ("v (rpm)", "Hz", 0.5),
        ("v (rpm)", "rad/s", math.pi),
        ("v (mm/cycle)", "m", 0.03),
        ("v(°)", "rad", math.pi / 6),
        ("v, deg", "radian", math.pi / 6),
        ("v (rad)", "degrees", 30 * 180 / math.pi),
        ("v (k)", "kN", 133.4466),
    ],
)
def test_only_what_the_model_asks_for_is_converted(tmp_path, header, unit, expected):
    assert as_input(tmp_path, header, unit).predicted == pytest.approx([expected] * 2)


def test_an_angle_that_stands_as_it_is_gets_a_caution(tmp_path):
    assert [caution.code for caution in as_input(tmp_path, "v (deg)", "").cautions] == ["unconverted-unit"]


@pytest.mark.parametrize(
    ("spellings", "newton_metres"),
    [
        (["k-in", "K-IN.", "in-k", "in.-kips", "kip·in", "inch-kips"], 112.985),
        (["k-ft", "ft-k", "ft-kips", "kip ft", "kips-ft"], 1355.82),
        (["in-lb", "lb-in.", "in·lbs", "inch-pounds"], 0.112985),
        (["ft-lb", "lb-ft", "ft-lbf", "foot-pounds"], 1.35582),
    ],
)
def test_us_moments(spellings, newton_metres):
    assert [convert(1.0, unit, "N*m") for unit in spellings] == pytest.approx(
        [newton_metres] * len(spellings), 1e-5
    )


def test_the_user_can_say_what_a_spelling_means():
    table = pd.DataFrame({"M": [2, 3, 4], "M_units": ["Mpm", "kN-m", "Mpm"], "P (Mgf)": 1, "x": 1})
    with pytest.raises(InputError, match=r'units=\{"Mpm": "UNIT"\}'):
        load_data(table).column("M")
    for source in (table, load_data(table)):
        data = load_data(source, units={"Mpm": "tf*m", "Mgf": "tf"})
        assert data.column("M", "kN*m") == pytest.approx([19.6133, 3, 39.2266])
        assert data.column("P", "kN") == pytest.approx([9.80665] * 3)
    with pytest.raises(InputError, match="no such column"):
        load_data(table, units={"Mp": "tf"})
