"""Tables that once gave a plausible wrong answer. Rows are made up, and right values worked out apart."""

from pathlib import Path

import pytest

import calib
from calib.core.errors import InputError

FAULTS = Path(__file__).parent / "faults"


def evaluated(file, model="squash-circular", **options):
    return calib.evaluate(model, FAULTS / file, **options).to_dict()


@pytest.mark.parametrize(
    ("file", "model", "n", "mean"),
    [
        ("corner-radius.csv", "wang2017-rectangular", 3, 1.015),
        ("moment.csv", "squash-circular", 3, 1.228),
        ("strength-type.csv", "squash-circular", 4, 1.225),
        ("gloss.csv", "squash-circular", 3, 1.228),
    ],
)
def test_the_stubs_and_their_mean(file, model, n, mean):
    found = evaluated(file, model, screen="stub")
    assert (found["n"], found["mean"]) == (n, pytest.approx(mean, abs=6e-4))


def test_a_corner_radius_of_half_the_width_makes_a_circle():
    frame = calib.load_data(FAULTS / "corner-radius.csv").frame
    assert list(frame["shape"]) == ["circular"] * 4 + ["rectangular"] * 3
    assert list(frame["D"][:4]) == [150, 200, 120, 180]


def test_a_moment_gives_the_eccentricity():
    assert calib.load_data(FAULTS / "moment.csv").column("e") == pytest.approx([0, 0, 0, 37.5, 75 / 1.4])


def test_an_encased_section_is_no_tube():
    assert not calib.load_data(FAULTS / "encased.csv").tubes
    with pytest.raises(InputError, match="3 × encased section, not a plain tube"):
        evaluated("encased.csv", "aci318-rectangular", columns={"D": ""})


def test_programmes_under_another_name_are_held_out():
    found = calib.fit("squash-circular", FAULTS / "reference.csv").to_dict()
    assert found["validation"]["rmse"] == pytest.approx(0.196, abs=6e-4)


def test_an_unknown_strength_leaves_the_checks_on():
    findings = calib.audit(FAULTS / "unknown-strength.csv").findings
    assert findings[["kind", "row"]].to_numpy().tolist() == [["suspected unit slip", 5]]


@pytest.mark.parametrize("options", [{"screen": "stub"}, {"where": "D > 100"}, {"where": "fy != 320"}])
def test_a_filter_keeps_the_warning_about_text(options):
    assert any("'ca. 150'" in text for text in evaluated("text-in-number.csv", **options)["warnings"])


def test_cycles_are_counted():
    assert evaluated("cycles.csv", FAULTS / "fatigue.toml")["b"] == pytest.approx(1.032, abs=6e-4)


def test_a_workbook_reads_as_the_csv_that_it_shows():
    book, text = (evaluated(f"percent.{kind}", "wang2017-strain-circular") for kind in ("xlsx", "csv"))
    assert book["b"] == pytest.approx(text["b"]) == pytest.approx(1.282, abs=6e-4)
    assert any("hold text for L" in warning for warning in book["warnings"])


def test_kip_inches():
    cases = calib.models.prepare(FAULTS / "moment.toml", FAULTS / "k-in.csv")
    assert cases.observed == pytest.approx([33.90, 85, 16], abs=0.005)
