"""One rule for a formula over rows. The rows are made up."""

import numpy as np
import pandas as pd
import pytest

from calib.core.errors import InputError
from calib.models import load_model, over_rows, prepare, subgroup_labels

KSI, KIP = 6.894757293168, 4.4482216152605
TUBES = {"D": [254.0, 127.0], "t": 5.0, "fy": 350.0, "fc": [40.0, 70.0], "N_test": [3300.0, 1500.0]}
D, FC, N_TEST = (np.array(TUBES[name]) for name in ("D", "fc", "N_test"))
SQUASH = (350 * np.pi * 5 * (D - 5) + FC * np.pi / 4 * (D - 10) ** 2) / 1000


@pytest.fixture
def us(us_model):
    return load_model(us_model)


def table(**more):
    units = {"fy": "MPa", "fc": "MPa", "N_test": "kN", "Pn": "kN", "N_cr": "kN"}
    return pd.DataFrame({f"{name} ({units.get(name, 'mm')})": x for name, x in (TUBES | more).items()})


@pytest.mark.parametrize("more", [{}, {"L": 3 * D}, {"L": [762.0, np.nan]}])
def test_tubes_are_in_calibs_units_whatever_the_models(us, more):
    cases = prepare(us, table(**more))
    assert over_rows(cases, "L/D", "by") == pytest.approx([3, 3])
    assert over_rows(cases, "fc > 60", "by").tolist() == [0, 1]
    assert over_rows(cases.data, "fc > 60", "by").tolist() == [0, 1]
    assert over_rows(cases, "Pn", "by") == pytest.approx(SQUASH)
    assert over_rows(cases, "N_test / Pn", "by") == pytest.approx(N_TEST / SQUASH)


def test_a_column_comes_first_except_on_the_predicted_side(us):
    cases = prepare(us, table(Pn=[1000.0, 2000.0], N_cr=[KIP, 2 * KIP]))
    assert over_rows(cases, "Pn", "by").tolist() == [1000, 2000]
    assert over_rows(cases, "model_Pn", "by") == pytest.approx(SQUASH)
    assert over_rows(cases, "Pn", "target", side="observed") == pytest.approx([1000 / KIP, 2000 / KIP])
    assert over_rows(cases, "Pn", "ours", side="predicted") == pytest.approx(SQUASH / KIP)
    assert over_rows(cases, "Pn / data_Pn", "ours", side="predicted") == pytest.approx(SQUASH / [1000, 2000])
    assert over_rows(cases, "N_cr", "ours", side="predicted") == pytest.approx([1, 2])


def test_an_equation_without_a_unit_never_meets_a_converted_quantity(us):
    cases = prepare(us, table())
    with pytest.raises(InputError, match="gives Ps no unit"):
        over_rows(cases, "Ps / N_test", "by")
    steel = 350 * np.pi * 5 * (D - 5) / 1000
    assert over_rows(cases, "Ps / N_test", "ours", {"k": 2}, side="predicted") == pytest.approx(
        2 * steel / N_TEST
    )
    assert over_rows(cases, "Ps > 0 and fc > 60", "by").tolist() == [0, 1]


def test_replaced_inputs_beat_their_columns(us):
    cases = prepare(us, table())
    labels = subgroup_labels(cases, "fc > 60", {"fc": np.array([66, 50]) / KSI}, like=cases, spelt_out=True)
    assert list(labels) == ["fc > 60", "not (fc > 60)"]


def test_designs_of_another_field_take_the_units_and_quartiles_of_the_tests(tmp_path):
    (tmp_path / "m.toml").write_text('format = 1\noutput = "y"\n[inputs]\nx = "mm"\n[equations]\ny = "x"\n')
    tests = prepare(tmp_path / "m.toml", pd.DataFrame({"x (cm)": np.arange(1.0, 18)}), observed=False)
    designs = prepare(tmp_path / "m.toml", pd.DataFrame({"x (mm)": [20.0, 160.0, 900.0]}), observed=False)
    assert list(subgroup_labels(tests, "x").categories) == [
        "1 to 5",
        "over 5 to 9",
        "over 9 to 13",
        "over 13 to 17",
    ]
    assert list(subgroup_labels(designs, "x", like=tests)) == ["1 to 5", "over 13 to 17", "beyond the tests"]
    assert list(subgroup_labels(designs, "x > 10", like=tests)) == ["no", "yes", "yes"]


def test_calibration_has_a_subgroup_for_each_value_however_many():
    strengths = [*range(30, 44), 50.0000001, 50.0000002]
    rows = pd.DataFrame({"D": 200, "t": 4, "L": 600, "fy": 300, "fc": strengths})
    cases = prepare("wang2017-circular", rows, observed=False)
    assert list(subgroup_labels(cases, "fc", spelt_out=True)) == [str(fc) for fc in strengths]
    assert list(subgroup_labels(cases, "2 * fc", spelt_out=True))[:3] == ["60", "62", "64"]
    assert len(subgroup_labels(cases, "fc").categories) == 4


def test_labels_of_text_and_of_few_numbers(us):
    cases = prepare(us, table(N_cr=[5.0, np.nan]).assign(source=["A", ""]))
    assert list(subgroup_labels(cases, "source")) == ["A", "not given"]
    assert list(subgroup_labels(cases, "N_cr")) == ["5", "not given"]
    assert list(subgroup_labels(cases, "D").categories) == ["127", "254"]
    with pytest.raises(InputError, match="no column 'Pm'"):
        subgroup_labels(cases, "Pm > 1")


def test_where_sees_the_models_names_by_the_same_rule(us):
    assert prepare(us, table(), where="L > 500").data.column("D").tolist() == [254]
    assert prepare(us, table(), where="Pn < 2000").data.exclusion_counts == {"does not meet Pn < 2000": 1}
    assert prepare(us, table(Pn=[1.0, 3000.0]), where="Pn < 2000").data.column("D").tolist() == [254]


def test_a_percentage_means_the_same_with_and_without_a_model(tmp_path):
    (tmp_path / "m.toml").write_text('format = 1\noutput = "y"\n[inputs]\nx = ""\n[equations]\ny = "x"\n')
    cases = prepare(tmp_path / "m.toml", pd.DataFrame({"x (%)": [1.0, 3.0]}), observed=False)
    assert (
        over_rows(cases, "x > 2", "by").tolist() == over_rows(cases.data, "x > 2", "where").tolist() == [0, 1]
    )
    assert over_rows(cases, "x", "ours", side="predicted").tolist() == [0.01, 0.03]
