"""Binding data to models. Rows that are not from a bundled set are made up."""

import pickle

import numpy as np
import pandas as pd
import pytest

from calib.core.errors import InputError
from calib.models import audit, bind, load_model, prepare
from calib.specimens import load_data

WANG = "wang2017-circular"


def tubes(**changes):
    columns = {"D": 150.0, "t": 4.0, "L": 450.0, "fy": 300.0, "fc": 40.0, "N_test": [1300, 1350, 1400]}
    return pd.DataFrame(columns | changes)


@pytest.fixture
def model(write):
    def model(inputs, formula, top='unit = "kN"'):
        inputs = inputs.replace(";", "\n")
        text = f'format = 1\noutput = "R"\n{top}\n[inputs]\n{inputs}\n[equations]\nR = "{formula}"'
        return load_model(write("own.toml", text))

    return model


def test_rows_are_picked_by_shape_kind_and_failure():
    cases = prepare(WANG, "all")
    assert cases.n == 36 + 9 + 2
    assert cases.data.accounting()["excluded"].tolist() == [0, 125, 32, 1, 0]
    assert prepare(WANG, "all", censored=True).censored.sum() == 1
    with pytest.raises(InputError, match="no rows are left.*104 × shape is not circular"):
        prepare(WANG, "rectangular")


def test_a_hollow_model_leaves_filled_tubes_alone(model):
    own = model('D = "mm";t = "mm"', "D*t", 'kind = "hollow"')
    cases = prepare(own, tubes(fc=[None, None, 40]))
    assert (cases.n, "taken as hollow" in cases.warnings[0]) == (2, True)
    assert prepare(own, "all").n == 9 + 7


def test_missing_values_are_listed():
    cases = prepare(WANG, tubes(fc=[40, None, 40], N_test=[1300, 1350, "lost"], fu=[None] * 3))
    assert cases.data.excluded[["row", "reason", "detail"]].to_numpy().tolist() == [
        [2, "no value for fc", ""],
        [3, "N_test is not a number", "lost"],
    ]
    assert (cases.n, len(cases.inputs["D"]), cases.observed.tolist()) == (1, 1, [1300])
    with pytest.raises(InputError, match="""no column 'fc'.*columns={"fc": "HEADER"}"""):
        prepare(WANG, tubes().drop(columns="fc"))


def test_defaults_fill_row_by_row_in_any_order(model):
    own = model('z = { default = "2*y" };y = { default = "x + 1" };x = ""', "z", "")
    cases = prepare(own, pd.DataFrame({"x": [1, 2], "y": [None, 10]}), observed=False)
    assert cases.predict().tolist() == [4, 20]
    assert "1 of 2 rows have no y, and take the model's default, x + 1." in cases.notes


def test_an_input_that_serves_a_default_is_needed_only_with_it(model):
    own = model('fc = "MPa";fck = { unit = "MPa", default = "0.8*fc" }', "fck", "")
    assert prepare(own, pd.DataFrame({"fck": [30]}), observed=False).predict().tolist() == [30]
    cases = prepare(
        own, pd.DataFrame({"x": 1, "fck": [30, None, None], "fc": [None, 50, None]}), observed=False
    )
    assert (cases.predict().tolist(), cases.data.excluded["row"].tolist()) == ([30, 40], [3])
    with pytest.raises(InputError, match="no column 'fck', and no values for fc"):
        prepare(own, pd.DataFrame({"x": [1]}), observed=False)


def test_text_inputs(model):
    own = model('x = "";mode = ""', "where(mode == '1', x, 2*x)", "")
    assert prepare(
        own, pd.DataFrame({"x": 1, "mode": [1, 2, "b", ""]}), observed=False
    ).predict().tolist() == [1, 2, 2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"D": [150, 114, 150], "t": [4, 76, 4]}, "row 2: t = 76 mm is more than half of D = 114 mm"),
        ({"D": 4, "t": 150}, "row 1: .*Are D and t swapped"),
        ({"fy": [300, 300, -300]}, "row 3: fy = -300 MPa is not positive"),
        ({"D": 0.15, "t": 0.004}, "D = 0.15 mm .*Is it in m"),
        ({"fc": 5800}, "fc = 5800 MPa .*psi"),
        ({"fy": 50}, "fy = 50 MPa .*ksi"),
        ({"N_test": [1.3e6] * 3}, 'times the squash load. Is it in N.*units={"N_test"'),
        ({"N_test": [130] * 3}, "Is it in tf"),
        ({"N_test": [1300, 1.3e6, 1400]}, "row 2: N_test"),
    ],
)
def test_values_that_cannot_be_right(changes, message):
    data = load_data(tubes(**changes))
    assert data.warnings
    assert len(audit(data).findings)
    with pytest.raises(InputError, match=message):
        prepare(WANG, data)


def test_only_the_rows_and_columns_in_use_must_be_possible():
    assert prepare(WANG, tubes(t=[4, 80, 4], fu=0), where="t < 50").n == 2


def test_a_stated_unit_is_believed_with_a_warning():
    assert "unit slip in fy" in prepare(WANG, tubes(fy=90), units={"fy": "MPa"}).warnings[0]


def test_rows_out_of_scope_or_validity_are_counted_and_kept():
    cases = prepare(WANG, tubes(e=[0, 5, 5], L=[450, 450, 3000], fc=[15, 40, 40]))
    assert cases.n == 3
    assert cases.outside["concrete"].tolist() == [True, False, False]
    for text in ("2 of 3 rows are eccentric", "1 of 3 rows are slender", "1 of 3 rows are outside"):
        assert any(text in warning for warning in cases.warnings)


def test_a_users_tube_model_gets_tube_knowledge(model):
    own = model('D = "in";t = "in";fy = "ksi";fc = "ksi"', "D*t*fy + fc", 'unit = "kip"')
    table = pd.DataFrame({"D": [6], "t": 0.2, "Fy": 50, "fc'": 5, "Pexp": 330})
    for data in (table, load_data(table)):  # columns without a unit are in the model's
        cases = prepare(own, data)
        assert [cases.predict()[0], cases.observed[0], cases.data.frame["D"][0]] == pytest.approx(
            [65, 330, 152.4]
        )
    assert prepare(own, "all").n == 47


def test_another_field_gets_none(model):
    own = model('H = "m";B = "m";t = "m";fy = "MPa";fc = "MPa";e = "m"', "H - B + e + fc", 'observed = "V"')
    walls = {"H": 1, "B": 3, "t": [2, 2, 9], "fy": 5, "fc": 37, "fc_type": "cube", "e": -1, "V": [1, 2, 3]}
    early = load_data(pd.DataFrame(walls), where="V > 1")
    assert early.tubes
    for cases in (
        bind(own, pickle.loads(pickle.dumps(early))),
        prepare(own, pd.DataFrame(walls), where="V > 1"),
    ):
        assert cases.predict().tolist() == [34, 34]
        assert (cases.data.excluded["row"].tolist(), cases.warnings) == ([1], ())


def test_d_is_not_capital_d(model):
    with pytest.raises(InputError, match="no column 'd'"):
        prepare(model('d = "mm"', "d"), pd.DataFrame({"D": [1], "N_test": [1]}))


def test_units_in_another_field(model):
    own = model('d = "mm";rho = "";x = ""', "d * rho * x", 'observed = "V"\nunit = "kN"')
    cases = prepare(own, pd.DataFrame({"d (in)": [10], "rho (%)": [1.5], "x": [-2], "V (MN)": [0.5]}))
    assert [cases.predict(positive=False)[0], cases.observed[0]] == pytest.approx([-7.62, 500])


def test_take_and_pickle():
    cases = prepare(WANG, "circular")
    part = pickle.loads(pickle.dumps(cases.take(np.array([40, 2, 2]))))
    assert part.predict().tolist() == cases.predict()[[40, 2, 2]].tolist()
    assert part.data.place(0) == "kwon2011.csv, row 6 (UC-78)"


def test_audit_reports_and_removes_nothing(cli, tmp_path):
    first = tubes(N_test=[1300, 1300, 3000, 1500, 1400], t=[4, 4, 4, 90, 0.9])
    first.to_csv(tmp_path / "a.csv", index=False)
    pd.DataFrame({"D (cm)": [15], "t (cm)": 0.4, "Fy": 300, "fc": 40, "Pexp (MN)": 1.3}).to_csv(
        tmp_path / "b.csv"
    )
    found = cli("data", "audit", tmp_path / "a.csv", tmp_path / "b.csv", "--model", WANG, "--json").json
    assert found["n"] == 6
    assert {(f["kind"], f["file"][-5], f["row"]) for f in found["findings"]} == {
        ("duplicate", "a", 3),
        ("duplicate", "b", 2),
        ("outlier", "a", 4),
        ("impossible geometry", "a", 5),
        ("outside validity", "a", 5),
        ("outside validity", "a", 6),
    }
    merged = cli("data", "show", f"{tmp_path / 'a.csv'},{tmp_path / 'b.csv'}", "--json").json
    assert (merged["n"], merged["excluded"][0]["reason"]) == (5, "duplicate")


def test_the_bundled_tests_pass_the_audit():
    assert audit("all").findings.empty
