"""Laboratories, and programmes left out by name."""

import pandas as pd
import pytest

import calib

ROWS = pd.DataFrame(
    {"source": ["Synthetic A", "Synthetic B", "Synthetic B", "Synthetic C"], "x": [1.0, 2, 3, 4], "y": 2.0}
)
COPY = ROWS[2:3].assign(source="Synthetic D")


def test_laboratories_serve_as_the_programmes(tmp_path):
    table = tmp_path / "labs.csv"
    table.write_text("Source;Laboratory\nsynthetic a;North\nSynthetic B;North\n")
    for given in (table, {"North": ["Synthetic A", "Synthetic B"]}):
        data = calib.load_data(ROWS, laboratories=given)
        assert dict(data.sources()) == {"North": 3, "Synthetic C": 1}
        assert list(data.text("source_listed")) == list(ROWS["source"])
        assert not data.cautions


def test_a_faulty_table_of_laboratories_is_flagged_or_refused(tmp_path):
    data = calib.load_data(ROWS, laboratories={"North": ["Synthetic A", "Synthetic Z"]})
    assert "no source 'Synthetic Z'" in data.warnings[0]
    with pytest.raises(calib.InputError, match="names no source"):
        calib.load_data(ROWS, laboratories={"North": ["Synthetic Z"]})
    with pytest.raises(calib.InputError, match="is one programme with 'Synthetic B'"):
        calib.load_data(
            [ROWS, COPY], duplicates="programmes", laboratories={"N": ["Synthetic B"], "S": ["Synthetic D"]}
        )
    (tmp_path / "labs.csv").write_text("source,laboratory\nSynthetic A,\n")
    with pytest.raises(calib.InputError, match="row 2: give both"):
        calib.load_data(ROWS, laboratories=tmp_path / "labs.csv")


@pytest.mark.parametrize(("name", "left"), [("Synthetic B", [1, 4]), ("Synthetic D", [1, 4]), ("North", [4])])
def test_a_programme_is_excluded_under_any_of_its_names(name, left):
    labs = {"North": ["Synthetic A", "Synthetic B"]}
    data = calib.load_data([ROWS, COPY], duplicates="programmes", laboratories=labs, exclude={name: "wet"})
    assert list(data.column("x")) == left
    assert data.exclusion_counts[f"programme {name} is excluded: wet"] == 4 - len(left)


def test_an_exclusion_needs_a_known_name_and_a_reason():
    with pytest.raises(calib.InputError, match=r"no programme 'Synthetik A'.*Synthetic A"):
        calib.load_data(ROWS, exclude={"Synthetik A": "wet"})
    with pytest.raises(calib.InputError, match="give the reason"):
        calib.load_data(ROWS, exclude={"Synthetic A": " "})


def test_a_programme_does_not_take_its_laboratory_with_it():
    grouped = calib.load_data(ROWS, laboratories={"North": ["Synthetic A", "Synthetic B"]})
    assert list(calib.load_data(grouped, exclude={"Synthetic B": "wet"}).column("x")) == [1, 4]
