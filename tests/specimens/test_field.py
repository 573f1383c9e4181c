"""A second field plugs in; cautions carry codes. The rows are made up."""

import pandas as pd
import pytest

from calib.core.errors import InputError
from calib.models import audit, load_model, over_rows, predict, prepare
from calib.specimens import FIELDS, Field, load_data


class Bolts(Field):
    name = "bolts"
    units = ("mm",)

    def recognises(self, draft):
        return "shank" in draft.columns

    def claims(self, model):
        return "d_bolt" in model.inputs

    def name_columns(self, draft):
        draft.columns["d_bolt"] = draft.columns.pop("shank")

    def findings(self, data):
        yield "outlier", data.column("d_bolt") > 100, lambda i: "No bolt is so thick."


def test_a_second_field_needs_one_class(monkeypatch, tmp_path):
    monkeypatch.setitem(FIELDS, "bolts", Bolts())
    (tmp_path / "m.toml").write_text(
        'format = 1\noutput = "p"\nunit = "in"\n[inputs]\nd_bolt = "in"\n[equations]\np = "3 * d_bolt"\n'
    )
    table = pd.DataFrame({"shank (mm)": [20.0, 200.0]})
    assert load_model(tmp_path / "m.toml").field.name == load_data(table).field == "bolts"
    assert over_rows(prepare(tmp_path / "m.toml", table, observed=False), "p", "by") == pytest.approx(
        [60, 600]
    )
    assert audit(table).findings["row"].tolist() == [2]
    with pytest.raises(InputError, match="is for steel tubes"):
        load_data(table, screen="stub")


def test_cautions_keep_their_codes_from_reading_to_the_result():
    table = pd.DataFrame({"D": 200, "t": [4, 4, 4], "L": [600, 3000, 600], "fy": [300, 300, 90], "fc": 40})
    table["origin"] = "synthetic"
    found = predict("wang2017-circular", table).to_dict()
    codes = {caution["code"] for caution in found["cautions"]}
    assert codes == {"not-stubs", "simulated-rows", "implausible-values", "outside-validity"}
    assert found["warnings"] == [caution["message"] for caution in found["cautions"]]
    assert not any("--" in warning for warning in found["warnings"])
    assert [caution.code for caution in audit(table).cautions] == ["simulated-rows", "checks-skipped"]


def test_a_data_set_cannot_be_changed_in_place():
    data = load_data("sakino2004-circular")
    before = data.column("D").tolist()
    data.column("D")[:] = 0
    frame = data.frame
    frame["D"] = 0.0
    assert data.column("D").tolist() == before
