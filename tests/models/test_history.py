"""Fitted values keep their record in the files that are built on them."""

import pytest

import calib

DESIGN = '[design]\nresistance = "phi*Na + phi_c*Nc"\nfactors = ["phi", "phi_c"]\n'
HEAD = 'format = 1\noutput = "Nu"\nunit = "kN"\nshape = "rectangular"\n'


@pytest.fixture(scope="module")
def refit():
    return calib.fit("wang2017-rectangular", "rectangular", vary=["a0", "c0"], validation="none").model


@pytest.fixture(autouse=True)
def saved(refit, tmp_path):
    refit.save(tmp_path / "refit.toml")


def test_an_included_refit_is_judged_out_of_sample(write):
    """In sample the factors would be 0.659 and 0.778."""
    write("part.toml", 'format = 1\ninclude = "refit.toml"')
    factors = calib.calibrate(
        write("m.toml", f'{HEAD}include = ["part.toml"]\n{DESIGN}'), "rectangular"
    ).factors
    assert list(factors.values()) == pytest.approx([0.577, 0.668], abs=0.001)


def test_rows_are_kept_only_while_they_can_be_recognised(write, refit):
    same = calib.load_model(write("a.toml", f'{HEAD}include = ["refit.toml"]'))
    assert same.file.fitted == refit.file.fitted
    reordered = write("b.toml", f'{HEAD}include = ["parts/rectangular", "refit.toml"]')
    other_unit = write("c.toml", 'format = 1\nextend = "refit.toml"\nunit = "MN"')
    for path in (reordered, other_unit):
        record = calib.load_model(path).file.fitted
        assert "rows" not in record and record["initial"] == {"a0": 0.91, "c0": 0.98}


@pytest.mark.parametrize("key", ['include = ["refit.toml"]', 'extend = "refit.toml"'])
def test_two_records_become_one(write, key):
    own = '[parameters]\nk = 1.2\n[fitted]\nsources = ["Other 1999"]\ninitial = { k = 1.0 }'
    record = calib.load_model(write("m.toml", f"{HEAD}{key}\n{own}")).file.fitted
    assert record["initial"] == {"a0": 0.91, "c0": 0.98, "k": 1.0}
    assert {"Han 2002", "Other 1999"} <= set(record["sources"])
