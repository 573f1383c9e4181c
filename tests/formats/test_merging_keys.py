"""A study with extend, laboratories and exclude, and a file of laboratories, keep opening."""

from pathlib import Path

from calib.study import load_study
from calib.study.inputs import read_inputs


def test_a_study_with_the_keys_of_merging_opens_whole():
    plan = load_study(Path(__file__).parent / "1-merging" / "study.toml")
    data = read_inputs(plan).sources["tests"].data
    assert dict(data.sources()) == {"Sakino 2004": 48, "North": 26 + 6}
    assert data.exclusion_counts["programme Han 2002 is excluded: an example of a reason"] == 24
    assert plan.file.data["tests"].screen == "stub"
