import numpy as np
import pandas as pd
import pytest

import calib

SPACE = "format = 1\n[grid]\nD = [300]\nt = [4, 8, 12]\nfy = [355]\nfc = {}\n"


def test_a_subgroup_keeps_the_cautions_that_it_would_have_alone():
    whole = calib.calibrate("wang2017-rectangular", "rectangular", method="form", by="source")
    source = whole.subgroups.set_index("subgroup")["n"].idxmin()
    alone = calib.calibrate(
        "wang2017-rectangular", "rectangular", method="form", where=f'source == "{source}"'
    )
    (few,) = [caution for caution in alone.cautions if caution.code == "few-tests"]
    assert few.about(f"Subgroup {source}") in whole.cautions
    assert {"code": "few-tests", "severity": "matters"}.items() <= whole.to_dict()["cautions"][
        whole.cautions.index(few.about(f"Subgroup {source}"))
    ].items()


def test_a_condition_means_what_it_does_in_where_whatever_the_units_of_the_model(us_model):
    frame = calib.load_data("sakino2004-circular").frame

    def counts(by):
        table = calib.calibrate(us_model, "sakino2004-circular", by=by).subgroups
        return dict(zip(table["subgroup"], table["n"], strict=True))

    strong = (frame["fc"] > 60).sum()
    assert counts("L/D > 4") == {"not (L/D > 4)": 36}
    assert strong and counts("fc > 60") == {"fc > 60": strong, "not (fc > 60)": 36 - strong}


@pytest.fixture
def two_grades():
    """Made-up rows whose tests fall 25% short of the squash load above fc = 60 MPa."""
    fc, t = np.linspace(30, 100, 80), np.resize([4.0, 8, 12], 80)
    squash = (400 * np.pi * t * (300 - t) + fc * np.pi / 4 * (300 - 2 * t) ** 2) / 1000
    tested = squash * np.where(fc > 60, 0.75, 1.1) * np.exp(np.random.default_rng(0).normal(0, 0.05, 80))
    return pd.DataFrame({"D": 300, "t": t, "fy": 400, "fc": fc, "N_test": tested})


def test_designs_are_grouped_by_their_means_as_tests_are(two_grades, write):
    """A nominal 55 MPa has a mean of 66, so it belongs with the tests above 60."""
    space = write("all.toml", SPACE.format([30, 55, 70]))
    found = calib.calibrate("squash-circular", two_grades, space=space, by="fc > 60", fix={"phi": 0.7})
    for label, grades in {"fc > 60": [55, 70], "not (fc > 60)": [30]}.items():
        own = write("own.toml", SPACE.format(grades))
        alone = calib.calibrate("squash-circular", two_grades, space=own, where=label, fix={"phi": 0.7})
        row = found.subgroups.set_index("subgroup").loc[label]
        assert row["phi_c"] == pytest.approx(alone.factors["phi_c"], rel=1e-9)
        assert row["least β"] == pytest.approx(alone.achieved_beta.min, abs=1e-6)


def test_a_subgroup_without_factors_raises_a_caution(two_grades):
    found = calib.calibrate("squash-circular", two_grades, by="fc > 99")
    (failed,) = [caution for caution in found.cautions if caution.code == "subgroup-failed"]
    assert failed.message.startswith("Subgroup fc > 99") and "too few specimens" in failed.message
